"""Solving the linear problem around one candidate, with lazy rows."""

import math
from collections.abc import Collection

import attrs
import mip

from ...common import solve
from ..judging import Candidate, Judge
from ..model import Decision, Pst, Stage
from ._controls import Freedom
from ._deadline import Deadline
from ._models import without_heuristics
from ._problem import LinearProblem
from .fillers import add_violated_sparing, add_violated_usage_limits

_Status = mip.OptimizationStatus
SOLVED = (_Status.OPTIMAL, _Status.FEASIBLE)
_NO_SOLUTION = (_Status.INFEASIBLE, _Status.INT_INFEASIBLE, _Status.NO_SOLUTION_FOUND)
# What the solver's tolerances leave of a slack's cost.
_NO_PENALTY = 1e-4
# The MW by which a set-point may miss a hard row: its rounding, and more where recomputed AC flows differ from the
# linear ones for which it was chosen.
_PLAY, _PLAY_IN_AC = 1e-4, 0.1
# With the usual bound, a radial line with little margin would hide every gain beyond a hundred times that margin.
_LEAST_SUM_IF_THOROUGH = 1e-6
# For one branch and bound, in nodes times rows. With many PSTs the first nodes find nearly all that there is to find.
_WORK, _JOINT_WORK, _WORK_FOR_MANY_PSTS = 5_000_000, 200_000, 60_000


class SolverFailure(RuntimeError):
    """No set-points were found."""


class HardRowsBroken(SolverFailure):
    """Every decision that a search tried breaks a plugin's hard row."""


@attrs.frozen(eq=False)
class Solution:
    """It keeps every plugin's rows. In the relaxation, that holds of the angles and not of the nearest taps."""

    decision: Decision
    objective: float
    penalty: float  # the part that plugins charge
    choices: dict[mip.Var, int]

    @property
    def is_free_of_penalty(self) -> bool:
        return self.penalty < _NO_PENALTY

    def is_within(self, cost_elsewhere: float) -> bool:
        """Penalties add up over the perimeters, so any of them limits the result."""
        return self.objective <= cost_elsewhere and self.is_free_of_penalty


def inexact_psts(judge: Judge) -> list[Pst]:
    return [action for action in judge.study.crac.range_actions if isinstance(action, Pst) and not action.shifts_only]


class Linearisation:
    def __init__(
        self,
        judge: Judge,
        origin: Candidate,
        solver: str,
        *,
        relative: bool,
        ceiling: float = math.inf,
        in_use: Decision | None = None,
        held: Collection[Pst] = (),
        sketched: Collection[Stage] = (),
    ) -> None:
        """`relative` tells which margin to maximise, and `ceiling` beyond which there is no gain.

        A decision that is `in_use` asks for shadow prices: the range actions that it moves count against the usage
        limits wherever the solution puts them, and the rows are those at the bound.

        The `held` PSTs keep their taps. The `sketched` stages may take any angle, and as many actions as they like.
        """
        self.judge, self.origin, self._solver, self._in_use = judge, origin, solver, in_use or Decision()
        self.objective, self.was_cut_off = -math.inf, False  # of the last solve
        self.most_rows = math.inf  # a model that grows beyond these is given up
        at_limit = judge.rounds_at_limit and in_use is None
        self.problem = LinearProblem(
            judge.study, judge.perimeter, origin.state, solver, relative=relative, at_limit=at_limit
        )
        self.problem.margin.lb, self.problem.margin.ub = (
            min(0, ceiling) if relative else -mip.INF,
            min(ceiling, mip.INF),
        )
        self.problem.sketched = sketched
        if judge.is_thorough:
            self.problem.least_sum = min(self.problem.least_sum, _LEAST_SUM_IF_THOROUGH)
        if held:
            self.problem.hold(held)
        judge.hook.rao_fill_problem(case=judge.case, state=origin.state, problem=self.problem)

    def relax(
        self, deadline: Deadline, cut_off: float = math.inf, cost_elsewhere: float = -math.inf
    ) -> Solution | None:
        """Solve with angles that may take any value. None if no solution has an objective below `cut_off`.

        The fillers' binaries are costly. So they come in last, and their best values are proved only where that counts.
        """
        found = self.relax_without_choices(cut_off)
        if self.problem.is_small:
            without_heuristics(self.problem.model)
        if found is None:
            return None
        if not self._add_violated(with_choices=True):
            return found
        return self._with_choices(deadline, cost_elsewhere)

    def relax_without_choices(self, cut_off: float = math.inf) -> Solution | None:
        """It may break usage limits, and lower the margins of spared CNECs."""
        return self._solve(Deadline.never(), mip.INT_MAX, with_choices=False, cut_off=cut_off)

    @property
    def most_nodes(self) -> int:
        """For one search."""
        work = _JOINT_WORK if self.judge.perimeter.is_joint else _WORK
        work = _WORK_FOR_MANY_PSTS if self.judge.has_many_psts else work
        return max(work // (self.problem.model.num_rows + 1), 1)

    def _with_choices(self, deadline: Deadline, cost_elsewhere: float) -> Solution | None:
        quick = None if self.problem.is_small else self._solve(Deadline.never(), nodes=1)
        if quick is None:
            return self._solve(Deadline.never(), self.most_nodes)
        if quick.is_within(cost_elsewhere) or self.problem.model.status == _Status.OPTIMAL:
            return quick
        proved = self._solve(deadline, self.most_nodes)
        return proved or self.solve(Freedom(quick.decision, choices=quick.choices), Deadline.never())

    def solve(self, freedom: Freedom, deadline: Deadline, nodes: int = mip.INT_MAX) -> Solution | None:
        self.problem.allow(freedom)
        return self._solve(deadline, nodes)

    def guess(self, freedom: Freedom, deadline: Deadline) -> Solution | None:
        """One search with the rows at hand. It may break others, which are then added for the next."""
        self.problem.allow(freedom)
        return self._solve(deadline, self.most_nodes, until_complete=False)

    def fixed_at(self, decision: Decision) -> Solution | None:
        """None if it breaks a hard row."""
        for stage in self.problem.movable:
            if decision.at(stage).positions:
                self.problem.moves(stage)
        is_recomputed_in_ac = decision == self.origin.decision and not self.judge.study.settings.load_flow.dc
        play = _PLAY_IN_AC if is_recomputed_in_ac else _PLAY
        found = self.solve(Freedom(decision, reach=0, play=play), Deadline.never())
        return attrs.evolve(found, decision=decision) if found else None

    def predicted(self, decision: Decision) -> Candidate:
        return self.judge.priced(self.origin.state.followed_by(decision, self.problem.flows_under(decision)))

    @property
    def margin(self) -> float:
        return self.problem.value(self.problem.margin)

    def relax_for_prices(self) -> bool:
        """Solve, then fix the binaries, so that there are duals."""
        found = self.relax(Deadline.never())
        if found and found.choices:
            for choice, value in found.choices.items():
                choice.var_type, choice.lb, choice.ub = mip.CONTINUOUS, value, value
            found = self._solve(Deadline.never(), mip.INT_MAX)
        return found is not None

    def _solve(
        self,
        deadline: Deadline,
        nodes: int,
        *,
        with_choices: bool = True,
        cut_off: float = math.inf,
        until_complete: bool = True,
    ) -> Solution | None:
        """Solve, and add rows, until no plugin finds one violated; None if that point is not reached."""
        problem, model = self.problem, self.problem.model
        while not deadline.cut_if_passed() and model.num_rows <= self.most_rows:
            model.max_nodes, model.max_seconds = nodes, min(max(deadline.seconds_left, 0.01), 1e9)
            # Never relax=True: CBC's warm start can then call a poor point optimal once columns were added.
            status = solve(model)
            if status in (_Status.FEASIBLE, _Status.NO_SOLUTION_FOUND) and (
                nodes == mip.INT_MAX or deadline.has_passed
            ):
                deadline.note_cut()
            if status in _NO_SOLUTION:
                return None
            if status not in SOLVED:
                raise SolverFailure(f"{self._solver} ended with {status.name}. Try another --solver.")
            self.objective, self.was_cut_off = model.objective_value, model.objective_value >= cut_off
            if self.was_cut_off:
                return None
            problem.read_solution()
            objective, choices = model.objective_value, {choice: round(choice.x) for choice in problem.choices}
            decision = None if until_complete else problem.solved_decision()  # before new stages come in
            if not self._add_violated(with_choices=with_choices) or decision is not None:
                penalty = objective - problem.margin_cost - problem.move_cost
                return Solution(decision or problem.solved_decision(), objective, penalty, choices)
        return None

    def _add_violated(self, *, with_choices: bool) -> int:
        problem, flows, added = self.problem, self.problem.solved_flows(), 0
        if with_choices:
            added = add_violated_usage_limits(problem, self._in_use) + add_violated_sparing(problem, flows)
        hook, case, state = self.judge.hook, self.judge.case, self.origin.state
        return added + int(sum(hook.rao_add_violated_constraints(case=case, state=state, problem=problem, flows=flows)))
