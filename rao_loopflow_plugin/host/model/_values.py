"""Array types and units."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


def amperes_per_megawatt(nominal_kv: Floats) -> Floats:
    return 1000 / (math.sqrt(3) * nominal_kv)
