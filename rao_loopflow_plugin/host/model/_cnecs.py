"""The host's flow CNECs and their margins."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ...common import Flags, Floats, Indices
from ..grid import Steps

NO_SUM = 1e-9  # a smaller PTDF sum is rounding noise, as on a radial line


@attrs.define
class Side:
    """One monitored side of a CNEC: a `contract.DetailedCnec`."""

    id: str
    side: int
    branch: str
    countries: tuple[str, ...]
    nominal_kv: float
    flow_limit: float
    reliability_margin: float
    extensions: Mapping[str, Any]
    lower_limit: float
    upper_limit: float
    contingency: str | None = None
    instant: str = "preventive"
    instant_id: str = "preventive"
    operator: str | None = None
    optimised: bool = True
    monitored: bool = False


@attrs.frozen(eq=False)
class Cnecs:
    """Arrays follow `sides`. Limits are in the run's unit, net of the reliability margin."""

    sides: list[Side]
    lower: Floats
    upper: Floats
    optimised: Flags
    contingencies: dict[str, Steps]

    def margins(self, flows: Floats, rows: Indices | slice = slice(None)) -> Floats:
        """Of those `rows`, from the flows of all."""
        return np.minimum(self.upper[rows] - flows[rows], flows[rows] - self.lower[rows])

    def highest_limit(self, rows: Indices) -> float:
        """0 if they have none."""
        limits = np.abs([self.lower[rows], self.upper[rows]])
        return float(limits[np.isfinite(limits)].max(initial=0.0))


def relative(margins: Floats, ptdf_sums: Floats) -> Floats:
    """A positive margin is divided by its PTDF sum, so it is infinite if that is 0. A negative one counts as it is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(margins > 0, margins / ptdf_sums, margins)


def least(margins: Floats) -> float:
    """Of those that are known; infinite if none is."""
    return float(margins[~np.isnan(margins)].min(initial=np.inf))
