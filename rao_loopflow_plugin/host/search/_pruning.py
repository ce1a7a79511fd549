"""Which children of a leaf are worth computing in full, and in which order."""

import math
from collections.abc import Callable

import numpy as np

from ...common import Floats
from ..flows import GridState
from ..judging import Candidate, Judge
from ..linear.bounds import CostBounds, Leaf, Room
from ..model import Decision


class Prospects:
    """For each child, a cost below which no set-points can take it. Without `bounds` nothing is ruled out."""

    def __init__(
        self,
        judge: Judge,
        bounds: CostBounds | None,
        parent: Candidate,
        children: list[Decision],
        goal: float,
        compute: Callable[[Decision], Candidate | None],
    ) -> None:
        """No child is of interest at a cost of `goal` or more. `compute` gives a child's flows in full."""
        self.least_costs = [-math.inf] * len(children)
        self._loose: dict[int, Leaf] = {}  # those whose bound could still be tightened
        self._judge, self._bounds = judge, bounds
        if bounds is None or not children or math.isinf(goal):
            return
        room = Room(judge.study, judge.perimeter, parent.decision)
        # The duals of the parent's optimum rule out most children.
        any_moves = np.full(len(room.stages), math.inf)
        bounds.solved(
            Leaf(lambda _: parent.state, room, any_moves),
            min(parent.cost, 0.0) if goal <= 0 else max(parent.cost, goal),
        )
        for number, child in enumerate(children):
            computed = compute(child)
            self.least_costs[number] = self._of_state(bounds, computed.state, goal) if computed else math.inf

    def may_reach(self, number: int, cost: float, goal: float) -> bool:
        """Whether a child may cost less than `cost`. Finding out tightens its bound, up to `goal`."""
        if self.least_costs[number] < cost:
            self._tighten(number, goal)
        return self.least_costs[number] < cost

    def most_promising(self, among: set[int], goal: float) -> int | None:
        """The one with the lowest bound, once that is tight; None if none may cost less than `goal`."""
        while among and self.least_costs[best := min(among, key=lambda n: (self.least_costs[n], n))] < goal:
            if best not in self._loose:
                return best
            lowest_tight = min((self.least_costs[n] for n in among - self._loose.keys()), default=math.inf)
            self._tighten(best, min(goal, lowest_tight + 1.0))
        return None

    def _tighten(self, number: int, goal: float) -> None:
        if self._bounds is None or number not in self._loose:
            return
        bound = self._bounds.known(self._loose[number])
        bound = bound if bound >= goal else self._bounds.solved(self._loose[number], goal)
        if bound < goal:
            del self._loose[number]
        self.least_costs[number] = max(self.least_costs[number], bound)

    def _of_state(self, bounds: CostBounds, state: GridState, goal: float) -> float:
        room = Room(self._judge.study, self._judge.perimeter, state.decision)
        return bounds.solved(Leaf(lambda _: state, room, self._most_moves(room, state.decision)), goal)

    def _most_moves(self, room: Room, decision: Decision) -> Floats:
        def left(stage: str | None) -> float:
            limits = self._judge.study.crac.usage_limits(stage)
            on_all = (limit for limit in limits if limit.counted == "actions" and limit.operator is None)
            actions = decision.at(stage).network_actions
            return min((limit.most - limit.used_by(actions, {}) for limit in on_all), default=math.inf)

        return np.array(list(map(left, room.stages)))
