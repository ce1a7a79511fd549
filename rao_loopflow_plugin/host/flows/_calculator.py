"""From a decision to a state: the flows, sensitivities and zonal PTDFs of the CNECs."""

import functools
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import attrs
import numpy as np

from ...common import Flags, Floats, Indices, amperes_per_megawatt
from ..grid import NO_STEPS, Steps
from ..model import NO_SUM, Decision, Stage, Study
from ._cache import Cache
from ._methods import Methods
from ._questions import Answer, Screening, gauges_on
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
        self._screenings = Cache[object, Screening](len(crac.rows_by_stage) + 8)
        self._previews = Cache[object, Screening](32)
        uses = ((action, stage) for stage in crac.rows_by_stage for action in crac.range_actions_at(stage))
        self._uses = {use_of(action, stage): action for action, stage in uses if np.isfinite(action.initial)}

    @functools.cached_property
    def _in_megawatts(self) -> Methods:
        study = self.study
        return Methods(study.grid, study.settings.load_flow, study.zones, [])

    def screenings(self, decision: Decision, stages: Collection[Stage]) -> Iterator[tuple[Steps, Indices, Screening]]:
        """For each set of actions in force, its CNECs."""
        for actions, own in _by_actions(decision, stages).items():
            rows = np.concatenate([self.study.crac.rows_by_stage[stage] for stage in own])
            yield actions, rows, self._screenings.get(tuple(own), self._screening, rows, [NO_STEPS])

    def _screening(self, rows: Indices, openings: Sequence[Steps]) -> Screening:
        """It has these rows once for each of the openings, which count as part of their outages."""
        numbers, after = np.unique(self._after[rows], return_inverse=True)
        outages = [opening | self._outages[number] for opening in openings for number in numbers.tolist()]
        after = (after + numbers.size * np.arange(len(openings))[:, np.newaxis]).ravel()
        return Screening(self.study.grid.wiring, self._gauges.subset(np.tile(rows, len(openings))), outages, after)

    def run(
        self, decision: Decision, stages: Collection[Stage], wanted: Wanted, earlier: GridState | None = None
    ) -> GridState:
        """Of the CNECs of these stages. The others keep the flows of an `earlier` state."""
        state = self._blank(decision, wanted, earlier)
        needs_ptdf = np.zeros(self.scale.size, bool)
        needs_ptdf[wanted.ptdf_rows] = True
        for actions, rows, screening in self.screenings(decision, stages):
            answer = self.methods.screen(
                screening,
                actions,
                slopes=wanted.slopes,
                ptdf=needs_ptdf[rows] | (wanted.ptdf_sums and not self._currents),
                base_case=None in stages and actions == decision.steps(None),
            )
            self._write(state, rows, answer, needs_ptdf[rows])
            if state.ptdf_sums is not None and rows.size:
                if self._currents:
                    every = np.ones(rows.size, bool)
                    answer = self._in_megawatts.screen(screening, actions, slopes=False, ptdf=every, base_case=False)
                state.ptdf_sums[rows] = self._ptdf_sums(answer.ptdf)
        return state

    def previews(
        self, rows: Indices, decision: Decision, ptdfs_of: Decision, openings: Sequence[Steps]
    ) -> Iterator[GridState]:
        """For a few CNECs in DC, the state with each of the openings added. Each is valid until the next."""
        stages, parts = list(map(self.study.crac.stage_of, rows.tolist())), []
        for own in _by_actions(decision, dict.fromkeys(stages)).values():
            some = rows[np.fromiter(map(set(own).__contains__, stages), bool)]
            screening = self._previews.get((some.tobytes(), *openings), self._screening, some, openings)
            every = np.ones(some.size * len(openings), bool)
            answers = [
                self.methods.screen(screening, actions, slopes=True, ptdf=every, base_case=False)
                for actions in dict.fromkeys(each.steps(own[0]) for each in (decision, ptdfs_of))
            ]
            parts.append((some, attrs.evolve(answers[0], ptdf=answers[-1].ptdf)))
        state = self._scratch.under(decision).within(rows)
        for number in range(len(openings)):
            for some, of_all in parts:
                answer = of_all.at(number * some.size + np.arange(some.size))
                self._write(state, some, answer, np.ones(some.size, bool))
                if state.ptdf_sums is not None:
                    state.ptdf_sums[some] = self._ptdf_sums(answer.ptdf)
            yield state

    @functools.cached_property
    def _scratch(self) -> GridState:
        is_relative = self.study.settings.relative_margin is not None
        return self._blank(Decision(), Wanted(ptdf_rows=np.arange(1), slopes=True, ptdf_sums=is_relative), None)

    def _write(self, state: GridState, rows: Indices, answer: Answer, needs_ptdf: Flags) -> None:
        scale = self.scale[rows, np.newaxis]
        state.flows[rows], state.disconnected[rows] = answer.flows * scale[:, 0], answer.dead
        state.failed[rows] = np.isnan(answer.flows)
        if state.slopes is not None:
            state.slopes[rows] = np.multiply(answer.slopes, scale, out=answer.slopes)
        if state.ptdf is not None and needs_ptdf.any():
            state.ptdf[rows[needs_ptdf]] = answer.ptdf[needs_ptdf] * scale[needs_ptdf]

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
        """sum = sum over boundaries of |sum over zones of weight * PTDF|, from PTDFs in MW per MW."""
        assert self.study.boundaries is not None
        sums = np.abs(ptdf @ self.study.boundaries).sum(axis=1)
        return np.where(sums < NO_SUM, 0.0, sums)


def _by_actions(decision: Decision, stages: Collection[Stage]) -> dict[Steps, list[Stage]]:
    """The stages that add nothing share the preventive actions."""
    sharing: dict[Steps, list[Stage]] = defaultdict(list)
    for stage in stages:
        sharing[decision.steps(stage)].append(stage)
    return sharing
