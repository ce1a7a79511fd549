"""What the loop-flow limits cost, measured by trials."""

import contextlib
import logging
from collections.abc import Iterator

from msgspec.structs import asdict

from ..host.decisions import decided_by
from ..host.linear import Deadline
from ..host.model import Decision, Procedure
from ..host.search import Effort, Outcome, check, improving
from ..results import Trial, TrialDecision, is_of_loop_flows
from ._description import actions_of
from ._switch import Run, switched
from ._trials import LIFTED, TODAY, Relaxed, ShortList, Trials

_log = logging.getLogger(__name__)

_RISES = (10.0, 25.0, 50.0, 100.0)
_NO_GAIN = 0.05  # it would be shown as 0.0


def limit_costs(
    run: Run, solver: str, deadline: Deadline, warnings: list[str], *, keeps_the_rules: bool
) -> list[Trial] | None:
    """The trials start from the run's decision, if that `keeps_the_rules`. They do so whatever the switch says."""
    outcome, case, calculator = run.outcome, run.case, run.outcome.calculator
    if calculator.study.zones and not run.limit_is_on:
        case = switched(calculator, on=True)
        outcome = check(calculator, case, run.plugins, solver, Decision(), Procedure(is_staged=False))
    entries = (entry for report in filter(is_of_loop_flows, outcome.all_reports) for entry in report["cnecs"])
    if not (limited := [entry["index"] for entry in entries if entry["limit"] is not None]):
        warnings.append("The limits have no cost to measure, as no loop flow has one. Check --glsk and the thresholds.")
        return None
    done, cautions = {TODAY}, list(_cautions(run.outcome))
    with improving(calculator, run.plugins, solver, deadline) as improver_for, _host_in_silence():
        trials = Trials(case, limited, run.plugins, improver_for)
        for start in [*[run.outcome.decision] * keeps_the_rules, Decision()]:
            trials[TODAY].offer(start)
        try:
            for relaxed in _in_turn(trials, deadline):
                if deadline.has_cut_work:
                    break
                done.add(relaxed)
        except RuntimeError as error:
            cautions.append(f"A trial failed, so the limits' cost is not measured in full: {error}")
        if deadline.has_cut_work:
            cautions.append(
                "The time limit was reached before all trials were done. Raise it to get the limits' cost in full."
            )
        if not trials[TODAY].found:
            warnings.append("The limits' cost was not measured: no decision was found that keeps every hard row.")
            return None
        warnings += cautions
        return [_entry(trials, relaxed, outcome) for relaxed in sorted(done, key=_place)]


def _in_turn(trials: Trials, deadline: Deadline) -> Iterator[Relaxed]:
    """Gives each trial once its search has ended. The lifted one comes second: if time runs out, it matters most."""
    if deadline.cut_if_passed():
        return
    _log.info("Cost of the limits: searching within today's limits")
    trials[TODAY].improve(Effort.PREVENTIVE_ANEW)
    if not trials[TODAY].found or deadline.cut_if_passed():
        return
    _log.info("Cost of the limits: searching with all of them lifted")
    trials[LIFTED].improve(Effort.FROM_SCRATCH)
    # A switching that would gain within today's limits too is not their cost.
    trials.tune(TODAY, best_of=LIFTED)
    yield LIFTED
    for relaxed in map(Relaxed, _RISES):
        _log.info("Cost of the limits: searching with all of them %g higher", relaxed.extra)
        if trials.cost(relaxed) - trials.cost(LIFTED) > _NO_GAIN and not deadline.cut_if_passed():
            trials[relaxed].improve(Effort.NEARBY)
            trials.tune(relaxed, best_of=LIFTED)
            for other in (TODAY, LIFTED):
                trials.tune(other, best_of=relaxed)
        yield relaxed
    if trials.cost(TODAY) - trials.cost(LIFTED) > _NO_GAIN and not deadline.cut_if_passed():
        short_list = ShortList(trials, deadline).thinned()
        if short_list.branches:  # else its searches have found the whole gain within today's limits
            yield short_list


def _place(relaxed: Relaxed) -> tuple[bool, bool, float]:
    return relaxed.branches is not None, relaxed.extra is None, relaxed.extra or 0.0


def _entry(trials: Trials, relaxed: Relaxed, outcome: Outcome) -> Trial:
    (found, cost), study = trials[relaxed].best(), outcome.study
    exceeds, (preventive, curative) = trials.exceeds(found), actions_of(study.crac, found.decision)
    decision = TrialDecision(**asdict(preventive), curative=curative)
    if study.crac.curative_stages and (
        study.settings.curative.spares_operators or not outcome.calculator.methods.is_linear
    ):
        decision.decided_by = decided_by(Procedure(is_staged=False))  # so that check prices it as the trial did
    branches = sorted(relaxed.branches or (), key=lambda branch: (-exceeds.get(branch, 0.0), branch))
    return Trial(
        branches=branches or None,
        extra=relaxed.extra,
        cost=cost + 0.0,
        gain=max(trials.cost(TODAY) - cost, 0.0),
        decision=decision,
        exceeds=dict(exceeds),
        other_penalties=trials[LIFTED].priced(found).virtual_cost,
    )


def _cautions(outcome: Outcome) -> Iterator[str]:
    crac = outcome.study.crac
    curative = (crac.cnecs.sides[row] for stage in crac.curative_stages for row in crac.rows_by_stage[stage].tolist())
    offering = crac.curative_operators | {None}
    if outcome.study.settings.curative.spares_operators and any(
        s.optimised and s.operator not in offering for s in curative
    ):
        yield "The trials count the CNECs of spared operators too, as a second preventive search does."


@contextlib.contextmanager
def _host_in_silence() -> Iterator[None]:
    """Its steps would hide which trial is under way."""
    logger = logging.getLogger("rao_loopflow_plugin.host")
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)
