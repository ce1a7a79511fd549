"""The optimisation: a greedy search over network actions, with set-points optimised for each choice."""

import itertools
import logging
import math
from collections.abc import Callable, Iterator

import attrs

from ..flows._errors import NoConvergence
from ..linear._judge import Candidate, Judge
from ..linear._solving import Deadline, Linearisation
from ..model._actions import Decision, NetworkAction
from ..model._names import some

_log = logging.getLogger(__name__)

# A gain below this is rounding noise, and moves nothing.
_LEAST_GAIN = 1e-4


@attrs.define
class Search:
    judge: Judge
    initial: Candidate
    solver: str
    deadline: Deadline
    warnings: list[str]
    _diverging: dict[str, None] = attrs.Factory(dict)

    def run(self) -> Candidate:
        """Never worse than the initial state: a candidate replaces the best only if it costs less."""
        settings, choices = self.judge.study.settings, self._choices()
        _log.info("Optimising set-points")
        best = self._with_best_set_points(self.initial, math.inf)
        for depth in itertools.count(1):
            if depth > settings.depth or self._is_enough(best):
                break
            parent, best = best, self._best_child(best, choices, depth)
            if best is parent:
                break
        if self._diverging:
            self.warnings.append(
                f"Candidates with which a load flow does not converge were rejected: {some([*self._diverging])}."
            )
        return best

    def _is_enough(self, candidate: Candidate) -> bool:
        return self.judge.study.settings.stop_when_secure and candidate.secure

    def _choices(self) -> list[tuple[NetworkAction, ...]]:
        """Each network action alone, then the file's combinations."""
        study = self.judge.study
        actions = {action.id: action for action in study.crac.network_actions}
        choices: list[tuple[NetworkAction, ...]] = [(action,) for action in actions.values()]
        for names in study.settings.combinations:
            if set(names) <= actions.keys():
                choices.append(tuple(actions[name] for name in dict.fromkeys(names)))
            else:
                self.warnings.append(f"The combination {some(names)} is not tried: not all are preventive actions.")
        return choices

    def _best_child(self, parent: Candidate, choices: list[tuple[NetworkAction, ...]], depth: int) -> Candidate:
        settings, best = self.judge.study.settings, parent
        impact = max(settings.absolute_impact, settings.relative_impact * abs(parent.cost))
        # As in OpenRAO, an action that makes the grid secure need not have the minimum impact.
        to_beat = parent.cost if settings.stop_when_secure else parent.cost - impact
        decisions = list(self._children(parent.decision, choices))
        for number, decision in enumerate(decisions, 1):
            if self.deadline.passed():
                break
            _log.info("Depth %d: trying network action %d of %d", depth, number, len(decisions))
            start = self._if_it_converges(decision, self.judge.new_topology)
            child = start and self._with_best_set_points(start, to_beat)
            if child and child.cost < to_beat - _LEAST_GAIN and (child.cost < parent.cost - impact or child.secure):
                best, to_beat = child, child.cost
        return best

    def _children(self, parent: Decision, choices: list[tuple[NetworkAction, ...]]) -> Iterator[Decision]:
        for choice in choices:
            actions = (*parent.network_actions, *choice)
            applies = all(action.applies_after(parent.steps(self.judge.actions)) for action in choice)
            if applies and not any(a is b or a.contradicts(b) for a, b in itertools.combinations(actions, 2)):
                yield self._released(Decision(actions, parent.positions))

    def _released(self, decision: Decision) -> Decision:
        """With the range actions, and their groups, put back whose elements the network actions set."""
        actions = self.judge.actions
        overruled = {action.team for action in actions if action.keys.keys() & decision.imposed.keys()}
        positions = zip(actions, decision.positions, strict=True)
        return attrs.evolve(decision, positions=tuple(a.initial if a.team in overruled else p for a, p in positions))

    def _with_best_set_points(self, start: Candidate, to_beat: float) -> Candidate:
        """Linearise, solve and recompute until that brings nothing new."""
        if not self.judge.actions or self._is_enough(start):
            return start
        best, current, seen = start, start, {start.decision}
        for _ in range(self.judge.study.settings.iterations):
            # The very first step is taken whatever the time: it is short next to reading the files.
            if self.deadline.passed() and current is not self.initial:
                break
            linearisation = Linearisation(self.judge, current, self.solver)
            if self.judge.linear and math.isfinite(to_beat) and linearisation.least_cost >= to_beat:
                break
            decision = linearisation.best_decision(self.deadline)
            if decision in seen:
                break
            seen.add(decision)
            moved = self._if_it_converges(decision, lambda new: self.judge.new_set_points(new, start.state))
            if moved is None:
                break
            if moved.merit < best.merit - _LEAST_GAIN:
                best = moved
            # A worse candidate is still a better point to linearise at, unless the problem was exact.
            if self.judge.linear or abs(moved.merit - current.merit) < _LEAST_GAIN:
                break
            current = moved
        return best

    def _if_it_converges(self, decision: Decision, compute: Callable[[Decision], Candidate]) -> Candidate | None:
        """A state that stops converging takes its CNECs out of the cost, which must not pass for a gain."""
        try:
            candidate = compute(decision)
            if not (candidate.state.failed & ~self.initial.state.failed).any():
                return candidate
        except NoConvergence:
            pass
        self._diverging[" + ".join(action.id for action in decision.network_actions) or "new set-points"] = None
        return None
