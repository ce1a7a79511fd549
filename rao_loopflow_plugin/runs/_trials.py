"""Trials: the best decision that can be found with some loop-flow limits relaxed."""

import logging
from collections.abc import Callable

import attrs
import pluggy

from ..contract import SimpleCase
from ..host.judging import Candidate
from ..host.linear import Deadline
from ..host.model import Side
from ..host.search import Effort, Improver
from ._own_limits import with_allowance
from ._plugins import loop_flow_report

_log = logging.getLogger(__name__)

# A lifted limit stays a limit, so that every state has the PTDFs that today's limits need.
_NEVER_REACHED = 1e7


@attrs.frozen
class Relaxed:
    """Which limits a trial relaxes, and how."""

    extra: float | None  # None if they are lifted
    branches: frozenset[str] | None = None  # None for all


TODAY, LIFTED = Relaxed(0.0), Relaxed(None)


class Trials:
    """Every decision that any trial finds is priced in all. So a gain is never negative, nor falls as limits rise."""

    def __init__(
        self,
        today: SimpleCase,
        limited: list[int],
        plugins: pluggy.PluginManager,
        improver_for: Callable[[SimpleCase, Relaxed], Improver],
    ) -> None:
        self._today, self._limited, self._improver_for = today, limited, improver_for
        self._report = loop_flow_report(plugins)
        self._improvers: dict[Relaxed, Improver] = {}
        self._excesses: dict[Candidate, dict[str, float]] = {}

    def __getitem__(self, relaxed: Relaxed) -> Improver:
        if relaxed not in self._improvers:
            # Those of other lists of branches are not needed again, and each holds a copy of every limit.
            self._improvers = {
                key: own for key, own in self._improvers.items() if None in (key.branches, relaxed.branches)
            }
            self._improvers[relaxed] = self._improver_for(self._case(relaxed), relaxed)
        return self._improvers[relaxed]

    def cost(self, relaxed: Relaxed) -> float:
        return self[relaxed].best()[1]

    def tune(self, relaxed: Relaxed, best_of: Relaxed) -> None:
        """New set-points for the network actions of another trial's best decision."""
        self[relaxed].improve(Effort.SET_POINTS, self[best_of].best()[0].decision)

    def least_exceeding(self, cost: float) -> Candidate:
        """Of the decisions that cost no more than that with all limits lifted, one that exceeds the fewest branches."""
        enough = (found for found in self[LIFTED].found if self[LIFTED].priced(found).cost <= cost)
        return min(enough, key=lambda found: len(self.exceeds(found)))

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
        for row in self._limited:
            side = sides[row]
            assert isinstance(side, Side)
            if relaxed.branches is None or side.branch in relaxed.branches:
                extra = _NEVER_REACHED if relaxed.extra is None else relaxed.extra
                sides[row] = attrs.evolve(side, extensions=with_allowance(side, extra))
        return attrs.evolve(self._today, cnecs=sides)


_SHARE = 0.9
_MOST_SEARCHES = 6


class ShortList:
    """The few branches whose limits hold back most of the gain.

    It starts with the branches that a decision with enough gain exceeds, and puts their limits back.
    """

    def __init__(self, trials: Trials, deadline: Deadline) -> None:
        self._trials, self._deadline, self._searches = trials, deadline, 0
        start = trials.least_exceeding(self._goal)
        self._decision, self._branches = start.decision, [*trials.exceeds(start)]  # the most exceeded first
        self._estimates: dict[Relaxed, float] = {}
        # What whole taps and usage limits add to an estimate, if they do as they did there.
        self._gap = max(trials.cost(_lifting(self._branches)) - self._estimate(self._branches), 0.0)

    def thinned(self) -> Relaxed:
        spare = self._seem_spare()
        while spare and not self._do_without(spare):
            spare = spare[: len(spare) // 2]
        for branch in self._branches[::-1]:
            if branch in self._branches:
                self._do_without([branch])
        # A search for another list may have raised the gain that this one has to give.
        if self._trials.cost(relaxed := _lifting(self._branches)) <= self._goal:
            return relaxed
        return _lifting([*self._trials.exceeds(self._trials.least_exceeding(self._goal))])

    @property
    def _goal(self) -> float:
        today, lifted = self._trials.cost(TODAY), self._trials.cost(LIFTED)
        return today - _SHARE * (today - lifted)

    def _seem_spare(self) -> list[str]:
        """By estimates, which are far quicker than searches."""
        spare, goal = list[str](), self._goal
        for branch in self._branches[::-1]:
            rest = [other for other in self._branches if other != branch and other not in spare]
            if rest and not self._deadline.cut_if_passed() and self._estimate(rest) + self._gap <= goal:
                spare.append(branch)
        return spare

    def _do_without(self, spare: list[str]) -> bool:
        trials, rest = self._trials, [branch for branch in self._branches if branch not in spare]
        if not rest or self._deadline.cut_if_passed():
            return False
        _log.info("Cost of the limits: lifting only %d of %d branches", len(rest), len(self._branches))
        relaxed, goal = _lifting(rest), self._goal
        if trials.cost(relaxed) > goal and self._searches < _MOST_SEARCHES and self._estimate(rest) <= goal:
            self._searches += 1
            trials[relaxed].improve(Effort.SET_POINTS, self._decision)
        found, cost = trials[relaxed].best()
        if cost <= self._goal:
            self._branches = [branch for branch in trials.exceeds(found) if branch in rest]
        return cost <= self._goal

    def _estimate(self, branches: list[str]) -> float:
        if (relaxed := _lifting(branches)) not in self._estimates:
            self._estimates[relaxed] = self._trials[relaxed].estimate(self._decision)
        return self._estimates[relaxed]


def _lifting(branches: list[str]) -> Relaxed:
    return Relaxed(None, frozenset(branches))
