"""Looking for the lowest cost under several cases, whatever the stop criteria say, with all CNECs counted.

The cases differ only in what a plugin allows. So they share their initial state, a decision's state holds for all of
them, and each decision that is found under one is priced under all.
"""

import contextlib
import enum
import math
from collections.abc import Callable, Hashable, Iterator

import attrs
import pluggy

from ...contract import SimpleCase
from ..flows import Calculator, GridState, NoConvergence
from ..judging import LEAST_GAIN, Candidate
from ..linear import Deadline, HardRowsBroken, relaxed_cost
from ..linear.fillers import with_fillers
from ..model import Decision, Measures, Perimeter, Stage
from ._children import children, choices_at
from ._curative import plan_after
from ._perimeters import everything, perimeter
from ._rao import Rao
from ._replay import taken
from ._rules import StopRule, minimum_impact
from ._second_preventive import search_from

_BREADTH, _MOST_ESTIMATES = 3, 6


class Effort(enum.IntEnum):
    """Each does all that the earlier ones do."""

    SET_POINTS = enum.auto()  # the network actions stay
    NEARBY = enum.auto()  # network actions are added and dropped, and the curative ones chosen anew
    PREVENTIVE_ANEW = enum.auto()  # so are the preventive ones
    FROM_SCRATCH = enum.auto()  # the staged searches run again too


@attrs.frozen(eq=False)
class Findings:
    """What the improvers of one run share. Every decision keeps the hard rows and every state's load flow."""

    candidates: list[Candidate] = attrs.Factory(list)
    tuned: set[tuple[Hashable, object]] = attrs.Factory(set)  # the cases and topologies whose set-points were sought


@contextlib.contextmanager
def improving(
    calculator: Calculator, plugins: pluggy.PluginManager, solver: str, deadline: Deadline
) -> Iterator[Callable[[SimpleCase, Hashable], "Improver"]]:
    """Gives an `Improver` for each case and its name. All share their findings."""
    findings = Findings()
    with with_fillers(plugins, calculator.study.settings):
        yield lambda case, name: Improver(Rao(calculator, case, plugins, solver), deadline, findings, name)


class Improver:
    def __init__(self, rao: Rao, deadline: Deadline, findings: Findings, name: Hashable) -> None:
        """The rao's case must have its initial state. `name` tells that case from the others."""
        assert isinstance(rao.case.initial, GridState)
        self._rao, self._deadline, self._settings = rao, deadline, rao.study.settings
        self._findings, self._name = findings, name
        self._judge = rao.judge(everything(rao.study))
        self._initial = self._judge.priced(rao.case.initial)

    def offer(self, decision: Decision) -> None:
        """As it is."""
        found = taken(self._judge, self._initial, decision)
        keeps_states = not found.state.lost_since(self._initial.state).any()
        self._keep(found if keeps_states and self._rao.admits(self._judge.perimeter, found) else None)

    def improve(self, effort: Effort, start: Decision | None = None) -> None:
        """From the `start`, and from the best decision so far, in the order of the staged searches."""
        crac = self._rao.study.crac
        stages = {stage for action in crac.network_actions for stage in action.stages}
        self._tune(start)
        if effort == Effort.SET_POINTS:
            return
        if effort >= Effort.FROM_SCRATCH and stages and crac.curative_stages:
            preventive = self._preventive_alone()
            self._tune(preventive and self._with_curative_actions_anew(preventive))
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
        for change in self._promising_changes() if stages and self._findings.candidates else ():
            self._tune(change)

    @property
    def found(self) -> list[Candidate]:
        """Under any case, in the order of their finding."""
        return self._findings.candidates

    def best(self) -> tuple[Candidate, float]:
        """Of all findings, with its cost under this case. Of equals, the one that was found first."""
        costs = {found: self.priced(found).cost for found in self._findings.candidates}
        least = min(costs.values())
        return next(pair for pair in costs.items() if pair[1] <= least + LEAST_GAIN / 10)

    def priced(self, candidate: Candidate) -> Candidate:
        return self._judge.priced(candidate.state)

    def estimate(self, decision: Decision) -> float:
        """What its network actions would cost with set-points that may take any value, and no usage limits."""
        with contextlib.suppress(NoConvergence):
            return relaxed_cost(self._judge, taken(self._judge, self._initial, decision), self._rao.solver)
        return math.inf

    @property
    def _best_decision(self) -> Decision:
        return self.best()[0].decision if self._findings.candidates else Decision()

    def _keep(self, found: Candidate | None) -> None:
        if found and all(found.decision != known.decision for known in self._findings.candidates):
            self._findings.candidates.append(attrs.evolve(found, state=found.state.without_slopes()))

    def _tune(self, decision: Decision | None) -> None:
        """New set-points for the decision's network actions, unless they have been sought under this case."""
        if decision is not None and (key := (self._name, _topology(decision))) not in self._findings.tuned:
            self._findings.tuned.add(key)
            self._search_from(decision, depth=0)

    def _search_from(self, decision: Decision, depth: float) -> None:
        with contextlib.suppress(NoConvergence):
            stop = StopRule(-math.inf, depth, _BREADTH)
            if found := search_from(self._rao, self._initial, decision, stop, self._deadline):
                self._findings.tuned.add((self._name, _topology(found.decision)))
                self._keep(found)

    def _promising_changes(self) -> list[Decision]:
        """The best few, by estimate, of one network action less or, after the worst contingency, one more.

        Staged searches miss these where they gain only with other preventive set-points.
        """
        study, found = self._rao.study, self.priced(self.best()[0])
        decision = found.decision
        judges = [self._rao.judge(perimeter(study, [stage])) for stage in study.crac.curative_stages]
        worst = max(judges, key=lambda judge: judge.priced(found.state).cost, default=None)
        stages = [None, worst.perimeter.stage] if worst else [None]
        changes = [(change, 0.0) for stage in stages for change in _with_one_action_less(decision, stage)]
        if worst and len(decision.at(stages[1]).network_actions) < self._settings.curative.depth:
            more = list(children(worst, worst.priced(found.state), choices_at(study, stages[1])))
            impact = minimum_impact(self._settings, found.cost)
            changes += [(change, impact) for change in more] if len(more) <= _MOST_ESTIMATES else []
        estimates = [self.estimate(change) + impact for change, impact in changes]
        # Whole taps add to an estimate too, though perhaps only half of what they add now.
        to_beat = (found.cost + min(self.estimate(decision), found.cost)) / 2 if changes else found.cost
        ranked = sorted(range(len(changes)), key=estimates.__getitem__)[:_BREADTH]
        return [changes[number][0] for number in ranked if estimates[number] < to_beat]

    def _preventive_alone(self) -> Decision | None:
        """What the first preventive search takes, which does not see the curative CNECs."""
        scope, stop = perimeter(self._rao.study, [None]), StopRule(-math.inf, self._settings.depth, _BREADTH)
        with contextlib.suppress(HardRowsBroken):
            return self._rao.search(scope, stop, self._deadline).run(self._initial.state).decision
        return None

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


def _topology(decision: Decision) -> object:
    return frozenset((stage, action) for stage, own in decision.stages.items() for action in own.network_actions)


def _with_one_action_less(decision: Decision, stage: Stage) -> Iterator[Decision]:
    """Not among switch pairs, each of which may apply only after another action."""
    own = decision.at(stage)
    if not any(action.pairs for measures in decision.stages.values() for action in measures.network_actions):
        for dropped in own.network_actions:
            kept = tuple(action for action in own.network_actions if action is not dropped)
            yield decision.with_measures(stage, Measures(kept, own.positions))
