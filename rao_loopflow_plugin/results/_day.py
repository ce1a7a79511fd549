"""A day's overview, as a summary, a table and a page."""

from collections.abc import Callable
from typing import Any
from urllib.parse import quote

import attrs

from ._day_costs import DayCost, over_the_day, timestamps
from ._day_verdict import Verdict, verdict_columns, verdict_for_the_page, verdict_lines
from ._digest import Entry, SummaryRow
from ._model import Data
from ._page import Sentence, bold, filled_page
from ._table import Table, as_csv
from ._text import number, section

INDEX_TITLE = "Loop flows over the day"
_EXCEEDED = "With a loop-flow limit exceeded"
_NOTHING_LIMITED = "No loop flow is limited at any timestamp. Check the CRAC's thresholds and the monitored countries."


_COUNTED: dict[str, Callable[[SummaryRow], object]] = {
    "With a loop-flow limit that binds": lambda row: row.binding_limits,
    _EXCEEDED: lambda row: row.exceeded_limits,
    "With a curative search that failed": lambda row: row.failed_perimeters,
    "Cut short by the time limit": lambda row: row.time_limit_reached,
    "With warnings, which their pages list": lambda row: row.warnings,
}


def _verdicts(entries: list[Entry]) -> list[Verdict | None] | None:
    """None unless the day's decisions were given."""
    return (
        [entry.digest.verdict if entry.digest else None for entry in entries]
        if any(entry.is_check for entry in entries)
        else None
    )


def summary_table(entries: list[Entry]) -> Table:
    """By column. A new column goes last, so that none moves from where a release had it. A checked day leads with its
    verdict."""
    rows = list(map(_row, entries))
    table = {name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)}
    costs = [entry.limit_cost for entry in entries]
    table["limit_cost"] = [cost and cost.total for cost in costs]
    table["thorough_gain"] = [cost and cost.thorough_gain for cost in costs]
    if (verdicts := _verdicts(entries)) is None:
        return table
    lead = {name: table[name] for name in ("timestamp", "network", "status", "exceeded_limits")}
    table["decision"] = [verdict and verdict.decision for verdict in verdicts]
    table["broken_rules_in_words"] = [verdict and " ".join(verdict.broken_rules) for verdict in verdicts]
    return lead | verdict_columns(verdicts) | table


def summary_csv(entries: list[Entry]) -> str:
    return as_csv(summary_table(entries))


def _row(entry: Entry) -> dict[str, Any]:
    """The columns are the same whatever has failed, but for each plugin's cost."""
    return {
        "timestamp": entry.time and entry.time.isoformat(),
        "network": entry.network,
        "status": entry.status,
        **(attrs.asdict(entry.digest.row) if entry.digest else dict.fromkeys(attrs.fields_dict(SummaryRow))),
        "error": entry.failure and entry.failure.message,
        **{f"final_cost_of_{plugin}": cost for plugin, cost in (entry.digest.costs if entry.digest else {}).items()},
    }


def _done(entries: list[Entry]) -> dict[int, SummaryRow]:
    return {at: entry.digest.row for at, entry in enumerate(entries) if entry.digest}


def _unit(entries: list[Entry]) -> str:
    return next((row.unit for row in _done(entries).values()), "")


def _cost(entries: list[Entry]) -> DayCost | None:
    return over_the_day([entry.limit_cost for entry in entries], _unit(entries))


def _margins(entries: list[Entry]) -> dict[int, float]:
    return {at: row.final_min_margin for at, row in _done(entries).items() if row.final_min_margin is not None}


def render_index(entries: list[Entry], title: str, notes: list[str]) -> str:
    times = [
        _row(entry)
        | {"page": None, "costs": None, "limit_cost": entry.limit_cost}
        | (
            {
                "page": f"./{quote(entry.stem)}.html",
                "costs": own.costs,
                "limiting": own.limiting,
                "verdict": own.verdict,
                **own.for_the_page,
            }
            if (own := entry.digest)
            else {}
        )
        for entry in entries
    ]
    cost = _cost(entries)
    data = {
        "source": title,
        "timestamps": times,
        "verdict": verdict_for_the_page(verdicts) if (verdicts := _verdicts(entries)) else None,
        "cost": cost,
        "answer": cost.sentences() if cost else None,
        "notMeasured": None if cost else _not_measured(entries),
        "limiting": _lowest_margin(entries),
        "notes": [*_notes(entries), *([note] for note in notes)],
    }
    return filled_page(
        "day", _title(entries), ["gains", "day.charts", "day.verdict", "day.costs", "day.borders", "day"], data
    )


def _verb(entries: list[Entry]) -> str:
    return "checked" if _verdicts(entries) else "optimised"


def _limits_nothing(entries: list[Entry]) -> int:
    """How many timestamps have the limit on, and no loop flow that has one."""
    digests = (entry.digest for entry in entries if entry.digest)
    return sum(own.row.final_loop_flow_cost is not None and not own.verdict.judged for own in digests)


def _title(entries: list[Entry]) -> str:
    days = [f"{entry.time:%Y-%m-%d}" for entry in entries if entry.time]
    span = " to ".join(dict.fromkeys([*days[:1], *days[-1:]]))
    return ", ".join(filter(None, [f"{INDEX_TITLE}: {_verb(entries)} decisions", span]))


def _not_measured(entries: list[Entry]) -> str | None:
    rows = _done(entries).values()
    if rows and all(row.final_loop_flow_cost is None for row in rows):
        return None
    if rows and _limits_nothing(entries) == len(rows):
        return _NOTHING_LIMITED
    remedy = "a longer --time-limit" if any(entry.limit_cost for entry in entries) else "--limit-costs"
    return f"What the loop-flow limits cost was not measured. Run the day with {remedy} to see it."


def _lowest_margin(entries: list[Entry]) -> Data | None:
    if not (margins := _margins(entries)):
        return None
    row = _done(entries)[at := min(margins, key=margins.__getitem__)]
    by: Sentence = [", set by ", bold(limiting)] if (limiting := _limiting(entries[at])) else []
    sentence = [f"The lowest margin is {number(margins[at])} {row.unit}, at ", {"link": at}, *by, "."]
    return {"sentences": [sentence], "overloaded": margins[at] < 0}


def _limiting(entry: Entry) -> str | None:
    return entry.digest.limiting if entry.digest else None


def _notes(entries: list[Entry]) -> list[Sentence]:
    notes: list[Sentence] = []
    if failed := sum(bool(entry.failure) for entry in entries):
        notes.append([f"{timestamps(failed)} failed: the table says why."])
    if waiting := sum(entry.waits for entry in entries):
        notes.append([f"{timestamps(waiting)} had not been run when this page was written."])
    if places := [at for at, row in _done(entries).items() if row.failed_perimeters]:
        notes.append(["A curative search failed at ", {"times": places}, "."])
    if places := [at for at, row in _done(entries).items() if row.time_limit_reached]:
        notes.append(["The time limit cut the search short at ", {"times": places}, "."])
    return notes


def summarise_day(entries: list[Entry], notes: list[str]) -> str:
    done, cost = _done(entries), _cost(entries)
    kept, failed = sum(entry.kept for entry in entries), sum(bool(entry.failure) for entry in entries)
    networks, verdicts = [entry.network for entry in entries], _verdicts(entries)
    lines = verdict_lines(verdicts, networks, _unit(entries)) if verdicts else []
    lines += cost.lines(networks) if cost else []
    lines.append(f"Timestamps: {len(done) - kept} {_verb(entries)}, {kept} up to date, {failed} failed")
    if margins := _margins(entries):
        row = done[at := min(margins, key=margins.__getitem__)]
        lines.append(
            f"Lowest margin: {number(margins[at])} {row.unit} on {_limiting(entries[at])}, in {entries[at].network}"
        )
        lines.append(f"With a negative margin: {sum(margin < 0 for margin in margins.values())}")
    if any(row.final_loop_flow_cost is None for row in done.values()):
        lines.append("Loop-flow limit: off")
    if unlimited := _limits_nothing(entries):
        lines.append(_NOTHING_LIMITED if unlimited == len(done) else f"With no loop flow limited: {unlimited}")
    for words, test in _COUNTED.items():
        if (count := sum(bool(test(row)) for row in done.values())) and not (verdicts and words == _EXCEEDED):
            lines.append(f"{words}: {count}")
    if not cost and sum(row.final_loop_flow_cost is not None for row in done.values()) > unlimited:
        remedy = "raise --time-limit" if any(entry.limit_cost for entry in entries) else "add --limit-costs"
        lines.append(f"Cost of the loop-flow limits: not measured; {remedy}")
    return "\n".join(lines + (section("Notes", notes) if notes else []))
