"""The second preventive search: all CNECs, with the curative network actions kept and all set-points free."""

import logging

from ..flows import GridState, JoinedState
from ..judging import LEAST_GAIN, NO_COST, Candidate
from ..linear import Deadline, HardRowsBroken
from ..model import Decision, Measures, Procedure
from ._children import Choice
from ._perimeters import FullDecision, everything, perimeter
from ._rao import Rao
from ._replay import taken
from ._rules import StopRule, gives_up_security, second_plan_wins, second_preventive_stop

_log = logging.getLogger(__name__)

_SET_POINTS_UNTIL_SECURE = StopRule(target=0.0, depth=0)


def second_preventive(rao: Rao, initial: Candidate, first: FullDecision, deadline: Deadline) -> FullDecision:
    """The better of `first` and what this search finds."""
    _log.info("Optimising preventive actions again, with the curative ones")
    scope = everything(rao.study)
    found = search_jointly(rao, initial, first.whole.decision, second_preventive_stop(rao.study.settings), deadline)
    if found is None or not second_plan_wins(first, FullDecision(found, Procedure(is_staged=False), [scope])):
        return first
    return FullDecision(
        with_security_kept(rao, first.whole.state, found, deadline), Procedure(is_staged=False), [scope]
    )


def search_jointly(
    rao: Rao, initial: Candidate, at_hand: Decision, stop: StopRule, deadline: Deadline
) -> Candidate | None:
    """Preventive network actions are chosen anew, as in OpenRAO. Those at hand are also tried with new set-points."""
    switched = at_hand.at(None).network_actions
    hint = switched if rao.study.settings.curative.hint else ()
    unswitched = at_hand.with_measures(None, Measures()).without_set_points(at_hand.stages)
    if not switched and (found := search_from(rao, initial, at_hand, stop, deadline)):
        return found
    anew = search_from(rao, initial, unswitched, stop, deadline, hint)
    if not switched or (anew and anew.decision.at(None).network_actions == switched) or deadline.cut_if_passed():
        return anew
    kept = search_from(rao, initial, at_hand, StopRule(stop.target, depth=0), deadline)
    return kept if kept and (anew is None or kept.cost < anew.cost - LEAST_GAIN) else anew


def search_from(
    rao: Rao, initial: Candidate, decision: Decision, stop: StopRule, deadline: Deadline, hint: Choice = ()
) -> Candidate | None:
    """On all CNECs. None if the decision costs a state its load flow, or nothing near it keeps the hard rows."""
    scope = everything(rao.study)
    start = taken(rao.judge(scope), initial, decision)
    if start.state.lost_since(initial.state).any():
        return None
    try:
        return rao.search(scope, stop, deadline, hint=hint).run(start.state)
    except HardRowsBroken:
        return None


def with_security_kept(rao: Rao, earlier: GridState, whole: Candidate, deadline: Deadline) -> Candidate:
    """One model of all stages moves nothing in a state that does not set the result, and may leave it overloaded."""
    study = rao.study
    for stage in study.crac.curative_stages:
        judge = rao.judge(scope := perimeter(study, [stage]))
        if gives_up_security(judge.priced(earlier), judge.priced(whole.state)):
            mended = rao.search(scope, _SET_POINTS_UNTIL_SECURE, deadline).run(whole.state)
            joined = JoinedState(whole.state)
            joined.put(mended.state, scope.rows)
            together = rao.judge(everything(study)).priced(joined.state(mended.decision))
            whole = together if together.cost <= whole.cost + NO_COST else whole
    return whole
