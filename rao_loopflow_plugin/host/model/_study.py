"""One timestamp's inputs, put together."""

from typing import Any

import attrs

from ._actions import NetworkAction, RangeAction
from ._cnecs import Cnecs
from ._grid import Grid
from ._settings import Settings

Zones = dict[str, dict[str, float]]  # the key of each injection, by zone


@attrs.frozen(eq=False)
class Crac:
    cnecs: Cnecs
    range_actions: list[RangeAction]  # every one; `movable` tells which the optimiser may use
    network_actions: list[NetworkAction]  # the preventive ones


@attrs.frozen(eq=False)
class Study:
    grid: Grid
    settings: Settings
    crac: Crac
    zones: Zones
    programme: dict[str, float] | None  # the net positions of the reference programme, if one was given
    warnings: list[str]
    derived: dict[str, Any] = attrs.field(factory=dict, init=False)  # what later steps work out once and share

    @property
    def movable(self) -> list[RangeAction]:
        return [action for action in self.crac.range_actions if action.movable]
