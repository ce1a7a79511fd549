"""The best set-points for one choice of network actions: linearise, solve, recompute, and repeat."""

import math
from collections.abc import Callable

import attrs

from ..judging import LEAST_GAIN, Candidate, Judge
from ..model import Decision, Pst
from ._deadline import Deadline
from ._solving import Linearisation
from ._taps import whole_taps


@attrs.frozen
class SetPointSearch:
    judge: Judge
    solver: str
    deadline: Deadline
    # The highest functional cost among the other perimeters. Below it, this one does not limit the result.
    cost_elsewhere: float = -math.inf

    def best(
        self, start: Candidate, to_beat: float, recompute: Callable[[Decision], Candidate | None]
    ) -> Candidate | None:
        """Of the start and what the model proposes. None if all break a hard row, or none can beat `to_beat`."""
        best, current, seen = None, start, [start.decision]
        for iteration in range(self.judge.study.settings.iterations):
            if iteration and self.deadline.cut_if_passed():
                break
            decision = self._proposal(current, to_beat if self.judge.is_linear else math.inf)
            if decision == start.decision and current is start:
                return start
            if decision is None or decision in seen or (moved := recompute(decision)) is None:
                break
            seen.append(decision)
            gains = best is None or moved.merit < best.merit - LEAST_GAIN
            if gains and (self.judge.is_linear or self.admits(moved)):
                best = moved
            # A worse candidate is still a better point to linearise at, unless the problem was exact.
            if self.judge.is_linear or abs(moved.merit - current.merit) < LEAST_GAIN:
                break
            current = moved
        stays = best is None or start.merit <= best.merit + LEAST_GAIN
        return start if stays and start.cost < to_beat and self.admits(start) else best

    def admits(self, candidate: Candidate) -> bool:
        """Whether it keeps every plugin's hard rows."""
        return (
            Linearisation(self.judge, candidate, self.solver, relative=False).fixed_at(candidate.decision) is not None
        )

    def _proposal(self, origin: Candidate, to_beat: float) -> Decision | None:
        """A relative margin is linear on each side of 0, but not across it. So each side has its own problem."""
        if self.judge.study.settings.relative_margin is None:
            found = self._solved(Linearisation(self.judge, origin, self.solver, relative=False), to_beat)
            return found.decision if found else None
        worth_it = min(to_beat, origin.cost) if origin.cost > 0 else to_beat
        secure = self._solved(Linearisation(self.judge, origin, self.solver, relative=True), worth_it)
        if to_beat <= 0 or (secure and secure.cost <= 0):
            return secure.decision if secure else None
        insecure = self._solved(Linearisation(self.judge, origin, self.solver, relative=False, ceiling=0), to_beat)
        best = min(filter(None, [secure, insecure]), key=lambda candidate: candidate.merit, default=None)
        return best.decision if best else None

    def _solved(self, model: Linearisation, to_beat: float) -> Candidate | None:
        relaxed = model.relax(self.deadline, to_beat, self.cost_elsewhere)
        if relaxed is None:
            return None
        has_psts = any(isinstance(action, Pst) for actions in model.problem.movable.values() for action in actions)
        decision = whole_taps(model, relaxed, self.deadline, self.cost_elsewhere) if has_psts else relaxed.decision
        return model.predicted(decision) if decision else None
