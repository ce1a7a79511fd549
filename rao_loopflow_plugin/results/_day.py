"""A day's overview, as a summary, a table and a page. It is made from a small digest of each result."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any
from urllib.parse import quote

import attrs

from . import _findings as findings
from ._answer import LimitCost, answer, limit_cost_of
from ._day_costs import DayCost, over_the_day, timestamps
from ._model import CnecResult, Data, RunResult
from ._page import Sentence, bold, filled_page
from ._table import Table, as_csv
from ._text import number, section

INDEX_TITLE = "Loop flows over the day"


@attrs.frozen
class SummaryRow:
    """The columns of summary.csv that come from a result."""

    unit: str
    initial_min_margin: float | None
    final_min_margin: float | None
    initial_min_relative_margin: float | None
    final_min_relative_margin: float | None
    initial_cost: float | None
    final_cost: float | None
    initial_loop_flow_cost: float | None
    final_loop_flow_cost: float | None
    limiting_cnec: str | None
    binding_limits: int
    exceeded_limits: int
    preventive_actions: str
    curative_actions: str
    failed_perimeters: str
    time_limit_reached: bool
    warnings: int


_COUNTED: dict[str, Callable[[SummaryRow], object]] = {
    "With a loop-flow limit that binds": lambda row: row.binding_limits,
    "With a loop-flow limit exceeded": lambda row: row.exceeded_limits,
    "With a curative search that failed": lambda row: row.failed_perimeters,
    "Cut short by the time limit": lambda row: row.time_limit_reached,
    "With warnings, which their pages list": lambda row: row.warnings,
}


@attrs.frozen
class Digest:
    timestamp: str | None
    row: SummaryRow
    limiting: str | None  # the CNEC that sets the margin, for people
    costs: dict[str, float | None]  # by plugin
    limit_cost: LimitCost | None
    for_the_page: Data

    @property
    def time(self) -> datetime | None:
        return datetime.fromisoformat(self.timestamp) if self.timestamp else None


@attrs.frozen
class Failure:
    message: str
    bad_input: bool = False
    trace: str = ""


@attrs.define(eq=False)
class Entry:
    """Where one timestamp stands."""

    network: str
    stem: str
    time: datetime | None = None
    digest: Digest | None = None
    failure: Failure | None = None
    kept: bool = False  # from an earlier run

    @property
    def waits(self) -> bool:
        return not (self.digest or self.failure)

    @property
    def status(self) -> str:
        return "not run" if self.waits else "failed" if self.failure else "ok"

    @property
    def limit_cost(self) -> LimitCost | None:
        return self.digest.limit_cost if self.digest else None


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """By time, and those without one last."""
    return sorted(entries, key=lambda entry: (not entry.time, entry.time.timestamp() if entry.time else 0))


def digest(result: RunResult) -> Digest:
    binding, limiting, initial, final = findings.binding(result), result.limiting(), result.initial, result.scores[-1]
    preventive = findings.preventive_moves(result, for_people=False)
    curative = findings.curative_moves(result, for_people=False)
    exceeded = sum(bool(cnec.excess) for cnec in binding)
    row = SummaryRow(
        result.unit,
        *(initial.min_margin, final.min_margin, initial.min_relative_margin, final.min_relative_margin),
        *(initial.cost, final.cost, initial.loop_flow_cost, final.loop_flow_cost),
        limiting_cnec=limiting.label if limiting else None,
        binding_limits=len(binding) - exceeded,
        exceeded_limits=exceeded,
        preventive_actions="; ".join(preventive),
        curative_actions="; ".join(f"after {name}: {move}" for name in curative for move in curative[name]),
        failed_perimeters="; ".join(result.failed_perimeters),
        time_limit_reached=result.time_limit_reached,
        warnings=len(result.warnings),
    )
    once = findings.once_each(binding)
    for_the_page = {
        "binding": sum(not cnec.excess for cnec in once),
        "exceeded": sum(bool(cnec.excess) for cnec in once),
        "actions": [len(preventive), sum(map(len, curative.values()))],
        "branches": [_worst_limit(states[0], result) for states in findings.by_branch(binding)],
        "borders": _largest_by_border(result),
        "answer": answer(result) if result.limit_costs else None,
    }
    set_by = _named(limiting, result) if limiting else None
    return Digest(result.run.timestamp, row, set_by, final.virtual_costs or {}, limit_cost_of(result), for_the_page)


def _named(cnec: CnecResult, result: RunResult) -> str:
    return findings.named(cnec, result, with_state=False)


def _worst_limit(cnec: CnecResult, result: RunResult) -> Data:
    figures = {"loop_flow": cnec.last.loop_flow, "bound": cnec.bound, "limit": cnec.limit, "excess": cnec.excess}
    name = findings.branch_name(cnec.branch, result)
    return {"branch": cnec.branch, "name": name, "cnec": _named(cnec, result), **figures}


def _largest_by_border(result: RunResult) -> Data:
    """A border is shown by its largest loop flow, and not by a sum. A branch has CNECs in many states, not every line
    of a border is monitored, and a result does not say which way a line crosses it."""
    by_border: dict[str, list[tuple[float, CnecResult]]] = {}
    for cnec in result.cnecs:
        if cnec.border and cnec.audited_loop_flow is not None:
            by_border.setdefault(cnec.border, []).append((cnec.audited_loop_flow, cnec))
    return {border: _explained(*max(own, key=lambda pair: abs(pair[0])), result) for border, own in by_border.items()}


def _explained(loop_flow: float, cnec: CnecResult, result: RunResult) -> Data:
    """Each source is positive if it adds to that loop flow, and negative if it relieves it."""
    parts, sources = cnec.loop_flow_by_source or {}, dict[str, float]()
    for key, part in parts.items():  # two codes may stand for one country
        if part is not None:
            sources[findings.source(key)] = sources.get(findings.source(key), 0) + (part if loop_flow >= 0 else -part)
    is_whole = bool(parts) and None not in parts.values()
    return {"cnec": _named(cnec, result), "loop_flow": abs(loop_flow), "sources": sources if is_whole else None}


def summary_table(entries: list[Entry]) -> Table:
    """By column. A new column goes last, so that none moves from where a release had it."""
    rows = list(map(_row, entries))
    table = {name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)}
    costs = [entry.limit_cost for entry in entries]
    return table | {
        "limit_cost": [cost and cost.total for cost in costs],
        "thorough_gain": [cost and cost.thorough_gain for cost in costs],
    }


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


def _cost(entries: list[Entry]) -> DayCost | None:
    return over_the_day(
        [entry.limit_cost for entry in entries], next((row.unit for row in _done(entries).values()), "")
    )


def _margins(entries: list[Entry]) -> dict[int, float]:
    return {at: row.final_min_margin for at, row in _done(entries).items() if row.final_min_margin is not None}


def render_index(entries: list[Entry], title: str, notes: list[str]) -> str:
    times = [
        _row(entry)
        | {"page": None, "costs": None, "limit_cost": entry.limit_cost}
        | (
            {"page": f"./{quote(entry.stem)}.html", "costs": own.costs, "limiting": own.limiting, **own.for_the_page}
            if (own := entry.digest)
            else {}
        )
        for entry in entries
    ]
    cost = _cost(entries)
    data = {
        "source": title,
        "timestamps": times,
        "cost": cost,
        "answer": cost.sentences() if cost else None,
        "notMeasured": None if cost else _not_measured(entries),
        "limiting": _lowest_margin(entries),
        "notes": [*_notes(entries), *([note] for note in notes)],
    }
    return filled_page("day", _title(entries), ["gains", "day.charts", "day.costs", "day.borders", "day"], data)


def _title(entries: list[Entry]) -> str:
    days = [f"{entry.time:%Y-%m-%d}" for entry in entries if entry.time]
    span = " to ".join(dict.fromkeys([*days[:1], *days[-1:]]))
    return ", ".join(filter(None, [f"{INDEX_TITLE}: optimised decisions", span]))


def _not_measured(entries: list[Entry]) -> str | None:
    rows = _done(entries).values()
    if rows and all(row.final_loop_flow_cost is None for row in rows):
        return None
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
    lines = cost.lines([entry.network for entry in entries]) if cost else []
    lines.append(f"Timestamps: {len(done) - kept} optimised, {kept} up to date, {failed} failed")
    if margins := _margins(entries):
        row = done[at := min(margins, key=margins.__getitem__)]
        lines.append(
            f"Lowest margin: {number(margins[at])} {row.unit} on {_limiting(entries[at])}, in {entries[at].network}"
        )
        lines.append(f"With a negative margin: {sum(margin < 0 for margin in margins.values())}")
    if any(row.final_loop_flow_cost is None for row in done.values()):
        lines.append("Loop-flow limit: off")
    for words, test in _COUNTED.items():
        if count := sum(bool(test(row)) for row in done.values()):
            lines.append(f"{words}: {count}")
    if not cost and any(row.final_loop_flow_cost is not None for row in done.values()):
        remedy = "raise --time-limit" if any(entry.limit_cost for entry in entries) else "add --limit-costs"
        lines.append(f"Cost of the loop-flow limits: not measured; {remedy}")
    return "\n".join(lines + (section("Notes", notes) if notes else []))
