"""A plugin that only watches the host's calls, and notes its mistakes."""

import contextlib
from collections.abc import Generator, Iterator
from typing import Any

import attrs
import mip
import numpy as np

from .._parameters import Approximation
from ..common import Flags, Floats
from ..contract import Case, Problem, State, hookimpl
from ._diagnosis import Mistake, Topologies, Truth
from ._sample import NET_POSITIONS, THRESHOLDS, VIOLATION_COST, true_ptdf

_SOLVED = (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)


@attrs.define(eq=False)
class _Watched:
    """One problem, as of the host's last call on it."""

    case: Case
    problem: Problem
    columns: object  # `model.vars`, which `model.clear()` replaces
    penalties: dict[mip.Var, float] = attrs.Factory(dict)
    topologies: Topologies = frozenset()
    rows_last_added: int | None = None
    flows_last_given: Any = None

    @property
    def cleared(self) -> bool:
        return self.columns is not self.problem.model.vars


class Spy:
    def __init__(self, level: Approximation) -> None:
        self._level = level
        self._found: dict[str, str] = {}
        self._watched: list[_Watched] = []
        self._took_limits_as_data = False
        self._reported: list[tuple[Floats, Flags, Topologies]] = []  # by a host that filled no problem

    @hookimpl(wrapper=True)
    def rao_fill_problem(self, case: Case, state: State, problem: Problem) -> Generator[None, Any, Any]:
        watched = self._watch(case, problem)
        watched.topologies = self._check_state(case, state)
        with _noting_penalties(watched):
            return (yield)

    @hookimpl(wrapper=True)
    def rao_add_violated_constraints(
        self, case: Case, state: State, problem: Problem, flows: object
    ) -> Generator[None, Any, Any]:
        watched = self._watch(case, problem)
        self._check_state(case, state)
        with self._noting():
            truth = Truth(case)
            watched.flows_last_given = truth.ordered(flows)
            truth.topologies(flows, truth.covered(problem.perimeter), "The flows given to rao_add_violated_constraints")
        with _noting_penalties(watched):
            added = yield
        watched.rows_last_added = sum(added)
        return added

    @hookimpl(tryfirst=True)
    def rao_virtual_cost(self, case: Case, state: State) -> None:
        self._check_state(case, state)

    @hookimpl(tryfirst=True)
    def rao_flow_limits(self, case: Case, state: State) -> None:
        self._took_limits_as_data = True
        self._check_state(case, state)

    @hookimpl(tryfirst=True)
    def rao_report(self, case: Case, state: State) -> None:
        topologies = self._check_state(case, state)
        if topologies and not self._watched:
            truth = Truth(case)
            self._reported.append((truth.in_mw(state.flows), truth.covered(state.perimeter), topologies))

    def mistakes(self, *, finished: bool) -> dict[str, str]:
        """All that were seen. Of a run that did not finish, what it left undone is not held against it."""
        if finished and not self._watched:
            with self._noting():
                self._check_reports()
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
                if _covered(case, problem) & _covered(case, watched.problem):
                    self._found["stash-lost"] = "A kept model came with a new stash, so rows pile up. Keep both."
        self._watched.append(_Watched(case, problem, problem.model.vars))
        return self._watched[-1]

    def _check_state(self, case: Case, state: State) -> Topologies:
        with self._noting():
            truth = Truth(case)
            if case.initial is not None:
                truth.check_initial(case.initial)
            return truth.check_state(state)
        return frozenset()

    def _check_reports(self) -> None:
        """The model of a host that takes the limits as data cannot be seen, so its final state is judged."""
        if not self._took_limits_as_data:
            raise Mistake("hook-not-called", "rao_fill_problem was never called. Call it on the manager given.")
        if not self._reported:
            raise Mistake("hook-not-called", "The limits went into no python-mip model. Call rao_report at the end.")
        for flows, covered, topologies in self._reported:
            if all(self._broken_limits(flows, opened)[covered].any() for opened in topologies):
                raise Mistake("limit-ignored", "The final state breaks a limit. Keep the bands of rao_flow_limits.")

    def _check_solution(self, watched: _Watched) -> None:
        problem, truth = watched.problem, Truth(watched.case)
        if watched.cleared:
            return
        if problem.model.status not in _SOLVED:
            if not any(other.cleared or other.problem.model.status in _SOLVED for other in self._watched):
                raise Mistake("limit-ignored", "No model that was filled was solved. Solve problem.model itself.")
            return
        flows = _solved_flows(watched)
        if problem.lazy:
            flows = _completed(watched, flows)
        in_mw = truth.in_mw(flows)
        covered = truth.covered(problem.perimeter) & ~np.isnan(in_mw)
        truth.topologies(flows, covered, "The solved flow variables")
        if all(self._broken_limits(in_mw, opened)[covered].any() for opened in watched.topologies):
            raise Mistake("limit-ignored", "The solution breaks a limit. Fill before solving, with the switch on.")

    def _broken_limits(self, flows: Floats, opened: bool) -> Flags:
        ptdf = true_ptdf(opened and self._level is not Approximation.INITIAL)
        broken: Flags = np.abs(flows - ptdf @ np.array([*NET_POSITIONS.values()])) > np.array(THRESHOLDS) + 1
        return broken


def _covered(case: Case, problem: Problem) -> set[int]:
    return set(range(len(case.cnecs)) if problem.perimeter is None else problem.perimeter)


def _solved_flows(watched: _Watched) -> Floats:
    """NaN for a CNEC that had no variable in the last solve."""
    problem, flows = watched.problem, np.full(len(watched.case.cnecs), np.nan)
    # Read first: asking for a flow may add a variable, and with that the solver may discard its solution.
    values = {}
    with contextlib.suppress(IndexError):  # on HiGHS, at the first variable that is newer than the solution
        for var in problem.model.vars:
            values[var] = var.x
    for index in _covered(watched.case, problem):
        flows[index] = values.get(problem.flow(index))
    return flows


def _completed(watched: _Watched, solved: Floats) -> Any:
    """The flows that ended the lazy rounds, once it is sure that they are the solution's."""
    if watched.rows_last_added is None:
        raise Mistake("hook-not-called", "A lazy problem never met rao_add_violated_constraints. Call it.")
    if watched.rows_last_added:
        raise Mistake("limit-ignored", "Rows were added after the last solve. Repeat until none is.")
    if (np.abs(solved - watched.flows_last_given) > 1).any():
        raise Mistake(
            "wrong-flows",
            f"rao_add_violated_constraints got {watched.flows_last_given.round(1).tolist()}, but problem.flow "
            f"solved to {solved.round(1).tolist()}. Give the solution's flows, in the order of case.cnecs.",
        )
    return watched.flows_last_given


@contextlib.contextmanager
def _noting_penalties(watched: _Watched) -> Iterator[None]:
    model = watched.problem.model
    first = model.num_cols
    yield
    costs = {var: abs(var.obj) for var in model.vars[first:]}
    watched.penalties |= {var: cost for var, cost in costs.items() if cost in (VIOLATION_COST, VIOLATION_COST / 2)}


def _check_penalties(watched: _Watched) -> None:
    sign = -1 if watched.problem.model.sense == mip.MAXIMIZE else 1
    if not watched.cleared and any(var.idx < 0 or var.obj != sign * cost for var, cost in watched.penalties.items()):
        raise Mistake(
            "penalty-wiped", "The plugin's penalties left the objective. Set objective and sense before the first fill."
        )
