"""The host's own parameters."""

from typing import Any

import attrs
import pypowsybl as pp


@attrs.frozen(eq=False)
class Settings:
    raw: dict[str, Any]
    load_flow: pp.loadflow.Parameters
    unit: str
    mnec_amounts_in_mw: bool  # the acceptable decrease and the adjustment; the cost is per `unit` all the same
    stop_when_secure: bool
    integer_taps: bool
    iterations: int
    mip_gap: float
    move_costs: dict[str, float]  # per degree or MW, by kind of range action
    depth: float
    absolute_impact: float
    relative_impact: float
    combinations: list[list[str]]
