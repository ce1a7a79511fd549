"""The host's two runs: optimise a study, or only assess it."""

import logging
from collections.abc import Mapping
from typing import Any

import attrs
import pluggy

from ...contract import Problem, SimpleCase
from ..flows._calculator import GridState
from ..linear._judge import Candidate, Judge
from ..linear._margins import MarginRows
from ..linear._solving import Deadline, Linearisation
from ..model._actions import Decision, Pst
from ..model._study import Study
from ._cautions import about_the_decision, about_the_start
from ._search import Search

_log = logging.getLogger(__name__)


@attrs.frozen(eq=False)
class Outcome:
    study: Study
    initial: Candidate
    final: Candidate | None
    reports: list[Mapping[str, Any]]
    warnings: list[str]
    stopped_early: bool = False

    @property
    def decision(self) -> Decision:
        return (self.final or self.initial).decision

    def positions(self, *, psts: bool) -> dict[str, float]:
        """The tap of every PST action, or the set-point of every other range action, moved or not."""
        moved = zip(self.study.movable, self.decision.positions, strict=True)
        by_keys = {frozenset(action.keys.items()): position for action, position in moved}
        if psts:
            by_keys |= {frozenset({(element, 1.0)}): value for element, value in self.decision.imposed.items()}
        actions = (action for action in self.study.crac.range_actions if isinstance(action, Pst) == psts)
        return {action.id: by_keys.get(frozenset(action.keys.items()), action.initial) for action in actions}


def assess(study: Study, case: SimpleCase, plugins: pluggy.PluginManager, decision: Decision | None = None) -> Outcome:
    """The grid as it stands and, if one is given, under a decision."""
    judge = Judge(study, case, plugins.hook, optimising=False)
    _log.info("Computing flows")
    initial = judge.initial()
    final = judge.new_topology(decision) if decision else None
    return _outcome(judge, initial, final, judge.final(final or initial), None, [])


def optimise(study: Study, case: SimpleCase, plugins: pluggy.PluginManager, solver: str, deadline: Deadline) -> Outcome:
    plugins.register(margins := MarginRows(study.crac.cnecs))
    try:
        judge = Judge(study, case, plugins.hook, optimising=True)
        _log.info("Computing flows and sensitivities")
        initial = judge.initial()
        warnings: list[str] = []
        final = Search(judge, initial, solver, deadline, warnings).run()
        if deadline.hit:
            warnings.append("The time limit was reached: this is the best decision so far, and a better one may exist.")
        _log.info("Explaining the result")
        state = judge.final(final)
        problem = Linearisation(judge, attrs.evolve(final, state=state), solver).problem
        return attrs.evolve(_outcome(judge, initial, final, state, problem, warnings), stopped_early=deadline.hit)
    finally:
        plugins.unregister(margins)


def _outcome(
    judge: Judge,
    initial: Candidate,
    final: Candidate | None,
    state: GridState,
    problem: Problem | None,
    warnings: list[str],
) -> Outcome:
    reports = judge.hook.rao_report(case=judge.case, state=state, problem=problem)
    warnings += about_the_start(judge.study, initial.state)
    if final:
        warnings += about_the_decision(judge.study, final.decision)
    plugin_warnings = [warning for report in reports for warning in report["warnings"]]
    return Outcome(judge.study, initial, final, reports, [*judge.study.warnings, *warnings, *plugin_warnings])
