"""The best set-points for one choice of network actions: linearise, solve, recompute, and repeat."""

import math
from collections.abc import Callable

import attrs

from ..judging import LEAST_GAIN, Candidate, Judge
from ..model import Decision, Pst
from ._deadline import Deadline
from ._solving import Linearisation, Solution
from ._taps import whole_taps


@attrs.frozen
class SetPointSearch:
    judge: Judge
    solver: str
    deadline: Deadline
    # The highest functional cost among the other perimeters. Below it, this one does not limit the result.
    cost_elsewhere: float = -math.inf

    def best(self, start: Candidate, recompute: Callable[[Decision], Candidate | None]) -> Candidate | None:
        """Of the start and what the model proposes. None if all break a hard row."""
        best, current, seen = None, start, [start.decision]
        for iteration in range(self.judge.study.settings.iterations):
            if iteration and self.deadline.cut_if_passed():
                break
            decision = self._proposal(current)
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
        return start if stays and self.admits(start) else best

    def admits(self, candidate: Candidate) -> bool:
        """Whether it keeps every plugin's hard rows."""
        return (
            Linearisation(self.judge, candidate, self.solver, relative=False).fixed_at(candidate.decision) is not None
        )

    def _proposal(self, origin: Candidate) -> Decision | None:
        """A relative margin is linear on each side of 0, but not across it. So each side has its own problem."""
        if self.judge.study.settings.relative_margin is None:
            found = self._solved(Linearisation(self.judge, origin, self.solver, relative=False))
            return found.decision if found else None
        secure = Linearisation(self.judge, origin, self.solver, relative=True)
        best = self._solved(secure, cut_off=0.0)
        if best and secure.predicted(best.decision).cost <= 0:
            return best.decision
        insecure = self._solved(Linearisation(self.judge, origin, self.solver, relative=False, ceiling=0))
        if best is None and secure.was_cut_off:
            best = self._solved(secure, cut_off=insecure.objective if insecure else math.inf)
        decisions = [found.decision for found in (best, insecure) if found]
        return min(decisions, key=lambda decision: secure.predicted(decision).merit, default=None)

    def _solved(self, model: Linearisation, cut_off: float = math.inf) -> Solution | None:
        """None also if the model's own objective cannot get below `cut_off`."""
        relaxed = model.relax(self.deadline, cut_off, self.cost_elsewhere)
        has_psts = any(isinstance(action, Pst) for actions in model.problem.movable.values() for action in actions)
        return whole_taps(model, relaxed, self.deadline, self.cost_elsewhere) if relaxed and has_psts else relaxed
