"""Trials: the best decision that can be found with some loop-flow limits relaxed.

Every decision that any trial finds is priced in all of them. So a gain is never negative, and never falls as limits
rise.
"""

from collections.abc import Callable, Mapping

import attrs
import pluggy

from ..contract import SimpleCase
from ..host.judging import LEAST_GAIN, Candidate
from ..host.model import Decision, Side
from ..host.search import Improver
from ._plugins import loop_flow_report
from ._thresholds import with_threshold

# A lifted limit stays a limit, so that every state has the PTDFs that today's limits need.
_NEVER_REACHED = 1e7


@attrs.frozen
class Relaxed:
    """Which limits a trial relaxes, and how."""

    extra: float | None  # None if they are lifted
    branches: frozenset[str] | None = None  # None for all


TODAY, LIFTED = Relaxed(0.0), Relaxed(None)


class Trials:
    def __init__(
        self,
        today: SimpleCase,
        limits: Mapping[int, float],
        plugins: pluggy.PluginManager,
        improver_for: Callable[[SimpleCase], Improver],
    ) -> None:
        """`limits` are today's, by CNEC."""
        self._today, self._limits, self._improver_for = today, limits, improver_for
        self._report = loop_flow_report(plugins)
        self._found: list[Candidate] = []
        self._tuned: set[tuple[Relaxed, object]] = set()
        self._improvers: dict[Relaxed, Improver] = {}
        self._excesses: dict[Candidate, dict[str, float]] = {}

    def improver(self, relaxed: Relaxed) -> Improver:
        if relaxed not in self._improvers:
            # Those of other lists of branches are not needed again, and each holds a copy of every limit.
            self._improvers = {
                key: own for key, own in self._improvers.items() if None in (key.branches, relaxed.branches)
            }
            self._improvers[relaxed] = self._improver_for(self._case(relaxed))
        return self._improvers[relaxed]

    def keep(self, found: Candidate | None, tuned_for: Relaxed | None = None) -> None:
        if found is None:
            return
        if tuned_for:
            self._tuned.add((tuned_for, _topology(found.decision)))
        if all(found.decision != known.decision for known in self._found):
            self._found.append(attrs.evolve(found, state=found.state.without_slopes()))

    def best(self, relaxed: Relaxed) -> tuple[Candidate, float]:
        """The decision, and its cost in that trial. Of equals, the one that was found first."""
        costs = [self.improver(relaxed).priced(found).cost for found in self._found]
        least = min(costs)
        return next(pair for pair in zip(self._found, costs, strict=True) if pair[1] <= least + LEAST_GAIN / 10)

    def least_exceeding(self, cost: float) -> Candidate:
        """Of the decisions that cost no more than that with all limits lifted, one that exceeds the fewest branches."""
        enough = (found for found in self._found if self.improver(LIFTED).priced(found).cost <= cost)
        return min(enough, key=lambda found: len(self.exceeds(found)))

    @property
    def has_a_decision(self) -> bool:
        return bool(self._found)

    def tune(self, relaxed: Relaxed, decision: Decision | None) -> None:
        """New set-points for the decision's network actions, unless this trial has sought them."""
        if decision is not None and (relaxed, _topology(decision)) not in self._tuned:
            self._tuned.add((relaxed, _topology(decision)))
            self.keep(self.improver(relaxed).with_new_set_points(decision))

    def exceeds(self, found: Candidate) -> dict[str, float]:
        """By branch, the most by which it exceeds today's limits; the largest first."""
        if found not in self._excesses:
            (report,) = self._report(case=self._today, state=found.state, problem=None)
            exceeded = sorted(
                (entry for entry in report["cnecs"] if entry["excess"]), key=lambda entry: -entry["excess"]
            )
            by_branch = self._excesses[found] = {}
            for entry in exceeded:
                by_branch.setdefault(self._today.cnecs[entry["index"]].branch, entry["excess"])
        return self._excesses[found]

    def _case(self, relaxed: Relaxed) -> SimpleCase:
        if relaxed == TODAY:
            return self._today
        sides = list(self._today.cnecs)
        for row, limit in self._limits.items():
            side = sides[row]
            assert isinstance(side, Side)
            if relaxed.branches is None or side.branch in relaxed.branches:
                raised = limit + (_NEVER_REACHED if relaxed.extra is None else relaxed.extra)
                sides[row] = attrs.evolve(side, extensions=with_threshold(side, raised, self._today.unit))
        return attrs.evolve(self._today, cnecs=sides)


def _topology(decision: Decision) -> object:
    return frozenset((stage, action) for stage, own in decision.stages.items() for action in own.network_actions)
