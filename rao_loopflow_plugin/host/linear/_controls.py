"""The variables of the range actions, and the rows that tie a PST's angle to its tap."""

import itertools
import math
from collections.abc import Iterator, Mapping

import attrs
import mip
import numpy as np

from ..model import CracRangeAction, Decision, Pst, Stage


@attrs.frozen
class Freedom:
    """Which positions the controls may take."""

    centre: Decision
    reach: float = math.inf  # in taps from the centre
    whole_taps: bool = False  # with a finite reach they always are
    on_tangents: bool = False  # of whole taps without a reach; otherwise their angles lie on chords
    play: float = math.inf  # in MW from the centre, for HVDC lines and injections
    choices: Mapping[mip.Var, int] = attrs.Factory(dict)  # the fillers' binaries that are held


@attrs.frozen(eq=False)
class Move:
    """One range action in one stage. What came before is a variable if the same problem chooses it."""

    action: CracRangeAction
    position: mip.Var
    set_point: mip.Var
    position_before: mip.Var | float
    set_point_before: mip.Var | float
    longest: float  # in taps or MW


@attrs.define(eq=False)
class Control:
    """The range actions that share one position in one stage: a group, or a single action."""

    stage: Stage
    position: mip.Var
    low: float
    high: float
    moves: list[Move] = attrs.Factory(list)
    _helpers: list[mip.Var] = attrs.Factory(list)

    @property
    def lead(self) -> CracRangeAction:
        return self.moves[0].action

    def links(self, freedom: Freedom) -> Iterator[mip.LinExpr]:
        """The rows that give it that freedom, in place of its earlier ones."""
        for helper in self._helpers:
            helper.var_type, helper.ub = mip.CONTINUOUS, 0
        self._helpers = []
        centre = min(max(freedom.centre.position(self.lead, self.stage), self.low), self.high)
        if not isinstance(self.lead, Pst):
            if math.isfinite(freedom.play):
                yield self.position <= centre + freedom.play
                yield self.position >= centre - freedom.play
        elif math.isfinite(freedom.reach):
            self.position.var_type = mip.CONTINUOUS
            yield from self._by_steps(max(self.low, centre - freedom.reach), min(self.high, centre + freedom.reach))
        else:
            self.position.var_type = mip.INTEGER if freedom.whole_taps else mip.CONTINUOUS
            yield from (self._by_tangents if freedom.on_tangents else self._by_chords)(centre)

    def _by_steps(self, first: float, last: float) -> Iterator[mip.LinExpr]:
        """Exact angles. With a binary for each step, which is 1 if the tap is beyond it:

        tap = first + sum of steps;  angle = angle(first) + sum of step * its width
        """
        taps = range(int(first), int(last) + 1)
        steps = [self._helper(1, mip.BINARY) for _ in taps[1:]]
        yield self.position - mip.LinExpr(steps, [1.0] * len(steps), first) == 0
        for step, following in itertools.pairwise(steps):
            yield step >= following
        for move in self.moves:
            angles = [move.action.set_point(tap) for tap in taps]
            yield move.set_point - mip.LinExpr(steps, np.diff(angles).tolist(), angles[0]) == 0

    def _by_tangents(self, centre: float) -> Iterator[mip.LinExpr]:
        """Angles that are nearly exact near the centre, where a limit with little room needs them to be:

        angle = angle(centre) + (tap - centre) * the mean step beside the centre
        """
        below, above = max(self.low, centre - 1), min(self.high, centre + 1)
        for move in self.moves:
            angle = move.action.set_point
            step = (angle(above) - angle(below)) / max(above - below, 1)
            yield move.set_point - step * (self.position - centre) == angle(centre)

    def _by_chords(self, centre: float) -> Iterator[mip.LinExpr]:
        """Angles that are exact at the centre and at both ends, and linear between:

        tap = centre + up - down;  angle = angle(centre) + up * slope above - down * slope below
        """
        ways = [(self._helper(abs(end - centre)), end) for end in (self.low, self.high) if end != centre]
        yield self.position - mip.xsum(math.copysign(1, end - centre) * way for way, end in ways) == centre
        for move in self.moves:
            angle = move.action.set_point
            change = mip.xsum((angle(end) - angle(centre)) / abs(end - centre) * way for way, end in ways)
            yield move.set_point - change == angle(centre)

    def _helper(self, most: float, kind: str = mip.CONTINUOUS) -> mip.Var:
        model = self.position.model
        self._helpers.append(model.add_var(f"tap{model.num_cols}", ub=most, var_type=kind))
        return self._helpers[-1]

    def nearest(self, position: float, set_point: float, bias: float) -> float:
        """To a solution. For a PST that is the tap nearest to its angle plus `bias` times an average step."""
        position = min(max(round(position, 6), self.low), self.high)
        if not isinstance(self.lead, Pst):
            return position
        angles, taps = self.lead.angles, range(int(self.low), int(self.high) + 1)
        angle = set_point + bias * (angles[taps[-1]] - angles[taps[0]]) / len(taps)
        return min(taps, key=lambda tap: (round(abs(angles[tap] - angle), 6), abs(tap - position)))
