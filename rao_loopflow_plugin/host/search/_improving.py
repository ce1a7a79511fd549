"""Looking for the lowest cost under several cases, whatever the stop criteria say, with all CNECs counted.

The cases differ only in what a plugin allows. So they share their initial state, a decision's state holds for all of
them, and each decision that is found under one is priced under all.
"""

import contextlib
import enum
import logging
import math
from collections.abc import Callable, Hashable, Iterator

import attrs
import pluggy

from ...contract import SimpleCase
from ..flows import Calculator, GridState, NoConvergence
from ..judging import LEAST_GAIN, Candidate
from ..linear import Deadline, relaxed_cost
from ..linear.fillers import with_fillers
from ..model import Decision, Measures, NetworkAction, Perimeter, Stage
from ._curative import plan_after
from ._neighbours import Neighbours, with_one_action_less
from ._perimeters import everything, perimeter
from ._rao import Rao
from ._replay import taken
from ._rules import StopRule, minimum_impact
from ._second_preventive import search_from, with_security_kept

_log = logging.getLogger(__name__)

_BREADTH = 3
# How many estimates one `improve` may make, times the number of CNECs. Counting work keeps a run repeatable.
_WORK, _FEWEST_ESTIMATES, _MOST_ESTIMATES = 60_000, 6, 1_000
_ESTIMATES_PER_TUNING = 10


class Effort(enum.IntEnum):
    """Each does all that the earlier ones do."""

    SET_POINTS = enum.auto()  # the network actions stay
    NEARBY = enum.auto()  # network actions are added and dropped, and the curative ones chosen anew
    PREVENTIVE_ANEW = enum.auto()  # so are the preventive ones


@attrs.frozen(eq=False)
class Findings:
    """What the improvers of one run share. Every decision keeps the hard rows and every state's load flow."""

    candidates: list[Candidate] = attrs.Factory(list)
    # By case and topology. Not each of these is a finding: it may have an action that is not worth the minimum impact.
    tuned: dict[tuple[Hashable, object], Candidate | None] = attrs.Factory(dict)


@contextlib.contextmanager
def improving(
    calculator: Calculator, plugins: pluggy.PluginManager, solver: str, deadline: Deadline
) -> Iterator[Callable[[SimpleCase, Hashable], "Improver"]]:
    """Gives an `Improver` for each case and its name. All share their findings."""
    findings = Findings()
    with with_fillers(plugins, calculator.study.settings):
        yield lambda case, name: Improver(
            Rao(calculator, case, plugins, solver, is_thorough=True), deadline, findings, name
        )


class Improver:
    def __init__(self, rao: Rao, deadline: Deadline, findings: Findings, name: Hashable) -> None:
        """The rao's case must have its initial state. `name` tells that case from the others."""
        assert isinstance(rao.case.initial, GridState)
        self._rao, self._deadline, self._settings = rao, deadline, rao.study.settings
        self._findings, self._name = findings, name
        self._judge = rao.judge(everything(rao.study))
        self._initial = self._judge.priced(rao.case.initial)
        self._breadth = 1 if self._judge.has_many_psts else _BREADTH  # their taps take seconds for each topology
        self._estimates: dict[object, float] = {}

    def offer(self, decision: Decision) -> None:
        """As it is."""
        self._keep(self._as_it_is(decision))

    def adopt(self, decision: Decision) -> None:
        """A thorough search under this case gave it, so its set-points need not be sought again."""
        self._keep(found := self._as_it_is(decision))
        self._findings.tuned[self._name, _topology(decision)] = found and _light(found)

    def improve(self, effort: Effort, start: Decision | None = None) -> None:
        """From the `start`, and from the best decision so far, in the order of the staged searches."""
        crac = self._rao.study.crac
        stages = {stage for action in crac.network_actions for stage in action.stages}
        self._tune(start)
        if effort == Effort.SET_POINTS:
            return
        if (
            effort >= Effort.PREVENTIVE_ANEW
            and None in stages
            and (best := self._best_decision).at(None).network_actions
        ):
            unswitched = best.with_measures(None, Measures()).without_set_points(best.stages)
            self._search_from(unswitched, self._settings.depth)
        if None in stages:
            best = self._best_decision
            self._search_from(best, self._settings.depth - len(best.at(None).network_actions))
        self._tune(self._best_decision)
        if stages - {None}:
            self._tune(self._with_curative_actions_anew(self._best_decision))
        if stages and self.found:
            estimates = min(_WORK // len(crac.cnecs.sides), _MOST_ESTIMATES) if effort > Effort.NEARBY else 0
            self._among_neighbours(max(estimates, _FEWEST_ESTIMATES))

    @property
    def found(self) -> list[Candidate]:
        """Under any case, in the order of their finding."""
        return self._findings.candidates

    def best(self) -> tuple[Candidate, float]:
        """Of all findings, with its cost under this case. Of equals, the one that was found first."""
        costs = {found: self.priced(found).cost for found in self.found}
        least = min(costs.values())
        return next(pair for pair in costs.items() if pair[1] <= least + LEAST_GAIN / 10)

    def priced(self, candidate: Candidate) -> Candidate:
        return self._judge.priced(candidate.state)

    def estimate(self, decision: Decision) -> float:
        """What its network actions would cost with set-points that may take any value, and no usage limits."""
        if (topology := _topology(decision)) not in self._estimates:
            self._estimates[topology] = math.inf
            with contextlib.suppress(NoConvergence):
                start = taken(self._judge, self._initial, decision)
                self._estimates[topology] = relaxed_cost(self._judge, start, self._rao.solver)
        return self._estimates[topology]

    @property
    def _best_decision(self) -> Decision:
        return self.best()[0].decision if self.found else Decision()

    def _keep(self, found: Candidate | None) -> None:
        if found and all(found.decision != known.decision for known in self.found):
            self._findings.candidates.append(_light(found))

    def _tune(self, decision: Decision | None) -> None:
        if decision is not None:
            self._keep_if_better(self._tuned(decision))

    def _tuned(self, decision: Decision) -> Candidate | None:
        """New set-points for the decision's network actions, unless they have been sought under this case."""
        if (key := (self._name, _topology(decision))) not in self._findings.tuned:
            self._findings.tuned[key] = self._searched(decision, depth=0)
        return self._findings.tuned[key]

    def _search_from(self, decision: Decision, depth: float) -> None:
        if found := self._searched(decision, depth):
            self._findings.tuned.setdefault((self._name, _topology(found.decision)), found)
            self._keep_if_better(found)

    def _searched(self, decision: Decision, depth: float) -> Candidate | None:
        with contextlib.suppress(NoConvergence):
            found = search_from(
                self._rao, self._initial, decision, StopRule(-math.inf, depth, self._breadth), self._deadline
            )
            return found and _light(found)
        return None

    def _keep_if_better(self, found: Candidate | None) -> None:
        """Less each network action without which it would not lose the minimum impact."""
        while found and (not self.found or found.cost < self.best()[1] - LEAST_GAIN / 10):
            if (leaner := self._without_an_idle_action(found)) is None:
                self._keep(found)
            found = leaner

    def _without_an_idle_action(self, found: Candidate) -> Candidate | None:
        """Its set-points are sought again."""
        for change in with_one_action_less(found.decision):
            leaner = self._as_it_is(change)
            if leaner and leaner.cost < found.cost + max(minimum_impact(self._settings, leaner.cost), LEAST_GAIN):
                tuned = self._tuned(change)
                return tuned if tuned and tuned.cost <= leaner.cost else leaner
        return None

    def _as_it_is(self, decision: Decision) -> Candidate | None:
        """None if it breaks a hard row, or costs a state its load flow."""
        with contextlib.suppress(NoConvergence):
            found = taken(self._judge, self._initial, decision)
            if not found.state.lost_since(self._initial.state).any() and self._rao.admits(self._judge.perimeter, found):
                return found
        return None

    def _among_neighbours(self, estimates: int) -> None:
        """Adds, drops and swaps network actions, and tries pairs, while that gains and `estimates` last.

        Staged searches miss those that gain only together, or only with other preventive set-points.
        """
        limit, start = len(self._estimates) + estimates, None
        tunings = max(estimates // _ESTIMATES_PER_TUNING, _BREADTH) if self._breadth > 1 else 1
        while start is not (best := self.best()[0]) and not self._deadline.cut_if_passed():
            start = best
            near = Neighbours(self._rao, self.priced(start))
            changes = self._estimated(near.of(start.decision), limit)
            for change in sorted(changes, key=self.estimate):
                changes += self._estimated(near.of(change), limit)
            # Whole taps add to an estimate too, though perhaps only half of what they add now.
            gap = max(self.best()[1] - self.estimate(start.decision), 0.0) / 2
            gap *= estimates < _MOST_ESTIMATES  # a small case can afford to try them all the same
            for change in sorted(changes, key=self.estimate):
                is_new = (self._name, _topology(change)) not in self._findings.tuned
                if is_new and tunings and self.estimate(change) + gap < self.best()[1] - LEAST_GAIN:
                    if self._deadline.cut_if_passed():
                        return
                    tunings -= 1
                    self._tune(change)

    def _estimated(self, changes: list[Decision], limit: int) -> list[Decision]:
        """Those that have an estimate, once the `limit` on their number is used up."""
        for change in changes:
            if len(self._estimates) < limit and not self._deadline.cut_if_passed():
                self.estimate(change)
        return [change for change in changes if _topology(change) in self._estimates]

    def _with_curative_actions_anew(self, decision: Decision) -> Decision:
        """Each contingency's search stops once it no longer limits the result."""
        judge = self._rao.judge(perimeter(self._rao.study, [None]))
        preventive = taken(judge, judge.priced(self._initial.state), decision)
        return plan_after(self._rao, preventive, self._until_it_does_not_limit, spares_operators=False).whole.decision

    def _until_it_does_not_limit(self, scope: Perimeter, start: Candidate, cost_elsewhere: float) -> Candidate:
        stop = StopRule(cost_elsewhere, self._settings.curative.depth, _BREADTH)
        if self._deadline.cut_if_passed():
            return start
        return self._rao.search(scope, stop, self._deadline, cost_elsewhere).run(start.state)


def thoroughly(rao: Rao, initial: Candidate, plain: Candidate, deadline: Deadline) -> Candidate | None:
    """The best that can be found from a plain run's decision, priced with every optimised CNEC counted.

    None if no decision keeps every hard row.
    """
    _log.info("Searching thoroughly")
    rao = attrs.evolve(rao, is_thorough=True)
    improver = Improver(rao, deadline, Findings(), None)
    for start in (plain.decision, Decision()):
        improver.offer(start)
    if not deadline.cut_if_passed():
        improver.improve(Effort.PREVENTIVE_ANEW)
    if not improver.found:
        return None
    found = taken(rao.judge(everything(rao.study)), initial, improver.best()[0].decision)
    return with_security_kept(rao, plain.state, found, deadline)


def _topology(decision: Decision) -> frozenset[tuple[Stage, NetworkAction]]:
    return frozenset((stage, action) for stage, own in decision.stages.items() for action in own.network_actions)


def _light(found: Candidate) -> Candidate:
    return attrs.evolve(found, state=found.state.without_slopes())
