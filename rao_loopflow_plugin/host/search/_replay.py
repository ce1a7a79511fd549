"""A given decision, computed and priced as the search that might have taken it would have done."""

import attrs

from ..judging import Candidate, Judge
from ..model import Decision, Measures, Perimeter, Procedure
from ._curative import plan_after
from ._perimeters import FullDecision, everything, perimeter
from ._rao import Rao
from ._rules import runs_curative


def replay(rao: Rao, initial: Candidate, decision: Decision, procedure: Procedure | None) -> FullDecision:
    """Without a procedure, it is the staged one, with curative searches if `optimise` would have run them."""
    study = rao.study
    if not study.crac.curative_stages:
        procedure = Procedure()
    if procedure and not (procedure.is_staged and study.crac.curative_stages):
        scope = everything(study)
        return FullDecision(taken(rao.judge(scope), initial, decision), procedure, [scope])

    def decide(scope: Perimeter, start: Candidate, _: float) -> Candidate:
        return taken(rao.judge(scope), start, decision)

    judge = rao.judge(perimeter(study, [None]))
    preventive = taken(judge, judge.priced(initial.state), decision)
    was_searched = runs_curative(study.settings, preventive) or not set(decision.stages) <= {None}
    spares = procedure.spares_operators if procedure else was_searched
    plan = plan_after(rao, preventive, decide, spares_operators=spares)
    # A state without a load flow is passed over, but its actions are still part of the decision.
    return attrs.evolve(plan, whole=attrs.evolve(plan.whole, state=plan.whole.state.under(decision)))


def taken(judge: Judge, start: Candidate, decision: Decision) -> Candidate:
    """The perimeter's network actions first, and then its set-points: plugins may keep the PTDFs in between."""
    switched = moved = start.decision
    for stage in judge.perimeter.rows_by_stage:
        switched = switched.with_measures(stage, Measures(decision.at(stage).network_actions))
        moved = moved.with_measures(stage, decision.at(stage))
    if switched != start.decision:
        start = judge.new_topology(switched, start.state)
    return start if moved == switched else judge.new_set_points(moved, start.state)
