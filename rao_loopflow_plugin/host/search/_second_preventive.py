"""The second preventive search: all CNECs, with the curative network actions kept and all set-points free."""

import logging

from ..flows import GridState, Mosaic
from ..judging import NO_COST, Candidate
from ..linear import Deadline
from ..model import Decision, Measures
from ._perimeters import everything, perimeter
from ._plan import Plan
from ._rules import StopRule, gives_up_security, second_plan_wins, second_preventive_stop
from ._searcher import Searcher

_log = logging.getLogger(__name__)

_SET_POINTS_UNTIL_SECURE = StopRule(target=0.0, depth=0)


def second_preventive(searcher: Searcher, initial: Candidate, first: Plan, deadline: Deadline) -> Plan:
    """The better of `first` and what this search finds."""
    _log.info("Optimising preventive actions again, with the curative ones")
    study, taken = searcher.study, first.whole.decision
    scope, kept = everything(study), Decision()
    for stage in study.crac.curative_stages:
        kept = kept.with_measures(stage, Measures(taken.at(stage).network_actions))
    hint = taken.at(None).network_actions if study.settings.curative.hint else ()
    start = searcher.judge(scope).new_topology(kept, initial.state).state
    found = searcher.search(scope, second_preventive_stop(study.settings), deadline, hint=hint).run(start)
    loses_states = (found.state.failed & ~(first.whole.state.failed & initial.state.failed)).any()
    if loses_states or not second_plan_wins(first, Plan(found, "second_preventive", [scope])):
        return first
    return Plan(_with_security_kept(searcher, first.whole.state, found, deadline), "second_preventive", [scope])


def _with_security_kept(searcher: Searcher, earlier: GridState, whole: Candidate, deadline: Deadline) -> Candidate:
    """One model of all stages moves nothing in a state that does not set the result, and may leave it overloaded."""
    study = searcher.study
    for stage in study.crac.curative_stages:
        judge = searcher.judge(scope := perimeter(study, [stage]))
        if gives_up_security(judge.priced(earlier), judge.priced(whole.state)):
            mended = searcher.search(scope, _SET_POINTS_UNTIL_SECURE, deadline).run(whole.state)
            mosaic = Mosaic(whole.state)
            mosaic.put(mended.state, scope.rows)
            together = searcher.judge(everything(study)).priced(mosaic.state(mended.decision))
            whole = together if together.cost <= whole.cost + NO_COST else whole
    return whole
