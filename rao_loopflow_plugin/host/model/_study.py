"""One timestamp's inputs, put together."""

import functools
import math
from collections.abc import Callable
from datetime import datetime

import attrs

from ...common import Floats, Indices
from ..grid import Grid, Steps
from ._actions import CracRangeAction, NetworkAction, Pst, Stage
from ._catalogue import Catalogue
from ._cnecs import Cnecs
from ._decision import Decision
from ._settings import Settings
from ._usage import UsageLimit

Zones = dict[str, dict[str, float]]  # the key of each injection, by zone
_FEW_PSTS = 15


@attrs.frozen(eq=False, slots=False)
class Crac:
    cnecs: Cnecs
    # Each CNEC is in one stage: that of its contingency if curative actions come before it, else the preventive one.
    rows_by_stage: dict[Stage, Indices]
    range_actions: list[CracRangeAction] = attrs.Factory(list)  # every one, usable or not
    network_actions: list[NetworkAction] = attrs.Factory(list)  # the usable ones, and those of a given decision
    preventive_limits: tuple[UsageLimit, ...] = ()
    curative_limits: tuple[UsageLimit, ...] = ()
    curative_operators: frozenset[str | None] = frozenset()  # whose curative actions the file offers, usable or not
    catalogue: Catalogue = attrs.Factory(Catalogue)

    @property
    def curative_stages(self) -> list[str]:
        return [stage for stage in self.rows_by_stage if stage is not None]

    def stage_of(self, row: int) -> Stage:
        return self._stages_by_row.get(row)

    @functools.cached_property
    def _stages_by_row(self) -> dict[int, Stage]:
        return {row: stage for stage in self.curative_stages for row in self.rows_by_stage[stage].tolist()}

    def usage_limits(self, stage: Stage) -> tuple[UsageLimit, ...]:
        return self.preventive_limits if stage is None else self.curative_limits

    def range_actions_at(self, stage: Stage) -> list[CracRangeAction]:
        return [action for action in self.range_actions if stage in action.stages]

    def has_many_psts(self, stage: Stage) -> bool:
        """So many that no search could prove their taps the best. A group counts once."""
        teams = {action.team for action in self.range_actions_at(stage) if isinstance(action, Pst)}
        on_all = (limit for limit in self.usage_limits(stage) if limit.is_on_all_actions)
        return min([len(teams), *(limit.most for limit in on_all)]) > _FEW_PSTS

    def set_points(self, decision: Decision, stage: Stage) -> list[float]:
        """Of every device. Injections that are out of proportion have none, and cannot move: any number will do."""
        return list(self._set_points_after(decision.steps(stage)))

    @functools.cached_property
    def _set_points_after(self) -> Callable[[Steps], list[float]]:
        """Hundreds of stages share the preventive steps."""
        devices = self.devices

        @functools.lru_cache(1024)
        def after(steps: Steps) -> list[float]:
            set_points = (device.set_point(device.position_after(steps)) for device in devices)
            return [0.0 if math.isnan(set_point) else set_point for set_point in set_points]

        return after

    @functools.cached_property
    def devices(self) -> list[CracRangeAction]:
        """One range action for each thing that can be moved. Sensitivities have a column for each."""
        used = (action for action in self.range_actions if action.stages or action.id in self.catalogue.taken)
        return list({action.device: action for action in used if not action.obstacle}.values())


@attrs.frozen(eq=False)
class Study:
    grid: Grid
    settings: Settings
    crac: Crac
    zones: Zones
    programme: dict[str, float] | None  # the net positions of the reference programme, if one was given
    boundaries: Floats | None  # for relative margins: the weight of each zone (rows) in each boundary (columns)
    warnings: list[str]
    timestamp: datetime | None = None
