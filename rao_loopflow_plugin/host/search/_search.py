"""One perimeter's search: greedy over network actions, with set-points optimised for each choice."""

import itertools
import logging
import math
from collections.abc import Callable

import attrs

from ..flows import GridState, NoConvergence
from ..judging import LEAST_GAIN, NO_COST, Candidate, Judge
from ..linear import HardRowsBroken, SetPointSearch
from ..model import Decision
from ._children import Choice, children, without_set_points
from ._rules import StopRule

_log = logging.getLogger(__name__)


@attrs.frozen
class Search:
    set_points: SetPointSearch
    choices: list[Choice]
    stop: StopRule
    diverging: dict[str, None]  # collects what was rejected for want of a load flow

    @property
    def _judge(self) -> Judge:
        return self.set_points.judge

    def run(self, start: GridState) -> Candidate:
        """A candidate replaces the best only if it costs less, or if the best breaks a plugin's hard row."""
        root = self._judge.priced(start)
        best = self._with_best_set_points(root, math.inf)
        for depth in itertools.count(1):
            if depth > self.stop.depth or (best and self._is_enough(best)):
                break
            child = self._best_child(best or root, best.cost if best else math.inf, depth)
            if child is None:
                break
            best = self._settled(child)
        if best is None:
            raise HardRowsBroken("no decision keeps the hard rows of the plugins. Give such a row a slack with a cost.")
        return best

    def _settled(self, child: Candidate) -> Candidate:
        """A child's topology was first computed at its parent's set-points, and plugins may have kept those PTDFs.

        Where PTDFs depend on set-points, take them without any instead, so that figures follow from the decision alone.
        """
        judge, first = self._judge, child.state.topology_start or child.state
        bare = without_set_points(judge, child.decision)
        if judge.is_linear or first.decision == bare or not judge.keeps_ptdfs_of_topology:
            return child
        start = self._if_it_converges(judge.new_topology, bare, child)
        moved = start and (start if bare == child.decision else judge.new_set_points(child.decision, start.state))
        return (moved and self._with_best_set_points(moved, math.inf)) or child

    def _is_enough(self, candidate: Candidate) -> bool:
        if candidate.virtual_cost >= NO_COST:
            return False
        return candidate.cost <= self.stop.target or not self._judge.perimeter.has_objective

    def _best_child(self, parent: Candidate, parent_cost: float, depth: int) -> Candidate | None:
        """As in OpenRAO, the first that is enough is taken, and needs no minimum impact."""
        settings, best = self._judge.study.settings, None
        impact = max(settings.absolute_impact, settings.relative_impact * abs(parent.cost))
        to_beat = parent_cost - impact - LEAST_GAIN
        enough = min(self.stop.target if self._judge.perimeter.has_objective else NO_COST, parent_cost - LEAST_GAIN)
        decisions = list(children(self._judge, parent, self.choices))
        for number, decision in enumerate(decisions, 1):
            if self.set_points.deadline.cut_if_passed():
                break
            _log.info("Depth %d: trying network action %d of %d", depth, number, len(decisions))
            start = self._if_it_converges(self._judge.new_topology, decision, parent)
            child = start and self._with_best_set_points(start, max(to_beat, enough + NO_COST))
            if child and self._is_enough(child) and child.cost < parent_cost - LEAST_GAIN:
                return child
            if child and child.cost < to_beat:
                best, to_beat = child, child.cost - LEAST_GAIN
        return best

    def _with_best_set_points(self, start: Candidate, to_beat: float) -> Candidate | None:
        can_move = any(self._judge.perimeter.range_actions.values())
        if (self._is_enough(start) or not can_move) and start.cost < to_beat and self.set_points.admits(start):
            return start
        if not can_move:
            return None
        return self.set_points.best(
            start, to_beat, lambda decision: self._if_it_converges(self._judge.new_set_points, decision, start)
        )

    def _if_it_converges(
        self, compute: Callable[[Decision, GridState], Candidate], decision: Decision, earlier: Candidate
    ) -> Candidate | None:
        """A state that stops converging takes its CNECs out of the cost, which must not pass for a gain."""
        try:
            candidate = compute(decision, earlier.state)
            if not (candidate.state.failed & ~earlier.state.failed).any():
                return candidate
        except NoConvergence:
            pass
        actions = decision.at(self._judge.perimeter.stage).network_actions
        self.diverging[" + ".join(action.id for action in actions) or "new set-points"] = None
        return None
