"""What the loop-flow limits cost, which would have to rise, and whose loop flow those carry: in words, for the summary
and the page alike."""

import attrs

from . import _findings as findings
from . import _words as words
from ._result import Data
from ._text import counted, number
from ._trials import NEGLIGIBLE, has_other_penalties, limit_cost_of

_MOST_NAMED = 3


@attrs.frozen
class Rise:
    """Of the limits of one branch of the short list."""

    branch: str  # with its border
    amount: str
    sources: str | None
    cnec: int | None  # the place in the result's `cnecs` of the one whose sources these are


@attrs.frozen
class Answer:
    heading: str
    lead: str | None = None  # what follows the heading, and introduces the rises if there are any
    rises: list[Rise] = attrs.Factory(list)  # the largest first
    more_rises: list[Rise] = attrs.Factory(list)
    more: str | None = None  # stands for `more_rises`
    uniform: str | None = None  # what raising every limit gains
    notes: list[str] = attrs.Factory(list)
    gains: Data | None = None  # for the chart


def answer(result: Data) -> Answer | None:
    """None if the result has no decision, or nothing to say of limits."""
    if "final" not in result:
        return None
    cost = limit_cost_of(result)
    return _measured(result, cost) if cost else _not_measured(result)


def _not_measured(result: Data) -> Answer | None:
    of_a_limit = "excess" if findings.limit_is_on(result) else "threshold"
    if all(cnec[of_a_limit] is None for cnec in result["cnecs"]):
        return None
    # Another host has no such option. If it was given in vain, a warning says why.
    can_measure = "taps" in result and not (result.get("run", {}).get("options") or {}).get("limit_costs")
    verb = "cost" if findings.limit_is_on(result) else "would cost"
    advice = f"To measure what the limits {verb} in margin, run with --limit-costs." if can_measure else None
    if not findings.limit_is_on(result):
        return Answer("The loop-flow limits were not enforced.", advice)
    branches = [states[0] for states in findings.by_branch(findings.binding(result))]
    if not branches:
        return Answer("No loop-flow limit binds at this decision, though the limits may rule out a better one.", advice)
    exceeded = sum(cnec["excess"] > 0 for cnec in branches)
    standing = "bind" if not exceeded else "are exceeded" if exceeded == len(branches) else "are exceeded or bind"
    names = ", ".join(map(_branch, branches[:_MOST_NAMED]))
    more = f" and {len(branches) - _MOST_NAMED} more" if branches[_MOST_NAMED:] else ""
    return Answer(
        f"Loop-flow limits {standing} on {counted(len(branches), 'branch', 'branches')}: {names}{more}.", advice
    )


def _measured(result: Data, cost: Data) -> Answer:
    total, unit, today = cost["total"], result["unit"], result["limit_costs"][0]
    subject = f"The loop-flow limits {'cost' if findings.limit_is_on(result) else 'would cost'}"
    if total is None:
        return Answer("The cost of the loop-flow limits is not known.", "The trial that lifts them was not finished.")
    if total < NEGLIGIBLE:
        though = ", though some bind" if any(not cnec["excess"] for cnec in findings.binding(result)) else ""
        lead = f"Lifting them all gains no {cost['measure']}{though}."
        return Answer(f"{subject} nothing.", lead, notes=[_counted_from(result, today)])
    # A penalty is no margin, and is in no unit.
    of_gain = "" if cost["has_penalty"] else f" {unit}"
    penalty = "penalties" if has_other_penalties(result) else "penalty for excess"
    measure = f"{cost['measure']} and {penalty} together" if cost["has_penalty"] else cost["measure"]
    # A branch of the list that its decision does not exceed need not rise.
    needed = sorted(((by, branch) for branch, by in cost["rises"].items() if by), key=lambda pair: -pair[0])
    rises = [_rise(result, branch, by) for by, branch in needed]
    named = len(rises) if len(rises) <= _MOST_NAMED + 1 else _MOST_NAMED
    raised = [(one["extra"], one["gain"]) for one in result["limit_costs"] if one["extra"] and not one["branches"]]
    return Answer(
        f"{subject} {number(total)}{of_gain} {'of' if of_gain else 'in'} {measure}.",
        _what_must_rise(len(rises), cost, of_gain),
        rises[:named],
        rises[named:],
        f"and {len(rises) - named} more, by up to {rises[named].amount}" if rises[named:] else None,
        _uniform(raised, unit, of_gain),
        [_counted_from(result, today), *_cautions(result, today, {branch for _, branch in needed})],
        {"raised": raised, "lifted": total, "measure": f"{measure} ({unit})" if of_gain else measure},
    )


def _what_must_rise(count: int, cost: Data, of_gain: str) -> str:
    if not count:
        return "Which of them would have to rise is not known: that trial was not finished."
    gain = number(cost["short_list_gain"])
    share = "all of it" if gain == number(cost["total"]) else f"{gain}{of_gain} of it"
    if count == 1:
        return f"To gain {share}, the limits of one branch would have to rise:"
    return f"To gain {share}, the limits of {count} branches would have to rise together:"


def _uniform(raised: list[tuple[float, float]], unit: str, of_gain: str) -> str | None:
    if not raised:
        return None
    extras, gains = (
        " / ".join(texts) for texts in zip(*((f"{by:g}", number(gain)) for by, gain in raised), strict=True)
    )
    return f"Raising every limit by {extras} {unit} gains {gains}{of_gain}."


def _rise(result: Data, branch: str, by: float) -> Rise:
    cnecs, amount = result["cnecs"], f"{number(by) if by >= NEGLIGIBLE else 'less than 0.1'} {result['unit']}"
    own = (at for at, cnec in enumerate(cnecs) if findings.branch_of(cnec) == branch and cnec["threshold"] is not None)
    at = max(own, key=lambda at: _loading(cnecs[at]), default=None)
    if at is None:
        return Rise(branch, amount, None, None)
    return Rise(_branch(cnecs[at]), amount, _whose(cnecs[at]), at)


def _loading(cnec: Data) -> float:
    """With the limit off there is only a threshold."""
    loop_flow, limit = cnec["final"]["loop_flow"], cnec["limit"] or cnec["threshold"]
    return -1.0 if loop_flow is None else float(abs(loop_flow) / max(limit, NEGLIGIBLE))


def _whose(cnec: Data) -> str | None:
    """The largest source, and the largest zone too if that is none."""
    largest = findings.largest_source(cnec)
    if largest is None:
        return None
    zone = findings.largest_source(cnec, but=words.SOURCES_BUT_ZONES)
    then = f"; largest zone: {words.source(zone)}" if zone and zone != largest else ""
    return f"largest source of its loop flow: {words.source(largest)}{then}"


def _branch(cnec: Data) -> str:
    return findings.branch_of(cnec) + (f" ({cnec['border']})" if cnec.get("border") else "")


def _counted_from(result: Data, today: Data) -> str:
    note, own = (
        "Gains are the best found. They count from the best decision under today's limits",
        result["final"].get("cost"),
    )
    if own is None or not findings.limit_is_on(result):  # a cost without the penalty does not compare
        return f"{note}, not from this one."
    if abs(own - today["cost"]) < NEGLIGIBLE:
        return f"{note}."
    return f"{note} (total cost {number(today['cost'])}), not from this one ({number(own)})."


def _cautions(result: Data, today: Data, branches: set[str]) -> list[str]:
    notes = []
    if exceeds := today["exceeds"]:
        where, most = counted(len(exceeds), "branch", "branches"), number(max(exceeds.values()))
        notes.append(f"Even that decision exceeds the limits of {where}, by up to {most} {result['unit']}.")
    if has_other_penalties(result):
        notes.append("Gains include any change in the cost of MNECs and other plugins.")
    listed = (
        cnec for cnec in result["cnecs"] if cnec["threshold"] is not None and findings.branch_of(cnec) in branches
    )
    if any(_starts_above_its_threshold(cnec) for cnec in listed):
        notes.append(
            "Rises add to the limits, not the thresholds: the loop flow at the start sets some of these limits."
        )
    return notes


def _starts_above_its_threshold(cnec: Data) -> bool:
    limit = abs(cnec["initial"]["loop_flow"] or 0) if cnec["limit"] is None else cnec["limit"]
    return bool(limit - cnec["threshold"] >= NEGLIGIBLE)
