"""One perimeter's search: greedy over network actions, with set-points optimised for each choice."""

import functools
import itertools
import logging
import math
from collections.abc import Callable

import attrs

from ..flows import GridState, NoConvergence
from ..judging import LEAST_GAIN, NO_COST, Candidate, Judge
from ..linear import HardRowsBroken, SetPointSearch
from ..model import Decision
from ._children import Choice, children
from ._pruning import Prospects, Pruning
from ._rules import StopRule, minimum_impact

_log = logging.getLogger(__name__)

# At each depth, only these many children get their taps searched: those with the best bounds.
_BREADTH_WITH_MANY_PSTS = 3


@attrs.frozen
class SearchTree:
    set_points: SetPointSearch
    choices: list[Choice]
    stop: StopRule
    pruning: Pruning
    diverging: dict[str, None]  # collects what was rejected for want of a load flow

    @property
    def _judge(self) -> Judge:
        return self.set_points.judge

    def run(self, start: GridState) -> Candidate:
        """A candidate replaces the best only if it costs less, or if the best breaks a plugin's hard row."""
        root = self._judge.priced(start)
        best = self._with_best_set_points(root)
        for depth in itertools.count(1):
            if depth > self.stop.depth or (best and self._is_enough(best)):
                break
            child = self._best_child(best or root, best.cost if best else math.inf, depth)
            if child is None:
                break
            best = child
        if best is None:
            raise HardRowsBroken("no decision keeps the hard rows of the plugins. Give such a row a slack with a cost.")
        return best if self._is_enough(best) else self.set_points.refined(best, self._recomputing(best))

    def _switched(self, decision: Decision, parent: Candidate) -> Candidate | None:
        """A child at its parent's set-points."""
        judge, start = self._judge, None
        bare = decision.without_set_points(judge.perimeter.range_actions)
        if bare != decision and judge.takes_ptdfs_without_set_points:
            start = self._if_it_converges(judge.new_topology, bare, parent)
        if start is None:
            return self._if_it_converges(judge.new_topology, decision, parent)
        return self._if_it_converges(judge.new_set_points, decision, start)

    def _is_enough(self, candidate: Candidate) -> bool:
        if candidate.virtual_cost >= NO_COST:
            return False
        return candidate.cost <= self.stop.target or not self._judge.perimeter.has_objective

    def _best_child(self, parent: Candidate, parent_cost: float, depth: int) -> Candidate | None:
        """As in OpenRAO, the first that is enough is taken, and needs no minimum impact. Of equals, the first wins."""
        judge, deadline = self._judge, self.set_points.deadline
        to_beat = parent_cost - minimum_impact(judge.study.settings, parent.cost) - LEAST_GAIN
        enough = min(
            self.stop.target + NO_COST if judge.perimeter.has_objective else math.inf, parent_cost - LEAST_GAIN
        )
        decisions = list(children(judge, parent, self.choices))
        if not decisions or deadline.cut_if_passed():
            return None
        _log.info("Depth %d: weighing %d network actions", depth, len(decisions))
        compute = functools.partial(self._switched, parent=parent)
        prospects = Prospects(self.pruning, parent, decisions, max(to_beat, enough), compute)
        breadth = min(self.stop.breadth, _BREADTH_WITH_MANY_PSTS if judge.has_many_psts else math.inf)
        best, best_number, left = None, 0, set(range(len(decisions)))
        may_be_enough = (n for n in range(len(decisions)) if prospects.may_reach(n, enough, max(to_beat, enough)))
        while True:
            goal = best.cost + LEAST_GAIN if best else to_beat
            number = next(may_be_enough, None)
            number = prospects.most_promising(left, goal) if number is None else number
            is_spent = prospects.are_ranked and len(decisions) - len(left) >= breadth
            if number is None or is_spent or deadline.cut_if_passed():
                return best
            left.remove(number)
            _log.info("Depth %d: trying network action %d of %d", depth, number + 1, len(decisions))
            start = compute(decisions[number])
            if (child := start and self._with_best_set_points(start, max(goal, enough))) is None:
                continue
            if self._is_enough(child) and child.cost < parent_cost - LEAST_GAIN:
                return child
            if child.cost < min(goal, to_beat) and (
                not best or number < best_number or child.cost < best.cost - LEAST_GAIN
            ):
                best, best_number = child, number

    def _with_best_set_points(self, start: Candidate, goal: float = math.inf) -> Candidate | None:
        can_move = any(self._judge.perimeter.range_actions.values())
        if (self._is_enough(start) or not can_move) and self.set_points.admits(start):
            return start
        if not can_move:
            return None
        return attrs.evolve(self.set_points, goal=goal).best(start, self._recomputing(start))

    def _recomputing(self, start: Candidate) -> Callable[[Decision], Candidate | None]:
        return functools.partial(self._if_it_converges, self._judge.new_set_points, earlier=start)

    def _if_it_converges(
        self, compute: Callable[[Decision, GridState], Candidate], decision: Decision, earlier: Candidate
    ) -> Candidate | None:
        """A state that stops converging takes its CNECs out of the cost, which must not pass for a gain."""
        try:
            candidate = compute(decision, earlier.state)
            if not candidate.state.lost_since(earlier.state).any():
                return candidate
        except NoConvergence:
            pass
        actions = decision.at(self._judge.perimeter.stage).network_actions
        self.diverging[" + ".join(action.id for action in actions) or "new set-points"] = None
        return None
