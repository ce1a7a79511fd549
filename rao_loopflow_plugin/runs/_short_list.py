"""The short list: which few limits hold back most of the gain, and the run with those raised."""

import logging
import math
from collections.abc import Callable

import attrs

from ..contract import SimpleCase
from ..host.judging import Candidate
from ..host.linear import Deadline
from ..host.model import Study
from ..host.search import Effort, Searches
from ._own_limits import rows_of_branches
from ._trials import LIFTED, NO_GAIN, TODAY, Relaxed, Trials

_log = logging.getLogger(__name__)

_SHARE = 0.9
_MOST_SEARCHES = 6


@attrs.frozen
class RaisedRun:
    """A thorough run with the limits of some branches raised."""

    rises: dict[str, float]  # the largest first
    plain: Candidate
    thorough: Candidate


def short_list(
    study: Study, trials: Trials, search: Callable[[SimpleCase], Searches], deadline: Deadline
) -> RaisedRun | None:
    """None if the time runs out, or no run gains anything.

    A run starts from nothing, so it may end elsewhere than the trial that gave its rises. Then a second one is made.
    """

    def made(rises: dict[str, float]) -> RaisedRun | None:
        if not rises or deadline.cut_if_passed():
            return None
        _log.info("Cost of the limits: a run with those of %d branches raised", len(rises))
        rows = rows_of_branches(study, rises)
        ends = search(trials.raised({row: rise for branch, rise in rises.items() for row in rows[branch]}))
        if ends.thorough is None or deadline.has_cut_work:
            return None
        trials[LIFTED].offer(ends.thorough.decision)
        return RaisedRun(rises, ends.plain, ends.thorough)

    relaxed = _Thinning(trials, deadline).thinned()
    # Under a lifted limit nothing keeps the excess small, so a trial with raised ones may have done as well with less.
    modest = trials.least_exceeding(trials.cost(relaxed) + NO_GAIN)
    if not relaxed.branches or not (first := made(_rises(study, trials.exceeds(modest)))):
        return None
    if first.thorough.cost > _goal(trials):
        again = _rises(study, trials.exceeds(trials.least_exceeding(trials.cost(LIFTED) + NO_GAIN)))
    else:
        needed = _rises(study, trials.exceeds(first.thorough))
        again = needed if len(needed) < len(first.rises) else first.rises
    runs = filter(None, [first, made(again) if again != first.rises else None])
    best = min(runs, key=lambda run: (max(run.thorough.cost, _goal(trials)), len(run.rises), sum(run.rises.values())))
    return best if trials.cost(TODAY) - best.thorough.cost > NO_GAIN else None


def _rises(study: Study, exceeds: dict[str, float]) -> dict[str, float]:
    """Whole numbers, and one for a tie line and its halves."""
    by_link: dict[int, tuple[str, float]] = {}
    for branch, excess in exceeds.items():
        by_link.setdefault(study.grid.wiring.links[branch], (branch, float(math.ceil(excess))))
    return dict(by_link.values())


def _goal(trials: Trials) -> float:
    today, lifted = trials.cost(TODAY), trials.cost(LIFTED)
    return today - _SHARE * (today - lifted)


class _Thinning:
    """It starts with the branches that a decision with enough gain exceeds, and puts their limits back."""

    def __init__(self, trials: Trials, deadline: Deadline) -> None:
        self._trials, self._deadline, self._searches = trials, deadline, 0
        start = trials.least_exceeding(_goal(self._trials))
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
        if self._trials.cost(relaxed := _lifting(self._branches)) <= _goal(self._trials):
            return relaxed
        return _lifting([*self._trials.exceeds(self._trials.least_exceeding(_goal(self._trials)))])

    def _seem_spare(self) -> list[str]:
        """By estimates, which are far quicker than searches."""
        spare, goal = list[str](), _goal(self._trials)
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
        relaxed, goal = _lifting(rest), _goal(self._trials)
        if trials.cost(relaxed) > goal and self._searches < _MOST_SEARCHES and self._estimate(rest) <= goal:
            self._searches += 1
            trials[relaxed].improve(Effort.SET_POINTS, self._decision)
        found, cost = trials[relaxed].best()
        if cost <= _goal(self._trials):
            self._branches = [branch for branch in trials.exceeds(found) if branch in rest]
        return cost <= _goal(self._trials)

    def _estimate(self, branches: list[str]) -> float:
        if (relaxed := _lifting(branches)) not in self._estimates:
            self._estimates[relaxed] = self._trials[relaxed].estimate(self._decision)
        return self._estimates[relaxed]


def _lifting(branches: list[str]) -> Relaxed:
    return Relaxed(None, frozenset(branches))
