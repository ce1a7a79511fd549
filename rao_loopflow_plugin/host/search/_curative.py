"""The curative searches that follow one preventive decision, one for each contingency."""

import logging
import math
from collections.abc import Callable

from ..flows import GridState, Mosaic
from ..judging import NO_COST, Candidate
from ..linear import Deadline, HardRowsBroken
from ..model import Perimeter, Procedure
from ._perimeters import everything, perimeter, sparing
from ._plan import Failure, Plan
from ._rules import curative_stop
from ._searcher import Searcher

_log = logging.getLogger(__name__)

# From a perimeter, its start and the highest functional cost so far among the others, to the perimeter's decision.
Decide = Callable[[Perimeter, Candidate, float], Candidate]


def with_curative_searches(searcher: Searcher, preventive: Candidate, deadline: Deadline, *, wanted: bool) -> Plan:
    """A start that breaks a hard row is searched from even if no search is `wanted`, or time is up."""
    stop = curative_stop(searcher.study.settings, _preventive_cost(searcher, preventive))

    def decide(scope: Perimeter, start: Candidate, cost_elsewhere: float) -> Candidate:
        if (not wanted or deadline.cut_if_passed()) and searcher.admits(scope, start):
            return start
        return searcher.search(scope, stop, deadline, cost_elsewhere).run(start.state)

    return plan_after(searcher, preventive, decide, spares_operators=wanted)


def plan_after(searcher: Searcher, preventive: Candidate, decide: Decide, *, spares_operators: bool) -> Plan:
    study, decision, first = searcher.study, preventive.decision, perimeter(searcher.study, [None])
    before = searcher.judge(perimeter(study, study.crac.curative_stages)).new_topology(decision, preventive.state).state
    counts_below = sparing(study, before) if spares_operators else None
    scopes = {name: perimeter(study, [name], counts_below) for name in study.crac.curative_stages}
    starts = {name: searcher.judge(scope).priced(before) for name, scope in scopes.items()}
    mosaic, is_secure, failures = Mosaic(before), True, _lost_states(searcher, before)
    mosaic.put(preventive.state, first.rows)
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
            failures.setdefault(name, Failure(str(error), warning, spoils_the_plan=isinstance(error, HardRowsBroken)))
        mosaic.put(best.state, scope.rows)
        decision = decision.with_measures(name, best.decision.at(name))
        if scope.has_objective:
            cost_elsewhere = max(cost_elsewhere, best.functional_cost)
        is_secure &= best.functional_cost <= 0 and best.virtual_cost < NO_COST
    whole = searcher.judge(everything(study, counts_below)).priced(mosaic.state(decision))
    procedure = Procedure(spares_operators=spares_operators)
    return Plan(
        whole, procedure, [first, *scopes.values()], _preventive_cost(searcher, preventive), is_secure, failures
    )


def _preventive_cost(searcher: Searcher, preventive: Candidate) -> float:
    return preventive.cost if perimeter(searcher.study, [None]).has_objective else -math.inf


def _lost_states(searcher: Searcher, state: GridState) -> dict[str, Failure]:
    assert isinstance(searcher.case.initial, GridState)
    rows = (state.failed & ~searcher.case.initial.failed).nonzero()[0]
    failures = {}
    for name in sorted({str(searcher.study.crac.cnecs.sides[row].contingency) for row in rows}):
        warning = (
            f"After the preventive actions the load flow of {name!r} does not converge. "
            "Its curative CNECs have no flow, and are left out of the margin."
        )
        cause = "its load flow does not converge after the preventive actions."
        failures[name] = Failure(cause, warning, spoils_the_plan=True)
    return failures
