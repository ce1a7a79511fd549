"""What a thorough search gains, what the loop-flow limits cost, which would have to rise, and whose loop flow those
carry: in words, for the summary and the pages alike."""

import attrs

from . import _findings as findings
from . import _gains as gains
from ._model import CnecResult, Data, RunKind, RunResult, Trial
from ._text import NEGLIGIBLE, counted, number

_MOST_NAMED = 3
_BEST_FOUND = "Gains are the best found. Those from higher limits count from the best decision within today's."


@attrs.frozen
class LimitCost:
    """What a result's trials say."""

    total: float | None  # None if the time limit came before all limits were lifted
    measure: str
    has_penalty: bool  # then the gain is not all margin
    rises: dict[str, float | None]  # of the short list's branches
    names: dict[str, str]  # of the same
    short_list_gain: float | None
    thorough_gain: float | None  # within today's limits
    gain_is_margin: bool  # all of that gain
    uses_adjustment: bool  # for that gain
    options: str | None


@attrs.frozen
class Rise:
    """Of the limits of one branch of the short list."""

    branch: str  # its name, with its border
    id: str | None  # if that is not its name
    amount: str
    sources: str | None
    cnec: int | None  # the place in the result's `cnecs` of the one whose sources these are


@attrs.frozen
class Headline:
    heading: str
    lead: str | None = None  # what follows the heading, and introduces the rises if there are any
    rises: list[Rise] = attrs.Factory(list)  # the largest first
    today: list[str] = attrs.Factory(list)  # what a thorough search gains; it comes before the heading
    before_options: str | None = None
    options: str | None = None
    outcome: list[str] = attrs.Factory(list)  # of the options
    uniform: str | None = None  # what raising every limit gains
    notes: list[str] = attrs.Factory(list)
    gains: Data | None = None  # for the chart


def limit_cost_of(result: RunResult) -> LimitCost | None:
    """None if no trials were asked for."""
    if not (trials := result.limit_costs):
        return None
    first, last = trials[0], trials[-1]
    gain = gains.thorough_gain(result, first)
    return LimitCost(
        total=next((trial.gain for trial in trials if trial.branches is None and trial.extra is None), None),
        measure=findings.objective(result),
        has_penalty=bool(trials[0].exceeds) or _has_other_penalties(trials),
        rises={branch: (last.rises or last.exceeds).get(branch) for branch in last.branches or ()},
        names={branch: findings.branch_name(branch, result) for branch in last.branches or ()},
        short_list_gain=last.gain if last.branches else None,
        thorough_gain=gain,
        gain_is_margin=not gain or gain < NEGLIGIBLE or gains.is_all_margin(result, first),
        uses_adjustment=bool(first.uses_adjustment) and (gain or 0.0) >= NEGLIGIBLE,
        options=gains.options(last),
    )


def _has_other_penalties(trials: list[Trial]) -> bool:
    """Whether those of MNECs or other plugins differ between the trials, and so are part of a gain."""
    penalties = [trial.other_penalties or 0.0 for trial in trials]
    return max(penalties) - min(penalties) >= NEGLIGIBLE


def answer(result: RunResult) -> Headline | None:
    """None if the result has no decision, or nothing to say of limits."""
    if result.final is None:
        return None
    cost = limit_cost_of(result)
    if not (cost and (trials := result.limit_costs)):
        return _not_measured(result)
    return attrs.evolve(_measured(result, trials, cost), today=gains.within_todays_limits(result, trials[0]))


def _not_measured(result: RunResult) -> Headline | None:
    if all((cnec.excess if result.limit_is_on else cnec.threshold) is None for cnec in result.cnecs):
        advice = _advice(result, has_limits=False)
        return Headline("No loop flow is limited.", advice) if advice else None
    advice = _advice(result, has_limits=True)
    if not result.limit_is_on:
        return Headline("The loop-flow limits were not enforced.", advice)
    # The verdict tells of the exceeded ones.
    worst = [states[0] for states in findings.by_branch(findings.binding(result))]
    branches = [cnec for cnec in worst if not cnec.excess]
    other = "other " if len(branches) < len(worst) else ""
    if not branches:
        return Headline(
            f"No {other}loop-flow limit binds at this decision, though the limits may rule out a better one.", advice
        )
    names = ", ".join(_branch(cnec, result) for cnec in branches[:_MOST_NAMED])
    more = f" and {len(branches) - _MOST_NAMED} more" if branches[_MOST_NAMED:] else ""
    where = counted(len(branches), f"{other}branch", f"{other}branches")
    return Headline(f"Loop-flow limits bind on {where}: {names}{more}.", advice)


def _advice(result: RunResult, *, has_limits: bool) -> str | None:
    """Another host has no such options. If --limit-costs was given in vain, a warning says why."""
    options, advice = result.run.options, []
    if result.kind == RunKind.OPTIMISE and not options.get("thorough"):
        advice.append("--thorough may find a better decision.")
    if has_limits and result.kind != RunKind.OTHER_HOST and not options.get("limit_costs"):
        advice.append(f"--limit-costs measures what the limits {'cost' if result.limit_is_on else 'would cost'}.")
    return f"Run again to learn more: {' '.join(advice)}" if advice else None


def _measured(result: RunResult, trials: list[Trial], cost: LimitCost) -> Headline:
    subject, unit = f"The loop-flow limits {'cost' if result.limit_is_on else 'would cost'}", result.unit
    if cost.total is None:
        return Headline("The cost of the loop-flow limits is not known.", "The trial that lifts them was not finished.")
    if cost.total < NEGLIGIBLE:
        though = ", though some bind" if any(not cnec.excess for cnec in findings.binding(result)) else ""
        lead = f"Lifting them all gains no {cost.measure}{though}."
        return Headline(f"{subject} nothing.", lead, notes=[_BEST_FOUND])
    # A penalty is no margin, and is in no unit.
    of_gain = "" if cost.has_penalty else f" {unit}"
    penalty = "penalties" if _has_other_penalties(trials) else "penalty for excess"
    measure = f"{cost.measure} and {penalty} together" if cost.has_penalty else cost.measure
    # A branch of the list that its decision does not exceed need not rise.
    needed = sorted(((by, branch) for branch, by in cost.rises.items() if by), key=lambda pair: -pair[0])
    rises = [_rise(result, branch, by) for by, branch in needed]
    raised = [(trial.extra, trial.gain) for trial in trials if trial.extra and not trial.branches]
    return Headline(
        heading=f"{subject} {number(cost.total)}{of_gain} {'of' if of_gain else 'in'} {measure}.",
        lead=_what_must_rise(len(rises), cost, of_gain, was_cut_short=result.time_limit_reached),
        rises=rises,
        before_options=cost.options and gains.how_to_give_them(result),
        options=cost.options,
        outcome=gains.what_they_give(result, trials[0], trials[-1]),
        uniform=_uniform(raised, unit, of_gain),
        notes=[_BEST_FOUND, *_cautions(result, trials, {branch for _, branch in needed})],
        gains={"raised": raised, "lifted": cost.total, "measure": f"{measure} ({unit})" if of_gain else measure},
    )


def _what_must_rise(count: int, cost: LimitCost, of_gain: str, *, was_cut_short: bool) -> str:
    lifting = "Lifting them all would add that."
    if not count:
        why = "the time limit came first" if was_cut_short else "the search for a short list gave none"
        return f"{lifting} Which would have to rise is not known: {why}."
    gain = number(cost.short_list_gain)
    share = "all of it" if gain == number(cost.total) else f"{gain}{of_gain} of it"
    if count == 1:
        return f"{lifting} To gain {share}, the limits of one branch would have to rise:"
    return f"{lifting} To gain {share}, the limits of {count} branches would have to rise together:"


def _uniform(raised: list[tuple[float, float]], unit: str, of_gain: str) -> str | None:
    if not raised:
        return None
    extras, gains = " / ".join(f"{by:g}" for by, _ in raised), " / ".join(number(gain) for _, gain in raised)
    return f"Raising every limit by {extras} {unit} gains {gains}{of_gain}."


def _rise(result: RunResult, branch: str, by: float) -> Rise:
    cnecs, amount = (
        result.cnecs,
        f"{number(by).removesuffix('.0') if by >= NEGLIGIBLE else 'less than 0.1'} {result.unit}",
    )
    own = (at for at, cnec in enumerate(cnecs) if cnec.branch == branch and cnec.threshold is not None)
    at = max(own, key=lambda at: _loading(cnecs[at]), default=None)
    if at is None:
        return Rise(branch, None, amount, None, None)
    return Rise(
        _branch(cnecs[at], result), branch if branch in result.branch_names else None, amount, _whose(cnecs[at]), at
    )


def _loading(cnec: CnecResult) -> float:
    """With the limit off there is only a threshold."""
    loop_flow, limit = cnec.last.loop_flow, cnec.limit or cnec.threshold
    return -1.0 if loop_flow is None or limit is None else abs(loop_flow) / max(limit, NEGLIGIBLE)


def _whose(cnec: CnecResult) -> str | None:
    """The largest source, and the largest zone too if that is none."""
    if (largest := findings.largest_source(cnec)) is None:
        return None
    zone = findings.largest_source(cnec, but=findings.SOURCES_BUT_ZONES)
    then = f"; largest zone: {findings.source(zone)}" if zone and zone != largest else ""
    return f"largest source of its loop flow: {findings.source(largest)}{then}"


def _branch(cnec: CnecResult, result: RunResult) -> str:
    return findings.branch_name(cnec.branch, result) + (f" ({cnec.border})" if cnec.border else "")


def _cautions(result: RunResult, trials: list[Trial], branches: set[str]) -> list[str]:
    notes = ["The rises are enough, and smaller ones may do too."] if trials[-1].allowances else []
    if exceeds := trials[0].exceeds:
        where, most = counted(len(exceeds), "branch", "branches"), number(max(exceeds.values()))
        notes.append(f"Even that decision exceeds the limits of {where}, by up to {most} {result.unit}.")
    if _has_other_penalties(trials):
        notes.append("Gains include any change in the cost of MNECs and other plugins.")
    if trials[-1].allowances is None and any(
        _starts_above_its_threshold(cnec) for cnec in result.cnecs if cnec.branch in branches
    ):
        notes.append(
            "Rises add to the limits, not the thresholds: the loop flow at the start sets some of these limits."
        )
    return notes


def _starts_above_its_threshold(cnec: CnecResult) -> bool:
    limit = findings.size_of(cnec.initial.loop_flow) if cnec.limit is None else cnec.limit
    return limit is not None and cnec.threshold is not None and limit - cnec.threshold >= NEGLIGIBLE
