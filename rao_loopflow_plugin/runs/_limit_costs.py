"""What the loop-flow limits cost, measured by trials."""

import contextlib
import functools
import logging
from collections.abc import Iterator, Mapping

import attrs
from msgspec.structs import asdict, replace

from ..host.decisions import decided_by
from ..host.judging import Candidate
from ..host.linear import Deadline
from ..host.model import Decision, Procedure
from ..host.search import Effort, Outcome, Searches, both_searches, check, improving
from ..results import Trial, TrialDecision, is_of_loop_flows
from ._description import actions_of, least_margins
from ._own_limits import with_rises
from ._short_list import RaisedRun, short_list
from ._switch import Run, switched
from ._trials import LIFTED, NO_GAIN, TODAY, Relaxed, Trials

_log = logging.getLogger(__name__)

_RISES = (10.0, 25.0, 50.0, 100.0)


def limit_costs(
    run: Run,
    solver: str,
    deadline: Deadline,
    allowances: Mapping[str, float],
    warnings: list[str],
    *,
    keeps_the_rules: bool,
) -> list[Trial] | None:
    """Whatever the switch says. The run's own decision is among those found, if it `keeps_the_rules`."""
    outcome, case, calculator = run.outcome, run.case, run.outcome.calculator
    if calculator.study.zones and not run.limit_is_on:
        case = switched(calculator, on=True)
        outcome = check(calculator, case, run.plugins, solver, Decision(), Procedure(is_staged=False))
    entries = (entry for report in filter(is_of_loop_flows, outcome.all_reports) for entry in report["cnecs"])
    if not (limited := [entry["index"] for entry in entries if entry["limit"] is not None]):
        warnings.append("The limits have no cost to measure, as no loop flow has one. Check --glsk and the thresholds.")
        return None
    search = functools.partial(both_searches, calculator, plugins=run.plugins, solver=solver, deadline=deadline)
    done, cautions = {TODAY}, list(_cautions(run.outcome))
    first, listed = None, None
    with improving(calculator, run.plugins, solver, deadline) as improver_for, _host_in_silence():
        trials = Trials(case, limited, run.plugins, improver_for)
        try:
            if not deadline.cut_if_passed():
                _log.info("Cost of the limits: searching within today's limits")
                first = _adopted(trials, search(attrs.evolve(case), done=outcome.searches), deadline)
            _offer_the_runs_own(trials, run, keeps_the_rules)
            for relaxed in _in_turn(trials, deadline):
                if deadline.has_cut_work:
                    break
                done.add(relaxed)
            if LIFTED in done and trials.cost(TODAY) - trials.cost(LIFTED) > NO_GAIN and not deadline.cut_if_passed():
                listed = short_list(outcome.study, trials, search, deadline)
        except RuntimeError as error:
            cautions.append(f"A trial failed, so the limits' cost is not measured in full: {error}")
            _offer_the_runs_own(trials, run, keeps_the_rules)
        if deadline.has_cut_work:
            cautions.append(
                "The time limit was reached before all trials were done. Raise it to get the limits' cost in full."
            )
        if not trials[TODAY].found:
            warnings.append("The limits' cost was not measured: no decision was found that keeps every hard row.")
            return None
        warnings += cautions
        in_order = sorted(done, key=lambda relaxed: (relaxed.extra is None, relaxed.extra))
        today, *others = [_entry(trials, *trials[each].best(), outcome, each.extra) for each in in_order]
        today = _with_its_runs(today, first.plain, first.thorough, outcome) if first else today
        return [today, *others, *([_listed(trials, listed, allowances, outcome)] if listed else [])]


def _adopted(trials: Trials, searches: Searches, deadline: Deadline) -> Searches | None:
    """None if they were cut short, and so are not what a run without a time limit gives."""
    if searches.thorough:
        trials[TODAY].adopt(searches.thorough.decision)
    return None if deadline.has_cut_work else searches


def _offer_the_runs_own(trials: Trials, run: Run, keeps_the_rules: bool) -> None:
    for start in [*[run.outcome.decision] * keeps_the_rules, Decision()]:
        trials[TODAY].offer(start)


def _in_turn(trials: Trials, deadline: Deadline) -> Iterator[Relaxed]:
    """Gives each trial once its search has ended. The lifted one comes first: if time runs out, it matters most."""
    if not trials[TODAY].found or deadline.cut_if_passed():
        return
    _log.info("Cost of the limits: searching with all of them lifted")
    trials[LIFTED].improve(Effort.PREVENTIVE_ANEW)
    yield LIFTED
    for relaxed in map(Relaxed, _RISES):
        _log.info("Cost of the limits: searching with all of them %g higher", relaxed.extra)
        if trials.cost(relaxed) - trials.cost(LIFTED) > NO_GAIN and not deadline.cut_if_passed():
            trials[relaxed].improve(Effort.NEARBY)
        yield relaxed


def _entry(trials: Trials, found: Candidate, cost: float, outcome: Outcome, extra: float | None) -> Trial:
    study, room = outcome.study, trials.room(found)
    preventive, curative = actions_of(study.crac, found.decision)
    decision = TrialDecision(**asdict(preventive), curative=curative)
    if study.crac.curative_stages and (
        study.settings.curative.spares_operators or not outcome.calculator.methods.is_linear
    ):
        decision.decided_by = decided_by(Procedure(is_staged=False))  # so that check prices it as the trial did
    margin, relative_margin = least_margins(study.crac.cnecs, found)
    return Trial(
        branches=None,
        extra=extra,
        cost=cost + 0.0,
        gain=max(trials.cost(TODAY) - cost, 0.0),
        decision=decision,
        exceeds=dict(room.exceeds),
        other_penalties=trials[LIFTED].priced(found).virtual_cost,
        min_margin=margin,
        min_relative_margin=relative_margin,
        uses_adjustment=dict(room.uses_adjustment),
    )


def _with_its_runs(trial: Trial, plain: Candidate, thorough: Candidate | None, outcome: Outcome) -> Trial:
    margin, relative_margin = least_margins(outcome.study.crac.cnecs, plain)
    return replace(
        trial,
        thorough_cost=(thorough or plain).cost + 0.0,
        plain_cost=plain.cost + 0.0,
        plain_min_margin=margin,
        plain_min_relative_margin=relative_margin,
    )


def _listed(trials: Trials, run: RaisedRun, given: Mapping[str, float], outcome: Outcome) -> Trial:
    trial = _entry(trials, run.thorough, run.thorough.cost, outcome, None)
    trial = _with_its_runs(trial, run.plain, run.thorough, outcome)
    allowances = with_rises(outcome.study, given, run.rises)
    return replace(trial, branches=list(run.rises), rises=run.rises, allowances=allowances)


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
