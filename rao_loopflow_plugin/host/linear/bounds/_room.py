"""How far the range actions of a perimeter could move at most. It leaves out rules that only narrow that."""

import numpy as np

from ....common import Floats, Indices
from ...model import CracRangeAction, Decision, Perimeter, Pst, Stage, Study, movable_in


class MoveLimits:
    """Arrays have a row for each stage, the perimeter's own first, and a column for each device.

    A move is in degrees or MW from where the device rests. A later stage's move comes on top of the first stage's.
    """

    def __init__(self, study: Study, scope: Perimeter, decision: Decision) -> None:
        """`decision` is the one whose flows will be given."""
        crac, resting = study.crac, decision.without_set_points(scope.range_actions)
        self.stages = list(scope.rows_by_stage)
        self.stage_numbers: Indices = np.zeros(len(crac.cnecs.sides), np.intp)  # by CNEC
        for number, rows in enumerate(scope.rows_by_stage.values()):
            self.stage_numbers[rows] = number
        shape = len(self.stages), len(crac.devices)
        rest = np.reshape([crac.set_points(resting, stage) for stage in self.stages], shape)
        self.taken: Floats = np.reshape([crac.set_points(decision, stage) for stage in self.stages], shape) - rest
        self.inherits: Floats = np.ones(shape)  # 0 where a curative network action overrules the first stage's move
        self.low, self.high = np.zeros(shape), np.zeros(shape)
        self.total_low, self.total_high = np.zeros(shape), np.zeros(shape)  # of both moves together
        self._columns = {device.device: column for column, device in enumerate(crac.devices)}
        movable = movable_in(scope.range_actions, resting, aligning=True)
        for number, stage in enumerate(self.stages):
            if number:
                imposed = resting.at(stage).imposed
                self.inherits[number] = [imposed.isdisjoint(device.keys) for device in crac.devices]
                self.total_low[number], self.total_high[number] = self.inherits[number] * [self.low[0], self.high[0]]
            for action in movable[stage]:
                self._widen(number, action, resting, stage, rest[number])

    def _widen(self, number: int, action: CracRangeAction, resting: Decision, stage: Stage, rest: Floats) -> None:
        place = number, self._columns[action.device]
        first, last = (action.low, action.high) if number else action.range_from(resting.position(action, stage))
        reachable, longest = [first, last], max(abs(action.least_move), abs(action.most_move))
        if isinstance(action, Pst):
            reachable = [angle for tap, angle in action.angles.items() if first <= tap <= last]
            longest = min(longest, len(action.angles)) * action.largest_step
        moves = [set_point - rest[place[1]] for set_point in reachable]
        self.total_low[place], self.total_high[place] = (
            min([self.total_low[place], *moves]),
            max([self.total_high[place], *moves]),
        )
        if number:
            reach = min(longest, self.total_high[place] - self.total_low[place])
            self.low[place], self.high[place] = min(self.low[place], -reach), max(self.high[place], reach)
        else:
            self.low[place], self.high[place] = self.total_low[place], self.total_high[place]

    def changes(self, moves: Floats) -> Floats:
        """Of each stage's set-points against the given decision's."""
        total: Floats = moves + self.inherits * moves[0] - self.taken
        total[0] -= moves[0]
        return total
