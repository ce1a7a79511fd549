"""Judging a decision on recomputed flows."""

import math

import attrs
import numpy as np
import pluggy

from ...contract import Change, SimpleCase
from ..flows._calculator import GridState, calculator_of
from ..model._actions import Decision
from ..model._study import Study
from ..model._values import Indices


@attrs.frozen(eq=False)
class Candidate:
    decision: Decision
    state: GridState
    min_margin: float
    virtual_cost: float
    move_cost: float

    @property
    def cost(self) -> float:
        return self.virtual_cost - (self.min_margin if math.isfinite(self.min_margin) else 0.0)

    @property
    def merit(self) -> float:
        """Lower is better. Among set-points of one topology, moving must be worth its cost."""
        return self.cost + self.move_cost

    @property
    def secure(self) -> bool:
        return self.min_margin >= 0 and self.virtual_cost < 1e-6


class Judge:
    def __init__(self, study: Study, case: SimpleCase, hook: pluggy.HookRelay, *, optimising: bool) -> None:
        self.study, self.case, self.hook, self.optimising = study, case, hook, optimising
        self.actions, self.calculator = study.movable, calculator_of(study)
        self.linear = self.calculator.methods.is_linear

    def initial(self) -> Candidate:
        decision = Decision((), tuple(action.initial for action in self.actions))
        state = self.calculator.run(decision, self._requested("initial"), slopes=self.optimising)
        self.case.initial = state
        return self._priced(decision, state)

    def new_topology(self, decision: Decision) -> Candidate:
        return self._priced(decision, self.calculator.run(decision, self._requested("topology"), slopes=True))

    def new_set_points(self, decision: Decision, before: GridState) -> Candidate:
        """`before` is any state of the same topology."""
        requested = self._requested("set-points")
        if self.linear and _has_ptdfs(before, requested):
            state = self.calculator.run(decision, requested[:0], slopes=False)
            state = attrs.evolve(state, ptdf=before.ptdf, slopes=before.slopes)
        else:
            state = self.calculator.run(decision, requested, slopes=True)
        return self._priced(decision, attrs.evolve(state, topology_start=before.topology_start or before))

    def predicted(self, decision: Decision, origin: Candidate) -> Candidate:
        """New set-points, with flows from the sensitivities of `origin`. Only fit for screening."""
        state = origin.state
        assert state.slopes is not None
        moves = zip(self.actions, decision.positions, origin.decision.positions, strict=True)
        flows = state.flows + state.slopes @ [a.set_point(new) - a.set_point(old) for a, new, old in moves]
        return self._priced(decision, state.with_flows(flows))

    def virtual_cost(self, state: GridState) -> float:
        return float(sum(self.hook.rao_virtual_cost(case=self.case, state=state)))

    def final(self, candidate: Candidate) -> GridState:
        """The candidate's state, with the PTDFs that plugins want for their reports."""
        requested = self._requested("final")
        if _has_ptdfs(candidate.state, requested):
            return candidate.state
        ptdf = self.calculator.run(candidate.decision, requested, slopes=False).ptdf
        return attrs.evolve(candidate.state, ptdf=ptdf)

    def _requested(self, change: Change) -> Indices:
        answers = self.hook.rao_request_ptdf(case=self.case, change=change)
        return np.unique(np.array([index for answer in answers for index in answer], np.intp))

    def _priced(self, decision: Decision, state: GridState) -> Candidate:
        costs = self.study.settings.move_costs
        return Candidate(
            decision,
            state,
            min_margin=self.study.crac.cnecs.min_margin(state.flows),
            virtual_cost=self.virtual_cost(state),
            move_cost=sum(
                costs[action.kind] * abs(action.set_point(position) - action.set_point(action.initial))
                for action, position in zip(self.actions, decision.positions, strict=True)
            ),
        )


def _has_ptdfs(state: GridState, rows: Indices) -> bool:
    rows = rows[~state.failed[rows]]
    return not rows.size or (state.ptdf is not None and not np.isnan(state.ptdf[rows]).any())
