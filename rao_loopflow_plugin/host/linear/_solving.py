"""From a state to proposed set-points: the relaxation with lazy rows, then whole taps."""

import itertools
import logging
import math
import time

import attrs
import mip

from ..model._actions import Decision, Pst
from ..model._values import Floats
from ._judge import Candidate, Judge
from ._margins import solved_margin
from ._problem import LinearProblem

_log = logging.getLogger(__name__)

# Rounding may move each PST this many taps from the one nearest to its relaxed angle.
_ROUNDING_REACH = 2
# Rounding is a heuristic: with many PSTs it settles for the best taps found in this many nodes.
_ROUNDING_NODES = 50
# Rounding is repeated around its own result while that gains this much, in the objective's unit.
_WORTH_REPEATING = 0.5
# Beyond these many rows, as when most limits start on their bound, integer problems take minutes.
_MOST_ROWS_TO_ROUND = 1000
# An angle within this fraction of a step from the middle of two taps may be rounded either way.
_CLOSE_CALL = 0.15
_SOLVED = (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)


class SolverFailure(RuntimeError):
    """A problem that always has a solution was not solved."""


@attrs.define
class Deadline:
    at: float = math.inf  # on the clock of time.monotonic
    hit: bool = False

    def passed(self) -> bool:
        """Ask only when there is work left: a yes is recorded as work cut short."""
        self.hit = self.hit or time.monotonic() >= self.at
        return self.hit


@attrs.frozen(eq=False)
class _Solution:
    positions: tuple[float, ...]
    flows: Floats
    objective: float
    margin: float


class Linearisation:
    """The linear problem around one candidate, with its relaxation solved."""

    def __init__(self, judge: Judge, origin: Candidate, solver: str) -> None:
        self._judge, self._origin, self._settings = judge, origin, judge.study.settings
        self.problem = LinearProblem(judge.actions, origin.decision, origin.state, self._settings.move_costs, solver)
        self.problem.model.max_mip_gap = self._settings.mip_gap
        judge.hook.rao_fill_problem(case=judge.case, state=origin.state, problem=self.problem)
        relaxed = self._solve(Deadline())
        if relaxed is None:
            raise SolverFailure(f"{solver} ended with {self.problem.model.status.name}. Try another --solver.")
        self._relaxed = relaxed

    @property
    def least_cost(self) -> float:
        """What no choice of taps is expected to beat: the relaxation, less what only the model charges.

        The model charges for moves, and a plugin's rows may be stricter than its virtual cost. Whole taps
        may be overcharged more than the relaxation is, so twice that is allowed for.
        """
        relaxed = self._relaxed
        true_penalty = self._judge.virtual_cost(self._origin.state.with_flows(relaxed.flows))
        overcharge = relaxed.objective + relaxed.margin - true_penalty
        return max(-relaxed.margin, relaxed.objective - 2 * overcharge) - self.problem.move_cost_ceiling

    def best_decision(self, deadline: Deadline) -> Decision:
        """Taps are chosen in the shared model, with every plugin's rows, unless it has too many for that."""
        if not any(isinstance(action, Pst) for action in self._judge.actions):
            return self._decision(self._relaxed.positions)
        close_calls = [self.problem.solved_positions(bias) for bias in (-_CLOSE_CALL, _CLOSE_CALL)]
        rounded = self._rounded(deadline) if self.problem.model.num_rows <= _MOST_ROWS_TO_ROUND else None
        if rounded is None:
            starts = self._plainly_rounded(close_calls), self._origin
            best = _best(*(self._tap_by_tap(start, deadline) for start in starts))
            if self._settings.integer_taps and (found := self._among_all_taps(best.decision.positions, deadline)):
                best = _best(best, self._predicted(found.positions))
            return best.decision
        if self._settings.integer_taps:
            found = self._among_all_taps(rounded.positions, deadline)
            return self._decision((found if found and found.objective < rounded.objective else rounded).positions)
        # A plugin may keep a safety margin in its rows for plain rounding to use, which then does better.
        return _best(self._predicted(rounded.positions), self._plainly_rounded(close_calls)).decision

    def _rounded(self, deadline: Deadline) -> _Solution | None:
        """The first round is quick, and is done even when time is up: without it there is no decision."""
        centre, best = self._relaxed, self._round(self._relaxed, _ROUNDING_REACH, Deadline())
        while best and _at_the_edge(best, centre) and best.objective > self._relaxed.objective + _WORTH_REPEATING:
            found = self._round(best, _ROUNDING_REACH, deadline)
            if found is None or found.objective > best.objective - _WORTH_REPEATING:
                return found if found and found.objective < best.objective else best
            centre, best = best, found
        return best

    def _among_all_taps(self, start: tuple[float, ...], deadline: Deadline) -> _Solution | None:
        """None if it finds no other taps than those of `start`."""
        _log.info("Searching all taps (--time-limit would cut this short)")
        self.problem.choose_any_taps(start)
        found = self._solve(deadline)
        if found is None or found.positions == start:
            return None
        # Its angles were approximate. Making them exact is quick, so it is done even when time is up.
        return self._round(found, 0 if deadline.passed() else 1, Deadline())

    def _tap_by_tap(self, best: Candidate, deadline: Deadline) -> Candidate:
        """Take the best move of one tap while there is one, as judged by the plugins' virtual costs."""
        while not deadline.passed():
            step = _best(best, *map(self._predicted, self.problem.neighbours(best.decision.positions)))
            if step is best:
                break
            best = step
        return best

    def _plainly_rounded(self, close_calls: list[tuple[float, ...]]) -> Candidate:
        """The nearest taps; a PST or group about halfway between two takes the better one."""
        best, actions = self._predicted(self._relaxed.positions), self._judge.actions
        for positions, team in itertools.product(close_calls, dict.fromkeys(a.team for a in actions)):
            choices = zip(actions, positions, best.decision.positions, strict=True)
            other = tuple(new if action.team == team else old for action, new, old in choices)
            if other != best.decision.positions:
                best = _best(best, self._predicted(other))
        return best

    def _decision(self, positions: tuple[float, ...]) -> Decision:
        return attrs.evolve(self._origin.decision, positions=positions)

    def _predicted(self, positions: tuple[float, ...]) -> Candidate:
        return self._judge.predicted(self._decision(positions), self._origin)

    def _round(self, around: _Solution, reach: int, deadline: Deadline) -> _Solution | None:
        self.problem.choose_taps_near(around.positions, reach)
        return self._solve(deadline, _ROUNDING_NODES)

    def _solve(self, deadline: Deadline, nodes: int = mip.INT_MAX) -> _Solution | None:
        """Solve, and add rows, until no plugin finds one violated; None if that point is not reached."""
        problem, model, judge = self.problem, self.problem.model, self._judge
        while not deadline.passed():
            model.max_nodes, model.max_seconds = nodes, min(max(deadline.at - time.monotonic(), 0.01), 1e9)
            # Never relax=True: CBC's warm start can then call a poor point optimal once columns were added.
            status = model.optimize()
            if status != mip.OptimizationStatus.OPTIMAL and nodes == mip.INT_MAX and deadline.at < math.inf:
                deadline.hit = True
            if status not in _SOLVED:
                return None
            flows = problem.solved_flows()
            solution = _Solution(problem.solved_positions(), flows, model.objective_value, solved_margin(problem))
            added = judge.hook.rao_add_violated_constraints(
                case=judge.case, state=self._origin.state, problem=problem, flows=flows
            )
            if not sum(added):
                return solution
        return None


def _best(*candidates: Candidate) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.merit)


def _at_the_edge(solution: _Solution, centre: _Solution) -> bool:
    moves = zip(solution.positions, centre.positions, strict=True)
    return any(abs(new - old) >= _ROUNDING_REACH for new, old in moves)
