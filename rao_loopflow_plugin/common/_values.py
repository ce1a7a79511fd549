"""Array types and units."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

UNIT_NAMES = {"A": "ampere", "MW": "megawatt"}  # as in OpenRAO's files


_Numbers = TypeVar("_Numbers", float, Floats)


def amperes_per_megawatt(nominal_kv: _Numbers) -> _Numbers:
    return 1000 / (math.sqrt(3) * nominal_kv)


def listed(values: Floats) -> list[Any]:
    """For JSON: None stands for what is not a finite number."""
    return list(np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist())
