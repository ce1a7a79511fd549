"""From a decision to a state: the flows, sensitivities and zonal PTDFs of the CNECs."""

import functools
from collections import defaultdict
from collections.abc import Collection

import attrs
import numpy as np

from ...common import Floats, Indices, amperes_per_megawatt
from ..grid import NO_STEPS, Steps
from ..model import Decision, Stage, Study
from ._errors import NoConvergence
from ._methods import Methods
from ._questions import Answer, Question, gauges_on
from ._state import GridState, SetPoints, use_of

_NO_ROWS: Indices = np.empty(0, np.intp)


@attrs.frozen(kw_only=True, eq=False)
class Wanted:
    """What a state is to have beside its flows."""

    ptdf_rows: Indices = _NO_ROWS
    slopes: bool = False
    ptdf_sums: bool = False


class Calculator:
    """Make one for each study, so that its load flow and factorisations are made once."""

    def __init__(self, study: Study) -> None:
        self.study, crac, parameters = study, study.crac, study.settings.load_flow
        sides, in_amperes = crac.cnecs.sides, study.settings.unit == "A"
        self._currents = in_amperes and not parameters.dc
        self.methods = Methods(study.grid, parameters, study.zones, crac.devices, currents=self._currents)
        self._gauges, self.scale = gauges_on(study.grid, [s.branch for s in sides], [s.side for s in sides])
        if in_amperes and parameters.dc:
            self.scale *= amperes_per_megawatt(np.array([side.nominal_kv for side in sides]))
        self._rows = {stage: self._by_contingency(rows) for stage, rows in crac.rows_by_stage.items()}
        uses = ((action, stage) for stage in self._rows for action in crac.range_actions_at(stage))
        self._uses = {use_of(action, stage): action for action, stage in uses if np.isfinite(action.initial)}

    def _by_contingency(self, rows: Indices) -> dict[str | None, list[int]]:
        sides, found = self.study.crac.cnecs.sides, defaultdict(list)
        for row in rows.tolist():
            found[sides[row].contingency].append(row)
        return found

    @functools.cached_property
    def _in_megawatts(self) -> Methods:
        study = self.study
        return Methods(study.grid, study.settings.load_flow, study.zones, [])

    def grid_states(self, decision: Decision, stages: Collection[Stage]) -> list[tuple[Indices, Question]]:
        """A contingency's outage and curative CNECs share one, unless a curative action comes between."""
        shared: dict[tuple[str | None, Steps], list[int]] = defaultdict(list)
        for stage in stages:
            for contingency, rows in self._rows[stage].items():
                shared[contingency, decision.steps(stage)] += rows
        outages, states = self.study.crac.cnecs.contingencies, []
        for (contingency, actions), listed in shared.items():
            own = np.array(listed)
            outage = NO_STEPS if contingency is None else outages[contingency]
            states.append((own, Question(self._gauges.subset(own), actions, outage)))
        return states

    def run(
        self, decision: Decision, stages: Collection[Stage], wanted: Wanted, earlier: GridState | None = None
    ) -> GridState:
        """Of the CNECs of these stages. The others keep the flows of an `earlier` state."""
        state = self._blank(decision, wanted, earlier)
        needs_ptdf = np.zeros(self.scale.size, bool)
        needs_ptdf[wanted.ptdf_rows] = True
        asked = self.grid_states(decision, stages)
        for_sums = wanted.ptdf_sums and not self._currents
        questions = [
            attrs.evolve(question, slopes=wanted.slopes, ptdf=for_sums or bool(needs_ptdf[rows].any()))
            for rows, question in asked
        ]
        answers = self._answers(questions, decision.steps(None) if None in stages else None)
        for (rows, _), answer in zip(asked, answers, strict=True):
            scale = self.scale[rows, np.newaxis]
            state.flows[rows], state.disconnected[rows] = answer.flows * scale[:, 0], answer.dead
            state.failed[rows] = np.isnan(answer.flows)
            if state.slopes is not None:
                state.slopes[rows] = answer.slopes * scale
            if state.ptdf is not None and needs_ptdf[rows].any():
                state.ptdf[rows[needs_ptdf[rows]]] = (answer.ptdf * scale)[needs_ptdf[rows]]
        if state.ptdf_sums is not None:
            if self._currents:
                answers = self._in_megawatts.answer([attrs.evolve(question, ptdf=True) for _, question in asked])
            for (rows, _), answer in zip(asked, answers, strict=True):
                state.ptdf_sums[rows] = self.ptdf_sums(answer.ptdf)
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

    def _answers(self, questions: list[Question], base_actions: Steps | None) -> list[Answer]:
        """The base case must converge under `base_actions`, whether or not a CNEC watches it."""
        if base_actions is None:
            return self.methods.answer(questions)
        base_case, *answers = self.methods.answer([self.methods.base_case(base_actions), *questions])
        if np.isnan(base_case.flows).any():
            raise NoConvergence("" if base_actions else self.methods.base_failure)
        return answers

    def ptdf_sums(self, ptdf: Floats) -> Floats:
        """sum = max(least sum, sum over boundaries of |sum over zones of weight * PTDF|), from PTDFs in MW per MW."""
        weights, rules = self.study.boundaries, self.study.settings.relative_margin
        assert weights is not None and rules is not None
        sums: Floats = np.maximum(np.abs(ptdf @ weights).sum(axis=1), rules.least_sum)
        return sums
