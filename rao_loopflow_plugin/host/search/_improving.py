"""Looking for the lowest cost under one case, whatever the stop criteria say, with all CNECs counted.

Cases that differ only in what a plugin allows share their initial state, and a decision's state holds for all of them.
"""

import contextlib
import math
from collections.abc import Callable, Iterator

import pluggy

from ...contract import SimpleCase
from ..flows import Calculator, GridState, NoConvergence
from ..judging import Candidate
from ..linear import Deadline, HardRowsBroken, relaxed_cost
from ..linear.fillers import with_fillers
from ..model import Decision, Measures, Perimeter, Stage
from ._children import children, choices_at
from ._curative import plan_after
from ._perimeters import everything, perimeter
from ._replay import taken
from ._rules import StopRule, minimum_impact
from ._searcher import Searcher
from ._second_preventive import search_from

_BREADTH, _MOST_ESTIMATES = 3, 6


@contextlib.contextmanager
def improving(
    calculator: Calculator, plugins: pluggy.PluginManager, solver: str, deadline: Deadline
) -> Iterator[Callable[[SimpleCase], "Improver"]]:
    """Gives an improver for any case that has its initial state."""
    with with_fillers(plugins, calculator.study.settings):
        yield lambda case: Improver(Searcher(calculator, case, plugins, solver), deadline)


class Improver:
    """A method gives None where it finds nothing that keeps the hard rows and every state's load flow."""

    def __init__(self, searcher: Searcher, deadline: Deadline) -> None:
        assert isinstance(searcher.case.initial, GridState)
        self._searcher, self._deadline, self._settings = searcher, deadline, searcher.study.settings
        self._judge = searcher.judge(everything(searcher.study))
        self._initial = self._judge.priced(searcher.case.initial)

    def priced(self, candidate: Candidate) -> Candidate:
        """One that was found under another case."""
        return self._judge.priced(candidate.state)

    def as_it_is(self, decision: Decision) -> Candidate | None:
        found = taken(self._judge, self._initial, decision)
        keeps_states = not (found.state.failed & ~self._initial.state.failed).any()
        return found if keeps_states and self._searcher.admits(self._judge.perimeter, found) else None

    def estimate(self, decision: Decision) -> float:
        """What its network actions would cost with set-points that may take any value, and no usage limits."""
        with contextlib.suppress(NoConvergence):
            return relaxed_cost(self._judge, taken(self._judge, self._initial, decision), self._searcher.solver)
        return math.inf

    def with_new_set_points(self, decision: Decision) -> Candidate | None:
        return self._search_from(decision, depth=0)

    def with_more_actions(self, decision: Decision) -> Candidate | None:
        """New set-points, and further preventive network actions."""
        return self._search_from(decision, self._settings.depth - len(decision.at(None).network_actions))

    def with_preventive_actions_anew(self, decision: Decision) -> Candidate | None:
        unswitched = decision.with_measures(None, Measures()).without_set_points(decision.stages)
        return self._search_from(unswitched, self._settings.depth)

    def promising_changes(self, found: Candidate) -> list[Decision]:
        """The best few, by estimate, of one network action less or, after the worst contingency, one more.

        Staged searches miss these where they gain only with other preventive set-points.
        """
        study, decision = self._searcher.study, found.decision
        judges = [self._searcher.judge(perimeter(study, [stage])) for stage in study.crac.curative_stages]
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

    def preventive_alone(self) -> Decision | None:
        """What the first preventive search takes, which does not see the curative CNECs."""
        scope, stop = perimeter(self._searcher.study, [None]), StopRule(-math.inf, self._settings.depth, _BREADTH)
        with contextlib.suppress(HardRowsBroken):
            return self._searcher.search(scope, stop, self._deadline).run(self._initial.state).decision
        return None

    def with_curative_actions_anew(self, decision: Decision) -> Decision:
        """Each contingency's search stops once it no longer limits the result."""
        judge = self._searcher.judge(perimeter(self._searcher.study, [None]))
        preventive = taken(judge, judge.priced(self._initial.state), decision)
        return plan_after(
            self._searcher, preventive, self._until_it_does_not_limit, spares_operators=False
        ).whole.decision

    def _until_it_does_not_limit(self, scope: Perimeter, start: Candidate, cost_elsewhere: float) -> Candidate:
        stop = StopRule(cost_elsewhere, self._settings.curative.depth, _BREADTH)
        if self._deadline.cut_if_passed():
            return start
        return self._searcher.search(scope, stop, self._deadline, cost_elsewhere).run(start.state)

    def _search_from(self, decision: Decision, depth: float) -> Candidate | None:
        with contextlib.suppress(NoConvergence):
            return search_from(
                self._searcher, self._initial, decision, StopRule(-math.inf, depth, _BREADTH), self._deadline
            )
        return None


def _with_one_action_less(decision: Decision, stage: Stage) -> Iterator[Decision]:
    """Not among switch pairs, each of which may apply only after another action."""
    own = decision.at(stage)
    if not any(action.pairs for measures in decision.stages.values() for action in measures.network_actions):
        for dropped in own.network_actions:
            kept = tuple(action for action in own.network_actions if action is not dropped)
            yield decision.with_measures(stage, Measures(kept, own.positions))
