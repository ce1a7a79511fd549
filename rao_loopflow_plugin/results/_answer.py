"""What the loop-flow limits cost, which would have to rise, and whose loop flow those carry: in words, for the summary
and the page alike."""

import attrs

from . import _findings as findings
from ._model import CnecResult, Data, RunKind, RunResult, Trial
from ._text import NEGLIGIBLE, counted, number

_MOST_NAMED = 3


@attrs.frozen
class LimitCost:
    """What a result's trials say."""

    total: float | None  # None if the time limit came before all limits were lifted
    measure: str
    has_penalty: bool  # then the gain is not all margin
    rises: dict[str, float | None]  # of the short list's branches
    short_list_gain: float | None


@attrs.frozen
class Rise:
    """Of the limits of one branch of the short list."""

    branch: str  # with its border
    amount: str
    sources: str | None
    cnec: int | None  # the place in the result's `cnecs` of the one whose sources these are


@attrs.frozen
class Headline:
    heading: str
    lead: str | None = None  # what follows the heading, and introduces the rises if there are any
    rises: list[Rise] = attrs.Factory(list)  # the largest first
    more_rises: list[Rise] = attrs.Factory(list)
    more: str | None = None  # stands for `more_rises`
    uniform: str | None = None  # what raising every limit gains
    notes: list[str] = attrs.Factory(list)
    gains: Data | None = None  # for the chart


def limit_cost_of(result: RunResult) -> LimitCost | None:
    """None if no trials were asked for."""
    if not (trials := result.limit_costs):
        return None
    last = trials[-1]
    return LimitCost(
        total=next((trial.gain for trial in trials if trial.branches is None and trial.extra is None), None),
        measure=findings.objective(result),
        has_penalty=bool(trials[0].exceeds) or _has_other_penalties(trials),
        rises={branch: last.exceeds.get(branch) for branch in last.branches or ()},
        short_list_gain=last.gain if last.branches else None,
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
    return _measured(result, result.limit_costs, cost) if cost and result.limit_costs else _not_measured(result)


def _not_measured(result: RunResult) -> Headline | None:
    if all((cnec.excess if result.limit_is_on else cnec.threshold) is None for cnec in result.cnecs):
        return None
    # Another host has no such option. If it was given in vain, a warning says why.
    can_measure = result.kind != RunKind.OTHER_HOST and not result.run.options.get("limit_costs")
    verb = "cost" if result.limit_is_on else "would cost"
    advice = f"To measure what the limits {verb} in margin, run with --limit-costs." if can_measure else None
    if not result.limit_is_on:
        return Headline("The loop-flow limits were not enforced.", advice)
    branches = [states[0] for states in findings.by_branch(findings.binding(result))]
    if not branches:
        return Headline(
            "No loop-flow limit binds at this decision, though the limits may rule out a better one.", advice
        )
    exceeded = sum(bool(cnec.excess) for cnec in branches)
    standing = "bind" if not exceeded else "are exceeded" if exceeded == len(branches) else "are exceeded or bind"
    names = ", ".join(map(_branch, branches[:_MOST_NAMED]))
    more = f" and {len(branches) - _MOST_NAMED} more" if branches[_MOST_NAMED:] else ""
    return Headline(
        f"Loop-flow limits {standing} on {counted(len(branches), 'branch', 'branches')}: {names}{more}.", advice
    )


def _measured(result: RunResult, trials: list[Trial], cost: LimitCost) -> Headline:
    subject, unit = f"The loop-flow limits {'cost' if result.limit_is_on else 'would cost'}", result.unit
    if cost.total is None:
        return Headline("The cost of the loop-flow limits is not known.", "The trial that lifts them was not finished.")
    if cost.total < NEGLIGIBLE:
        though = ", though some bind" if any(not cnec.excess for cnec in findings.binding(result)) else ""
        lead = f"Lifting them all gains no {cost.measure}{though}."
        return Headline(f"{subject} nothing.", lead, notes=[_counted_from(result, trials[0])])
    # A penalty is no margin, and is in no unit.
    of_gain = "" if cost.has_penalty else f" {unit}"
    penalty = "penalties" if _has_other_penalties(trials) else "penalty for excess"
    measure = f"{cost.measure} and {penalty} together" if cost.has_penalty else cost.measure
    # A branch of the list that its decision does not exceed need not rise.
    needed = sorted(((by, branch) for branch, by in cost.rises.items() if by), key=lambda pair: -pair[0])
    rises = [_rise(result, branch, by) for by, branch in needed]
    named = len(rises) if len(rises) <= _MOST_NAMED + 1 else _MOST_NAMED
    raised = [(trial.extra, trial.gain) for trial in trials if trial.extra and not trial.branches]
    return Headline(
        f"{subject} {number(cost.total)}{of_gain} {'of' if of_gain else 'in'} {measure}.",
        _what_must_rise(len(rises), cost, of_gain),
        rises[:named],
        rises[named:],
        f"and {len(rises) - named} more, by up to {rises[named].amount}" if rises[named:] else None,
        _uniform(raised, unit, of_gain),
        [_counted_from(result, trials[0]), *_cautions(result, trials, {branch for _, branch in needed})],
        {"raised": raised, "lifted": cost.total, "measure": f"{measure} ({unit})" if of_gain else measure},
    )


def _what_must_rise(count: int, cost: LimitCost, of_gain: str) -> str:
    if not count:
        return "Which of them would have to rise is not known: that trial was not finished."
    gain = number(cost.short_list_gain)
    share = "all of it" if gain == number(cost.total) else f"{gain}{of_gain} of it"
    if count == 1:
        return f"To gain {share}, the limits of one branch would have to rise:"
    return f"To gain {share}, the limits of {count} branches would have to rise together:"


def _uniform(raised: list[tuple[float, float]], unit: str, of_gain: str) -> str | None:
    if not raised:
        return None
    extras, gains = " / ".join(f"{by:g}" for by, _ in raised), " / ".join(number(gain) for _, gain in raised)
    return f"Raising every limit by {extras} {unit} gains {gains}{of_gain}."


def _rise(result: RunResult, branch: str, by: float) -> Rise:
    cnecs, amount = result.cnecs, f"{number(by) if by >= NEGLIGIBLE else 'less than 0.1'} {result.unit}"
    own = (at for at, cnec in enumerate(cnecs) if cnec.branch == branch and cnec.threshold is not None)
    at = max(own, key=lambda at: _loading(cnecs[at]), default=None)
    if at is None:
        return Rise(branch, amount, None, None)
    return Rise(_branch(cnecs[at]), amount, _whose(cnecs[at]), at)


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


def _branch(cnec: CnecResult) -> str:
    return cnec.branch + (f" ({cnec.border})" if cnec.border else "")


def _counted_from(result: RunResult, today: Trial) -> str:
    note = "Gains are the best found. They count from the best decision under today's limits"
    own = result.scores[-1].cost
    if own is None or not result.limit_is_on:  # a cost without the penalty does not compare
        return f"{note}, not from this one."
    if abs(own - today.cost) < NEGLIGIBLE:
        return f"{note}."
    return f"{note} (total cost {number(today.cost)}), not from this one ({number(own)})."


def _cautions(result: RunResult, trials: list[Trial], branches: set[str]) -> list[str]:
    notes = []
    if exceeds := trials[0].exceeds:
        where, most = counted(len(exceeds), "branch", "branches"), number(max(exceeds.values()))
        notes.append(f"Even that decision exceeds the limits of {where}, by up to {most} {result.unit}.")
    if _has_other_penalties(trials):
        notes.append("Gains include any change in the cost of MNECs and other plugins.")
    if any(_starts_above_its_threshold(cnec) for cnec in result.cnecs if cnec.branch in branches):
        notes.append(
            "Rises add to the limits, not the thresholds: the loop flow at the start sets some of these limits."
        )
    return notes


def _starts_above_its_threshold(cnec: CnecResult) -> bool:
    limit = findings.size_of(cnec.initial.loop_flow) if cnec.limit is None else cnec.limit
    return limit is not None and cnec.threshold is not None and limit - cnec.threshold >= NEGLIGIBLE
