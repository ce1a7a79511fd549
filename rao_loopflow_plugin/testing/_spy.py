"""A plugin that only watches the host's calls, and notes its mistakes."""

import contextlib
from collections.abc import Generator, Iterator
from typing import Any

import attrs
import mip
import numpy as np

from .._parameters import Approximation
from .._values import Floats
from ..contract import Case, Problem, State, hookimpl
from ._diagnosis import Mistake, Truth
from ._sample import NET_POSITIONS, THRESHOLDS, VIOLATION_COST, true_ptdf

_SOLVED = (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)


@attrs.define(eq=False)
class _Watched:
    """One problem, as of the host's last call on it."""

    case: Case
    problem: Problem
    columns: object  # `model.vars`, which `model.clear()` replaces
    penalties: list[mip.Var] = attrs.Factory(list)
    opened: bool = False
    rows_last_added: int | None = None


class Spy:
    def __init__(self, level: Approximation) -> None:
        self._level = level
        self._found: dict[str, str] = {}
        self._watched: list[_Watched] = []

    @hookimpl(wrapper=True)
    def rao_fill_problem(self, case: Case, state: State, problem: Problem) -> Generator[None, Any, Any]:
        watched = self._watch(case, problem)
        watched.opened = self._check_state(case, state)
        with _noting_penalties(watched):
            return (yield)

    @hookimpl(wrapper=True)
    def rao_add_violated_constraints(
        self, case: Case, state: State, problem: Problem, flows: object
    ) -> Generator[None, Any, Any]:
        watched = self._watch(case, problem)
        self._check_state(case, state)
        with self._noting():
            Truth(case).topology(flows, "The flows given to rao_add_violated_constraints")
        with _noting_penalties(watched):
            added = yield
        watched.rows_last_added = sum(added)
        return added

    @hookimpl(tryfirst=True)
    def rao_virtual_cost(self, case: Case, state: State) -> None:
        self._check_state(case, state)

    @hookimpl(tryfirst=True)
    def rao_report(self, case: Case, state: State) -> None:
        self._check_state(case, state)

    def mistakes(self, *, finished: bool) -> dict[str, str]:
        """All that were seen. Of a run that did not finish, what it left undone is not held against it."""
        if finished and not self._watched:
            self._found["hook-not-called"] = "rao_fill_problem was never called. Call it on the manager given."
        for watched in self._watched:
            with self._noting():
                _check_penalties(watched)
                if finished and not self._found:
                    self._check_solution(watched)
        return self._found

    @contextlib.contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            self._found.setdefault(mistake.args[0], f"{mistake.args[1]} (Seen with {self._level}.)")

    def _watch(self, case: Case, problem: Problem) -> _Watched:
        for watched in self._watched:
            if watched.columns is problem.model.vars and watched.case is case:
                if watched.problem.stash is problem.stash:
                    return watched
                if problem.perimeter is None:
                    self._found["stash-lost"] = "A kept model came with a new stash, so rows pile up. Keep both."
        self._watched.append(_Watched(case, problem, problem.model.vars))
        return self._watched[-1]

    def _check_state(self, case: Case, state: State) -> bool:
        """Returns whether the state has the circuit opened."""
        opened = False
        with self._noting():
            truth = Truth(case)
            opened = truth.topology(state.flows, "A state's flows")
            if case.initial is not None:
                truth.topology(case.initial.flows, "The initial flows")
                if not truth.is_initial(case.initial.flows):
                    raise Mistake("initial-state-replaced", "case.initial has actions applied. Keep the first state.")
            start = state.topology_start
            if start is not None and truth.topology(start.flows, "The flows of topology_start") != opened:
                raise Mistake("stale-ptdf", "topology_start is of another topology. Use None for a new one.")
            for source, topology in ((state, opened), (start, opened), (case.initial, False)):
                if source is not None and source.ptdf is not None:
                    truth.check_ptdf(source.ptdf, topology)
        return opened

    def _check_solution(self, watched: _Watched) -> None:
        problem, truth = watched.problem, Truth(watched.case)
        if problem.model.status not in _SOLVED or watched.columns is not problem.model.vars:
            if all(other.problem.model.status not in _SOLVED for other in self._watched):
                raise Mistake("limit-ignored", "No model that was filled was solved. Solve problem.model itself.")
        elif problem.lazy:
            if watched.rows_last_added is None:
                raise Mistake("hook-not-called", "A lazy problem never met rao_add_violated_constraints. Call it.")
            if watched.rows_last_added:
                raise Mistake("limit-ignored", "Rows were added after the last solve. Repeat until none is.")
        elif problem.perimeter is None:
            flows = [problem.flow(index).x for index in range(len(watched.case.cnecs))]
            truth.topology(flows, "The solved flow variables")
            if (np.abs(truth.in_mw(flows) - self._commercial_flows(watched)) > np.array(THRESHOLDS) + 1).any():
                raise Mistake("limit-ignored", "The solution breaks a limit. Fill before solving, with the switch on.")

    def _commercial_flows(self, watched: _Watched) -> Floats:
        ptdf = true_ptdf(watched.opened and self._level is not Approximation.INITIAL)
        flows: Floats = ptdf @ np.array([*NET_POSITIONS.values()])
        return flows


@contextlib.contextmanager
def _noting_penalties(watched: _Watched) -> Iterator[None]:
    model = watched.problem.model
    first = model.num_cols
    yield
    watched.penalties += [var for var in model.vars[first:] if abs(var.obj) == VIOLATION_COST]


def _check_penalties(watched: _Watched) -> None:
    model = watched.problem.model
    expected = -VIOLATION_COST if model.sense == mip.MAXIMIZE else VIOLATION_COST
    if watched.columns is model.vars and any(var.idx < 0 or var.obj != expected for var in watched.penalties):
        raise Mistake(
            "penalty-wiped", "The plugin's penalties left the objective. Set objective and sense before the first fill."
        )
