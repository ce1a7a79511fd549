"""The few branches whose limits hold back most of the gain."""

import logging

from ..host.linear import Deadline
from ._limit_costs_trials import LIFTED, TODAY, Relaxed, Trials

_log = logging.getLogger(__name__)

_SHARE = 0.9
_MOST_SEARCHES = 6


class ShortList:
    """It starts with the branches that a decision with enough gain exceeds, and puts their limits back."""

    def __init__(self, trials: Trials, deadline: Deadline) -> None:
        self._trials, self._deadline, self._searches = trials, deadline, 0
        start = trials.least_exceeding(self._goal)
        self._decision, self._branches = start.decision, [*trials.exceeds(start)]  # the most exceeded first
        self._estimates: dict[Relaxed, float] = {}
        # What whole taps and usage limits add to an estimate, if they do as they did there.
        self._gap = max(trials.best(_lifting(self._branches))[1] - self._estimate(self._branches), 0.0)

    def thinned(self) -> Relaxed:
        spare = self._seem_spare()
        while spare and not self._do_without(spare):
            spare = spare[: len(spare) // 2]
        for branch in self._branches[::-1]:
            if branch in self._branches:
                self._do_without([branch])
        # A search for another list may have raised the gain that this one has to give.
        if self._trials.best(relaxed := _lifting(self._branches))[1] <= self._goal:
            return relaxed
        return _lifting([*self._trials.exceeds(self._trials.least_exceeding(self._goal))])

    @property
    def _goal(self) -> float:
        today, lifted = self._trials.best(TODAY)[1], self._trials.best(LIFTED)[1]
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
        if trials.best(relaxed)[1] > goal and self._searches < _MOST_SEARCHES and self._estimate(rest) <= goal:
            self._searches += 1
            trials.tune(relaxed, self._decision)
        found, cost = trials.best(relaxed)
        if cost <= self._goal:
            self._branches = [branch for branch in trials.exceeds(found) if branch in rest]
        return cost <= self._goal

    def _estimate(self, branches: list[str]) -> float:
        if (relaxed := _lifting(branches)) not in self._estimates:
            self._estimates[relaxed] = self._trials.improver(relaxed).estimate(self._decision)
        return self._estimates[relaxed]


def _lifting(branches: list[str]) -> Relaxed:
    return Relaxed(None, frozenset(branches))
