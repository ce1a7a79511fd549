"""The host's flow CNECs and their margins."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ._steps import Steps
from ._values import Flags, Floats


@attrs.define
class Side:
    """One monitored side of a CNEC: a `contract.Cnec`, with what only the host needs at the end."""

    id: str
    side: int
    branch: str
    countries: tuple[str, ...]
    nominal_kv: float
    flow_limit: float
    reliability_margin: float
    extensions: Mapping[str, Any]
    contingency: str  # empty in the base case
    monitored: bool  # an MNEC


@attrs.frozen(eq=False)
class Cnecs:
    """Arrays follow `sides`. Limits are in the run's unit, net of the reliability margin."""

    sides: list[Side]
    lower: Floats
    upper: Floats
    optimised: Flags
    contingencies: dict[str, Steps]

    def margins(self, flows: Floats) -> Floats:
        return np.minimum(self.upper - flows, flows - self.lower)

    def min_margin(self, flows: Floats) -> float:
        """Over the optimised CNECs whose flow is known; infinite if there is none."""
        return float(self.margins(flows)[self.optimised & ~np.isnan(flows)].min(initial=math.inf))
