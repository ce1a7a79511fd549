"""Which children of a leaf are worth a search of their set-points, and in which order."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ...common import Floats
from ..flows import GridState
from ..grid import NO_STEPS, Steps, rewiring
from ..judging import LEAST_GAIN, Candidate, Judge, Promises
from ..linear.bounds import CostBounds, Leaf, MoveLimits
from ..model import Decision, Measures

# Where flows are only nearly linear, a leaf may beat its bound. It is taken to do so by no more than this amount plus
# this share of the bound. docs/search.md tells how that was measured.
_ALLOWANCE, _RELATIVE_ALLOWANCE = 1.0, 0.02


class Pruning:
    """The bounds of one search. Where none is known to hold, a bound is minus infinity."""

    def __init__(self, judge: Judge, promises: Promises) -> None:
        self.judge, self._promises, self._bounds = judge, promises, CostBounds(judge)

    def leaf(self, state: GridState, room: MoveLimits | None) -> Leaf | None:
        judge, decision = self.judge, state.decision
        can_bound = judge.is_nearly_linear and judge.perimeter.always_counted.size
        if not can_bound or (bands := self._promises.bands(state)) is None:
            return None
        room = room or MoveLimits(judge.study, judge.perimeter, decision)
        return Leaf(state, bands, room, self._most_moves(room, decision))

    def known(
        self, decision: Decision, openings: Sequence[Steps], parent: GridState, room: MoveLimits | None
    ) -> list[float]:
        """For the decision with each of the openings. It takes the duals at hand, and only the flows that have one."""
        if not (rows := self._bounds.telling_cnecs).size:
            return [-math.inf] * len(openings)
        leaves = (self.leaf(state, room) for state in self.judge.previews(rows, decision, openings, parent))
        return [self._with_allowance(self._bounds.known(leaf)) if leaf else -math.inf for leaf in leaves]

    def solved(self, leaf: Leaf, goal: float) -> float:
        """As tight as it takes to tell whether the leaf can cost less than `goal`."""
        secure = goal <= 0
        if not self.judge.is_linear:  # the bound that is still above the goal after its allowance
            goal += _ALLOWANCE + LEAST_GAIN
            goal /= 1 - math.copysign(_RELATIVE_ALLOWANCE, goal)
        return self._with_allowance(self._bounds.solved(leaf, goal, secure=secure))

    def _with_allowance(self, bound: float) -> float:
        return bound if self.judge.is_linear else bound - _ALLOWANCE - _RELATIVE_ALLOWANCE * abs(bound)

    def _most_moves(self, room: MoveLimits, decision: Decision) -> Floats:
        def left(stage: str | None) -> float:
            limits = self.judge.study.crac.usage_limits(stage)
            on_all = (limit for limit in limits if limit.is_on_all_actions)
            actions = decision.at(stage).network_actions
            return min((limit.most - limit.used_by(actions, {}) for limit in on_all), default=math.inf)

        return np.array(list(map(left, room.stages)))


class Prospects:
    """For each child, a cost below which no set-points can take it."""

    def __init__(
        self,
        pruning: Pruning,
        parent: Candidate,
        children: list[Decision],
        goal: float,
        compute: Callable[[Decision], Candidate | None],
    ) -> None:
        """No child is of interest at a cost of `goal` or more. `compute` gives a child's flows."""
        self.least_costs = [-math.inf] * len(children)
        self._loose: set[int] = set()  # those whose bound could still be tightened
        self._pruning, self._parent, self._children, self._compute = pruning, parent, children, compute
        own = pruning.leaf(parent.state, None) if math.isfinite(goal) else None
        self.are_ranked = own is not None
        if own is None:
            return
        self._rooms = {True: own.room}
        # The duals of the parent's optimum rule out most children.
        pruning.solved(
            Leaf(own.state, own.bands, own.room, np.full(own.most_moves.size, math.inf)),
            min(parent.cost, 0.0) if goal <= 0 else max(parent.cost, goal),
        )
        self._loose = set(range(len(children)))
        self._bound_all()

    def _bound_all(self) -> None:
        """The children that only open links are worked out together, as further outages of their parent."""
        judge, together = self._pruning.judge, defaultdict[bool, dict[int, Steps]](dict)
        stage, parent = judge.perimeter.stage, self._parent.decision
        # A curative action may close what a preventive one has opened, and an outage cannot be undone.
        may_be_undone = any(
            parent.at(later).network_actions for later in judge.perimeter.rows_by_stage if later != stage
        )
        for number, child in enumerate(self._children):
            if judge.study.grid.wiring.links_lost_by(added := self._added_by(child)) and not may_be_undone:
                together[self._keeps_positions(child)][number] = added
            else:
                (self.least_costs[number],) = self._known(child, [NO_STEPS])
        for openings in together.values():
            child = self._children[next(iter(openings))]
            unopened = child.with_measures(stage, Measures(parent.at(stage).network_actions, child.at(stage).positions))
            for number, bound in zip(openings, self._known(unopened, list(openings.values())), strict=True):
                self.least_costs[number] = bound

    def _known(self, decision: Decision, openings: Sequence[Steps]) -> list[float]:
        return self._pruning.known(decision, openings, self._parent.state, self._room_of(decision))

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
            lowest_tight = min((self.least_costs[n] for n in among - self._loose), default=math.inf)
            self._tighten(best, min(goal, lowest_tight + 1.0))
        return None

    def _tighten(self, number: int, goal: float) -> None:
        if number not in self._loose:
            return
        decision = self._children[number]
        (bound,) = self._known(decision, [NO_STEPS])
        if bound < goal:
            child = self._compute(decision)
            leaf = self._pruning.leaf(child.state, self._room_of(decision)) if child else None
            bound = self._pruning.solved(leaf, goal) if leaf else -math.inf if child else math.inf
        if bound < goal:
            self._loose.remove(number)
        self.least_costs[number] = max(self.least_costs[number], bound)

    def _room_of(self, child: Decision) -> MoveLimits | None:
        """Children that only open and close share one: the parent's, or that without any set-point."""
        if rewiring(added := self._added_by(child)) != added:
            return None
        if (kind := self._keeps_positions(child)) not in self._rooms:
            self._rooms[kind] = MoveLimits(self._pruning.judge.study, self._pruning.judge.perimeter, child)
        return self._rooms[kind]

    def _added_by(self, child: Decision) -> Steps:
        own, earlier = (each.at(self._pruning.judge.perimeter.stage) for each in (child, self._parent.decision))
        return frozenset(
            step for action in own.network_actions[len(earlier.network_actions) :] for step in action.steps
        )

    def _keeps_positions(self, child: Decision) -> bool:
        stage = self._pruning.judge.perimeter.stage
        return child.at(stage).positions == self._parent.decision.at(stage).positions
