"""What the loop-flow limits cost, measured by trials."""

import contextlib
import logging
from collections.abc import Iterator

import attrs

from ..host.decisions import decided_by
from ..host.linear import Deadline
from ..host.model import Crac, Decision, Procedure
from ..host.search import Outcome, check, describe_decision, improving
from ..results import Data, is_of_loop_flows
from ._limit_costs_short_list import ShortList
from ._limit_costs_trials import LIFTED, TODAY, Relaxed, Trials
from ._limit_off import Run
from ._switch import switched

_log = logging.getLogger(__name__)

_RISES = (10.0, 25.0, 50.0, 100.0)
_NO_GAIN = 0.05  # it would be shown as 0.0


@attrs.frozen
class LimitCosts:
    entries: list[Data] | None  # None if there is nothing to measure
    warnings: list[str]


def limit_costs(run: Run, solver: str, deadline: Deadline, *, keeps_the_rules: bool) -> LimitCosts:
    """The trials start from the run's decision, if that `keeps_the_rules`. They do so whatever the switch says."""
    outcome, case, calculator = run.outcome, run.case, run.outcome.calculator
    if calculator.study.zones and not any(map(is_of_loop_flows, outcome.reports)):
        case = switched(calculator, on=True)
        outcome = check(calculator, case, run.plugins, solver, Decision(), Procedure(is_staged=False))
    if not (limits := _limits(outcome)):
        return LimitCosts(
            None, ["The limits have no cost to measure, as no loop flow has one. Check --glsk and the thresholds."]
        )
    done, warnings = {TODAY}, list(_cautions(run.outcome))
    with improving(calculator, run.plugins, solver, deadline) as improver_for, _host_in_silence():
        trials = Trials(case, limits, run.plugins, improver_for)
        for start in [*[run.outcome.decision] * keeps_the_rules, Decision()]:
            trials.keep(trials.improver(TODAY).as_it_is(start))
        try:
            for relaxed in _in_turn(trials, outcome.study.crac, deadline):
                if deadline.has_cut_work:
                    break
                done.add(relaxed)
        except RuntimeError as error:
            warnings.append(f"A trial failed, so the limits' cost is not measured in full: {error}")
        if deadline.has_cut_work:
            warnings.append(
                "The time limit was reached before all trials were done. Raise it to get the limits' cost in full."
            )
        if not trials.has_a_decision:
            return LimitCosts(
                None, ["The limits' cost was not measured: no decision was found that keeps every hard row."]
            )
        entries = [_entry(trials, relaxed, outcome) for relaxed in sorted(done, key=_place)]
    return LimitCosts(entries, warnings)


def _in_turn(trials: Trials, crac: Crac, deadline: Deadline) -> Iterator[Relaxed]:
    """Gives each trial once its search has ended. The lifted one comes second: if time runs out, it matters most."""
    if deadline.cut_if_passed():
        return
    _log.info("Cost of the limits: searching within today's limits")
    _search(trials, TODAY, crac, thoroughly=True)
    if not trials.has_a_decision or deadline.cut_if_passed():
        return
    _log.info("Cost of the limits: searching with all of them lifted")
    _search(trials, LIFTED, crac, thoroughly=True)
    # A switching that would gain within today's limits too is not their cost.
    trials.tune(TODAY, trials.best(LIFTED)[0].decision)
    yield LIFTED
    for relaxed in map(Relaxed, _RISES):
        _log.info("Cost of the limits: searching with all of them %g higher", relaxed.extra)
        if _gain(trials, relaxed, LIFTED) > _NO_GAIN and not deadline.cut_if_passed():
            _search(trials, relaxed, crac, thoroughly=False)
            trials.tune(relaxed, trials.best(LIFTED)[0].decision)
            for other in (TODAY, LIFTED):
                trials.tune(other, trials.best(relaxed)[0].decision)
        yield relaxed
    if _gain(trials, TODAY, LIFTED) > _NO_GAIN and not deadline.cut_if_passed():
        short_list = ShortList(trials, deadline).thinned()
        if short_list.branches:  # else its searches have found the whole gain within today's limits
            yield short_list


def _search(trials: Trials, relaxed: Relaxed, crac: Crac, *, thoroughly: bool) -> None:
    """From the best decision so far. Network actions are sought in the order of the host's own searches."""
    improver = trials.improver(relaxed)
    stages = {stage for action in crac.network_actions for stage in action.stages}

    def best() -> Decision:
        return trials.best(relaxed)[0].decision if trials.has_a_decision else Decision()

    if thoroughly and stages and crac.curative_stages and relaxed != TODAY:
        preventive = improver.preventive_alone()
        trials.tune(relaxed, preventive and improver.with_curative_actions_anew(preventive))
    if None in stages and (thoroughly and best().at(None).network_actions):
        trials.keep(improver.with_preventive_actions_anew(best()), tuned_for=relaxed)
    if None in stages:
        trials.keep(improver.with_more_actions(best()), tuned_for=relaxed)
    trials.tune(relaxed, best())
    if stages - {None}:
        trials.tune(relaxed, improver.with_curative_actions_anew(best()))
    if stages and trials.has_a_decision:
        for change in improver.promising_changes(improver.priced(trials.best(relaxed)[0])):
            trials.tune(relaxed, change)


def _gain(trials: Trials, tighter: Relaxed, looser: Relaxed) -> float:
    return trials.best(tighter)[1] - trials.best(looser)[1]


def _place(relaxed: Relaxed) -> tuple[bool, bool, float]:
    return relaxed.branches is not None, relaxed.extra is None, relaxed.extra or 0.0


def _entry(trials: Trials, relaxed: Relaxed, outcome: Outcome) -> Data:
    found, cost = trials.best(relaxed)
    exceeds, decision = trials.exceeds(found), describe_decision(outcome.study.crac, found.decision)
    if outcome.study.crac.curative_stages and (
        outcome.study.settings.curative.spares_operators or not outcome.calculator.methods.is_linear
    ):
        decision["decided_by"] = decided_by(Procedure(is_staged=False))  # so that check prices it as the trial did
    return {
        "branches": relaxed.branches
        and sorted(relaxed.branches, key=lambda branch: (-exceeds.get(branch, 0.0), branch)),
        "extra": relaxed.extra,
        "cost": cost + 0.0,
        "gain": max(trials.best(TODAY)[1] - cost, 0.0),
        "decision": decision,
        "exceeds": dict(exceeds),
        "other_penalties": trials.improver(LIFTED).priced(found).virtual_cost,
    }


def _limits(outcome: Outcome) -> dict[int, float]:
    reports = (report for own in (outcome.reports, *outcome.curative_reports.values()) for report in own)
    entries = (entry for report in filter(is_of_loop_flows, reports) for entry in report["cnecs"])
    return {entry["index"]: entry["limit"] for entry in entries if entry["limit"] is not None}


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
