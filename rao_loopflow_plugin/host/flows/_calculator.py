"""From a decision to a state: the flows, sensitivities and zonal PTDFs of the CNECs."""

import functools
from collections import defaultdict
from collections.abc import Collection, Iterator

import attrs
import numpy as np

from ...common import Floats, Indices, amperes_per_megawatt
from ..grid import NO_STEPS, Steps
from ..model import Decision, Stage, Study
from ._cache import Cache
from ._methods import Methods
from ._questions import Screening, gauges_on
from ._state import GridState, SetPoints, use_of

_NO_ROWS: Indices = np.empty(0, np.intp)


@attrs.frozen(kw_only=True, eq=False)
class Wanted:
    """What a state is to have beside its flows."""

    ptdf_rows: Indices = _NO_ROWS
    slopes: bool = False
    ptdf_sums: bool = False


class Calculator:
    """Make one for each study, so that its load flow and factorisation are made once."""

    def __init__(self, study: Study) -> None:
        self.study, crac, parameters = study, study.crac, study.settings.load_flow
        sides, in_amperes = crac.cnecs.sides, study.settings.unit == "A"
        self._currents = in_amperes and not parameters.dc
        changes = [*(action.steps for action in crac.network_actions), *crac.cnecs.contingencies.values()]
        switches = {step.element for steps in changes for step in steps if step.kind == "switch"}
        self.methods = Methods(
            study.grid, parameters, study.zones, crac.devices, currents=self._currents, switches=switches
        )
        self._gauges, self.scale = gauges_on(study.grid, [s.branch for s in sides], [s.side for s in sides])
        if in_amperes and parameters.dc:
            self.scale *= amperes_per_megawatt(np.array([side.nominal_kv for side in sides]))
        numbers = {name: number for number, name in enumerate([None, *crac.cnecs.contingencies])}
        self._outages = [NO_STEPS, *crac.cnecs.contingencies.values()]
        self._after = np.array([numbers[side.contingency] for side in sides], np.intp)
        self._screenings = Cache[tuple[Stage, ...], tuple[Indices, Screening]](len(crac.rows_by_stage) + 8)
        uses = ((action, stage) for stage in crac.rows_by_stage for action in crac.range_actions_at(stage))
        self._uses = {use_of(action, stage): action for action, stage in uses if np.isfinite(action.initial)}

    @functools.cached_property
    def _in_megawatts(self) -> Methods:
        study = self.study
        return Methods(study.grid, study.settings.load_flow, study.zones, [])

    def screenings(self, decision: Decision, stages: Collection[Stage]) -> Iterator[tuple[Steps, Indices, Screening]]:
        """For each set of actions in force, its CNECs. The stages that add nothing share the preventive one."""
        sharing: dict[Steps, list[Stage]] = defaultdict(list)
        for stage in stages:
            sharing[decision.steps(stage)].append(stage)
        for actions, own in sharing.items():
            yield actions, *self._screenings.get(tuple(own), self._screening, own)

    def _screening(self, stages: list[Stage]) -> tuple[Indices, Screening]:
        rows = np.concatenate([self.study.crac.rows_by_stage[stage] for stage in stages])
        numbers, after = np.unique(self._after[rows], return_inverse=True)
        outages = [self._outages[number] for number in numbers.tolist()]
        return rows, Screening(self.study.grid.wiring, self._gauges.subset(rows), outages, after)

    def run(
        self, decision: Decision, stages: Collection[Stage], wanted: Wanted, earlier: GridState | None = None
    ) -> GridState:
        """Of the CNECs of these stages. The others keep the flows of an `earlier` state."""
        state = self._blank(decision, wanted, earlier)
        needs_ptdf = np.zeros(self.scale.size, bool)
        needs_ptdf[wanted.ptdf_rows] = True
        for actions, rows, screening in self.screenings(decision, stages):
            scale, asked = self.scale[rows, np.newaxis], needs_ptdf[rows]
            answer = self.methods.screen(
                screening,
                actions,
                slopes=wanted.slopes,
                ptdf=asked | (wanted.ptdf_sums and not self._currents),
                base_case=None in stages and actions == decision.steps(None),
            )
            state.flows[rows], state.disconnected[rows] = answer.flows * scale[:, 0], answer.dead
            state.failed[rows] = np.isnan(answer.flows)
            if state.slopes is not None:
                state.slopes[rows] = answer.slopes * scale
            if state.ptdf is not None and asked.any():
                state.ptdf[rows[asked]] = answer.ptdf[asked] * scale[asked]
            if state.ptdf_sums is not None and rows.size:
                if self._currents:
                    every = np.ones(rows.size, bool)
                    answer = self._in_megawatts.screen(screening, actions, slopes=False, ptdf=every, base_case=False)
                state.ptdf_sums[rows] = self._ptdf_sums(answer.ptdf)
        return state

    def _blank(self, decision: Decision, wanted: Wanted, earlier: GridState | None) -> GridState:
        size, study = self.scale.size, self.study
        return GridState(
            set_points=SetPoints(self._uses, decision),
            flows=earlier.flows.copy() if earlier else np.full(size, np.nan),
            failed=earlier.failed.copy() if earlier else np.ones(size, bool),
            disconnected=earlier.disconnected.copy() if earlier else np.zeros(size, bool),
            ptdf=np.full((size, len(study.zones)), np.nan) if wanted.ptdf_rows.size else None,
            slopes=np.zeros((size, len(study.crac.devices))) if wanted.slopes else None,
            ptdf_sums=np.full(size, np.nan) if wanted.ptdf_sums else None,
        )

    def _ptdf_sums(self, ptdf: Floats) -> Floats:
        """sum = max(least sum, sum over boundaries of |sum over zones of weight * PTDF|), from PTDFs in MW per MW."""
        weights, rules = self.study.boundaries, self.study.settings.relative_margin
        assert weights is not None and rules is not None
        sums: Floats = np.maximum(np.abs(ptdf @ weights).sum(axis=1), rules.least_sum)
        return sums
