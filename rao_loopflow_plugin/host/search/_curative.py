"""The curative searches that follow one preventive decision, one for each contingency."""

import logging
import math
from collections.abc import Callable

from ..flows import GridState, JoinedState
from ..judging import NO_COST, Candidate
from ..linear import Deadline, HardRowsBroken
from ..model import Perimeter, Procedure
from ._perimeters import CurativeFailure, FullDecision, everything, perimeter, sparing
from ._rao import Rao
from ._rules import curative_stop

_log = logging.getLogger(__name__)

# From a perimeter, its start and the highest functional cost so far among the others, to the perimeter's decision.
Decide = Callable[[Perimeter, Candidate, float], Candidate]


def with_curative_searches(rao: Rao, preventive: Candidate, deadline: Deadline, *, wanted: bool) -> FullDecision:
    """A start that breaks a hard row is searched from even if no search is `wanted`, or time is up."""
    stop = curative_stop(rao.study.settings, _preventive_cost(rao, preventive))

    def decide(scope: Perimeter, start: Candidate, cost_elsewhere: float) -> Candidate:
        if (not wanted or deadline.cut_if_passed()) and rao.admits(scope, start):
            return start
        return rao.search(scope, stop, deadline, cost_elsewhere).run(start.state)

    return plan_after(rao, preventive, decide, spares_operators=wanted)


def plan_after(rao: Rao, preventive: Candidate, decide: Decide, *, spares_operators: bool) -> FullDecision:
    study, decision, first = rao.study, preventive.decision, perimeter(rao.study, [None])
    before = rao.judge(perimeter(study, study.crac.curative_stages)).new_topology(decision, preventive.state).state
    counts_below = sparing(study, before) if spares_operators else None
    scopes = {name: perimeter(study, [name], counts_below) for name in study.crac.curative_stages}
    starts = {name: rao.judge(scope).priced(before) for name, scope in scopes.items()}
    joined, is_secure, failures = JoinedState(before), True, _lost_states(rao, before)
    joined.put(preventive.state, first.rows)
    cost_elsewhere = preventive.functional_cost if first.has_objective else -math.inf
    # The worst first: it gets the time, and tells how good the others need to be.
    for number, name in enumerate(sorted(scopes, key=lambda name: -starts[name].cost), 1):
        _log.info("Curative actions, contingency %d of %d", number, len(scopes))
        scope, best = scopes[name], starts[name]
        if best.state.failed[scope.rows].all():
            continue
        try:
            best = decide(scope, best, cost_elsewhere)
        except RuntimeError as error:
            warning = f"The curative search after {name!r} failed, and takes no action: {error}"
            failures.setdefault(
                name, CurativeFailure(str(error), warning, spoils_the_decision=isinstance(error, HardRowsBroken))
            )
        joined.put(best.state, scope.rows)
        decision = decision.with_measures(name, best.decision.at(name))
        if scope.has_objective:
            cost_elsewhere = max(cost_elsewhere, best.functional_cost)
        is_secure &= best.functional_cost <= 0 and best.virtual_cost < NO_COST
    whole = rao.judge(everything(study, counts_below)).priced(joined.state(decision))
    procedure = Procedure(spares_operators=spares_operators)
    return FullDecision(
        whole, procedure, [first, *scopes.values()], _preventive_cost(rao, preventive), is_secure, failures
    )


def _preventive_cost(rao: Rao, preventive: Candidate) -> float:
    return preventive.cost if perimeter(rao.study, [None]).has_objective else -math.inf


def _lost_states(rao: Rao, state: GridState) -> dict[str, CurativeFailure]:
    assert isinstance(rao.case.initial, GridState)
    rows = state.lost_since(rao.case.initial).nonzero()[0]
    failures = {}
    for name in sorted({str(rao.study.crac.cnecs.sides[row].contingency) for row in rows}):
        warning = (
            f"After the preventive actions the load flow of {name!r} does not converge. "
            "Its curative CNECs have no flow, and are left out of the margin."
        )
        cause = "its load flow does not converge after the preventive actions."
        failures[name] = CurativeFailure(cause, warning, spoils_the_decision=True)
    return failures
