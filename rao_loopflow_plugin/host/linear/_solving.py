"""Solving the linear problem around one candidate, with lazy rows."""

import math

import attrs
import mip

from ..model._decision import Decision
from ._controls import Freedom
from ._deadline import Deadline
from ._judge import Candidate, Judge
from ._problem import LinearProblem

_Status = mip.OptimizationStatus
_SOLVED = (_Status.OPTIMAL, _Status.FEASIBLE)
_NO_SOLUTION = (_Status.INFEASIBLE, _Status.INT_INFEASIBLE, _Status.NO_SOLUTION_FOUND)


class SolverFailure(RuntimeError):
    """No set-points were found."""


@attrs.frozen(eq=False)
class Solution:
    """It keeps every plugin's rows. In the relaxation, that holds of the angles and not of the nearest taps."""

    decision: Decision
    objective: float


class Linearisation:
    def __init__(
        self, judge: Judge, origin: Candidate, solver: str, *, relative: bool, ceiling: float = math.inf
    ) -> None:
        """`relative` tells which margin to maximise, and `ceiling` beyond which there is no gain."""
        self.judge, self.origin, self._solver = judge, origin, solver
        self.problem = LinearProblem(judge.study, judge.perimeter, origin.state, solver, relative=relative)
        self.problem.margin.ub = min(ceiling, mip.INF)
        judge.hook.rao_fill_problem(case=judge.case, state=origin.state, problem=self.problem)

    def relax(self) -> Solution | None:
        """Solve with angles that may take any value. It is quick, so it has no time limit."""
        return self._solve(Deadline(), mip.INT_MAX)

    def solve(self, freedom: Freedom, deadline: Deadline, nodes: int = mip.INT_MAX) -> Solution | None:
        self.problem.allow(freedom)
        return self._solve(deadline, nodes)

    def admits(self, decision: Decision) -> bool:
        """Whether it keeps every hard row."""
        return self.solve(Freedom(decision, reach=0, holds_others=True), Deadline()) is not None

    def predicted(self, decision: Decision) -> Candidate:
        return self.judge.priced(self.origin.state.followed_by(decision, self.problem.flows_under(decision)))

    @property
    def margin(self) -> float:
        return self.problem.value(self.problem.margin)

    def least_cost(self, relaxed: Solution) -> float:
        """What no choice of taps is expected to beat: the relaxation, less what only the model charges.

        The model charges for moves, and a plugin's rows may be stricter than its virtual cost. Whole taps
        may be overcharged more than the relaxation is, so twice that is allowed for.
        """
        state = self.origin.state.followed_by(relaxed.decision, self.problem.solved_flows())
        overcharge = max(relaxed.objective + self.margin - self.judge.virtual_cost(state), 0.0)
        return max(-self.margin, relaxed.objective - 2 * overcharge) - self.problem.move_cost_ceiling

    def hold_choices(self) -> None:
        """Fix the solution's binaries, so that duals speak of the actions that it uses."""
        values = [round(choice.x) for choice in self.problem.choices]
        for choice, value in zip(self.problem.choices, values, strict=True):
            choice.var_type, choice.lb, choice.ub = mip.CONTINUOUS, value, value
        if values:
            self.relax()

    def _solve(self, deadline: Deadline, nodes: int) -> Solution | None:
        """Solve, and add rows, until no plugin finds one violated; None if that point is not reached."""
        problem, model, judge = self.problem, self.problem.model, self.judge
        while not deadline.passed():
            model.max_nodes, model.max_seconds = nodes, min(max(deadline.seconds_left, 0.01), 1e9)
            # Never relax=True: CBC's warm start can then call a poor point optimal once columns were added.
            status = model.optimize()
            if status in (_Status.FEASIBLE, _Status.NO_SOLUTION_FOUND) and nodes == mip.INT_MAX:
                deadline.cut_short()
            if status in _NO_SOLUTION:
                return None
            if status not in _SOLVED:
                raise SolverFailure(f"{self._solver} ended with {status.name}. Try another --solver.")
            problem.read_solution()
            objective = model.objective_value
            added = judge.hook.rao_add_violated_constraints(
                case=judge.case, state=self.origin.state, problem=problem, flows=problem.solved_flows()
            )
            if not sum(added):
                return Solution(problem.solved_decision(), objective)
        return None
