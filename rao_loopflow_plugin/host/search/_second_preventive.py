"""The second preventive search: all CNECs, with the curative network actions kept and all set-points free."""

import logging

from ..flows import GridState, Mosaic
from ..judging import LEAST_GAIN, NO_COST, Candidate
from ..linear import Deadline, HardRowsBroken
from ..model import Decision, Measures, Procedure
from ._children import Choice
from ._perimeters import everything, perimeter
from ._plan import Plan
from ._replay import taken
from ._rules import StopRule, gives_up_security, second_plan_wins, second_preventive_stop
from ._searcher import Searcher

_log = logging.getLogger(__name__)

_SET_POINTS_UNTIL_SECURE = StopRule(target=0.0, depth=0)


def second_preventive(searcher: Searcher, initial: Candidate, first: Plan, deadline: Deadline) -> Plan:
    """The better of `first` and what this search finds."""
    _log.info("Optimising preventive actions again, with the curative ones")
    scope = everything(searcher.study)
    found = search_jointly(
        searcher, initial, first.whole.decision, second_preventive_stop(searcher.study.settings), deadline
    )
    if found is None or not second_plan_wins(first, Plan(found, Procedure(is_staged=False), [scope])):
        return first
    return Plan(with_security_kept(searcher, first.whole.state, found, deadline), Procedure(is_staged=False), [scope])


def search_jointly(
    searcher: Searcher, initial: Candidate, at_hand: Decision, stop: StopRule, deadline: Deadline
) -> Candidate | None:
    """Preventive network actions are chosen anew, as in OpenRAO. Those at hand are also tried with new set-points."""
    switched = at_hand.at(None).network_actions
    hint = switched if searcher.study.settings.curative.hint else ()
    unswitched = at_hand.with_measures(None, Measures()).without_set_points(at_hand.stages)
    if not switched and (found := search_from(searcher, initial, at_hand, stop, deadline)):
        return found
    anew = search_from(searcher, initial, unswitched, stop, deadline, hint)
    if not switched or (anew and anew.decision.at(None).network_actions == switched) or deadline.cut_if_passed():
        return anew
    kept = search_from(searcher, initial, at_hand, StopRule(stop.target, depth=0), deadline)
    return kept if kept and (anew is None or kept.cost < anew.cost - LEAST_GAIN) else anew


def search_from(
    searcher: Searcher, initial: Candidate, decision: Decision, stop: StopRule, deadline: Deadline, hint: Choice = ()
) -> Candidate | None:
    """On all CNECs. None if the decision costs a state its load flow, or nothing near it keeps the hard rows."""
    scope = everything(searcher.study)
    start = taken(searcher.judge(scope), initial, decision)
    if (start.state.failed & ~initial.state.failed).any():
        return None
    try:
        return searcher.search(scope, stop, deadline, hint=hint).run(start.state)
    except HardRowsBroken:
        return None


def with_security_kept(searcher: Searcher, earlier: GridState, whole: Candidate, deadline: Deadline) -> Candidate:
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
