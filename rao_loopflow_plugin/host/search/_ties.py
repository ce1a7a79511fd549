"""Choosing among preventive set-points that are about as good, by what they leave to the curative searches.

With many PSTs, most of them do not bear on the CNEC that sets the preventive margin. Where they stand is then all the
same to the preventive search, and decides the result once the curative states count.
"""

import logging
import math
from collections.abc import Collection

import numpy as np

from ...common import Floats
from ..flows import GridState, JoinedState
from ..judging import NO_COST, Candidate
from ..linear import Deadline, Outlook, inexact_psts
from ..model import Stage
from ._curative import with_curative_searches
from ._perimeters import FullDecision, everything, perimeter, spared
from ._rao import Rao

_log = logging.getLogger(__name__)

# A preventive margin within this share of the best is about as good.
_TIE = 0.01
# A search that ends further than this share below the outlook has not done what was expected of it.
_SHORTFALL = 0.1


def has_ties(rao: Rao) -> bool:
    judge = rao.judge(perimeter(rao.study, [None]))
    maximises = judge.perimeter.has_objective and not rao.study.settings.stop_when_secure
    return maximises and judge.has_many_psts and judge.is_nearly_linear


def with_ties_broken(rao: Rao, preventive: Candidate, deadline: Deadline) -> FullDecision:
    """The outlook lets curative angles take any value. Where whole taps then fall short, it is asked once more.

    If that does not help, the set-points that the preventive search chose are tried as well.
    """
    plans: list[FullDecision] = []
    exact: set[Stage] = set()
    while len(plans) < 2 and (found := _with_best_outlook(rao, preventive, exact, deadline)):
        plans.append(with_curative_searches(rao, found[0], deadline, wanted=True))
        if not (short := _falling_short(rao, plans[-1], found[1])):
            return min(plans, key=lambda plan: plan.cost)
        if not (exact := short - {None}):
            break
    plans.append(with_curative_searches(rao, preventive, deadline, wanted=True))
    return min(plans, key=lambda plan: plan.cost)


def _with_best_outlook(
    rao: Rao, best: Candidate, exact: Collection[Stage], deadline: Deadline
) -> tuple[Candidate, float] | None:
    """Also the overall margin that is expected of it. The `exact` stages get whole taps and their usage limits."""
    _log.info("Choosing among preventive set-points that are about as good")
    study, current, deadline = rao.study, best, deadline.halved()
    judge, sketched = rao.judge(perimeter(study, [None])), set(study.crac.curative_stages).difference(exact)
    floor = -best.functional_cost - _TIE * abs(best.functional_cost)
    # As in any search of many PSTs: come near, choose the taps, and mend what their change of impedance has spoilt.
    steps = [(False, [])] if judge.is_linear else [(True, []), (False, []), (False, inexact_psts(judge))]
    expected = -math.inf
    try:
        for roughly, held in steps:
            if deadline.cut_if_passed():
                return None
            whole = rao.judge(everything(study, _without_spared_cnecs(rao)))
            origin = whole.priced(_before_curative_actions(rao, current))
            outlook = Outlook(whole, origin, rao.solver, floor, sketched=sketched, held=held)
            if (decision := outlook.best(deadline, roughly=roughly)) is None:
                return None
            current, expected = judge.new_set_points(decision, current.state), max(expected, outlook.margin)
        keeps_states = not current.state.lost_since(best.state).any()
        return (current, expected) if keeps_states and rao.admits(judge.perimeter, current) else None
    except RuntimeError:  # it is only a choice among equals, and the curative searches tell of their own failures
        return None


def _before_curative_actions(rao: Rao, preventive: Candidate) -> GridState:
    study = rao.study
    curative = rao.judge(perimeter(study, study.crac.curative_stages))
    joined = JoinedState(curative.new_topology(preventive.decision, preventive.state).state)
    joined.put(preventive.state, study.crac.rows_by_stage[None])
    return joined.state(preventive.decision)


def _without_spared_cnecs(rao: Rao) -> Floats:
    return np.where(rao.study.crac.cnecs.optimised & ~spared(rao.study), np.inf, -np.inf)


def _falling_short(rao: Rao, plan: FullDecision, expected_margin: float) -> set[Stage]:
    worst = -expected_margin + _SHORTFALL * abs(expected_margin)
    found = {scope: rao.judge(scope).priced(plan.whole.state) for scope in plan.perimeters}
    return {
        scope.stage
        for scope, own in found.items()
        if own.virtual_cost >= NO_COST or (scope.has_objective and own.functional_cost > worst)
    }
