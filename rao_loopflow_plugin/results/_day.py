"""A day's overview, as a summary, a table and a page. It is made from a small digest of each result."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any
from urllib.parse import quote

import attrs

from . import _findings as findings
from ._day_borders import largest_by_border
from ._day_costs import cost_lines, over_the_day
from ._page import filled_page
from ._result import Data, stages_of
from ._table import as_csv
from ._text import number, section
from ._trials import limit_cost_of
from ._words import label

_RUN_FIGURES = ("min_margin", "min_relative_margin", "cost", "loop_flow_cost")
_COLUMNS = [
    "unit",
    *(f"{stage}_{name}" for name in _RUN_FIGURES for stage in ("initial", "final")),
    *("limiting_cnec", "binding_limits", "exceeded_limits", "preventive_actions", "curative_actions"),
    *("failed_perimeters", "time_limit_reached", "warnings"),
]
_ON_THE_PAGE = ("branches", "actions", "costs", "borders", "limit_cost")
_COUNTED = {
    "binding_limits": "With a loop-flow limit that binds",
    "exceeded_limits": "With a loop-flow limit exceeded",
    "failed_perimeters": "With a curative search that failed",
    "time_limit_reached": "Cut short by the time limit",
    "warnings": "With warnings, which their pages list",
}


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
    digest: Data | None = None
    failure: Failure | None = None
    kept: bool = False  # from an earlier run

    @property
    def waits(self) -> bool:
        return not (self.digest or self.failure)

    @property
    def status(self) -> str:
        return "not run" if self.waits else "failed" if self.failure else "ok"

    @property
    def limit_cost(self) -> Data | None:
        return self.digest["limit_cost"] if self.digest else None

    @staticmethod
    def table(entries: "list[Entry]") -> dict[str, list[Any]]:
        """The summary, by column. A new column goes last, so that none moves from where a release had it."""
        rows = list(map(_row, entries))
        names = dict.fromkeys(name for row in rows for name in row)
        totals = [entry.limit_cost["total"] if entry.limit_cost else None for entry in entries]
        table = {name: [row.get(name) for row in rows] for name in names}
        return table | {"limit_cost": [None if total is None else float(total) for total in totals]}


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """By time, and those without one last."""
    return sorted(entries, key=lambda entry: (not entry.time, entry.time.timestamp() if entry.time else 0))


def digest(result: Data) -> Data:
    binding, limiting = findings.binding(result), findings.limiting(result)
    figures = {f"{stage}_{name}": result[stage].get(name) for name in _RUN_FIGURES for stage in stages_of(result)}
    preventive, curative = findings.preventive_moves(result), findings.curative_moves(result)
    exceeded = sum(cnec["excess"] > 0 for cnec in binding)
    return {
        "timestamp": result["run"]["timestamp"],
        "row": {
            "unit": result["unit"],
            **figures,
            "limiting_cnec": label(limiting) if limiting else None,
            "binding_limits": len(binding) - exceeded,
            "exceeded_limits": exceeded,
            "preventive_actions": "; ".join(preventive),
            "curative_actions": "; ".join(f"after {name}: {move}" for name in curative for move in curative[name]),
            "failed_perimeters": "; ".join(result.get("failed_perimeters", {})),
            "time_limit_reached": result["time_limit_reached"],
            "warnings": len(result["warnings"]),
        },
        "costs": result["final"].get("virtual_costs", {}),
        "actions": [len(preventive), sum(map(len, curative.values()))],
        "branches": [_worst_limit(states[0]) for states in findings.by_branch(binding)],
        "borders": largest_by_border(result),
        "limit_cost": limit_cost_of(result),
    }


def _worst_limit(cnec: Data) -> Data:
    figures = {"loop_flow": cnec["final"]["loop_flow"], "bound": cnec["bound"], "excess": cnec["excess"]}
    return {"branch": findings.branch_of(cnec), "cnec": label(cnec), **figures}


def summary_csv(entries: list[Entry]) -> str:
    return as_csv(Entry.table(entries))


def _row(entry: Entry) -> dict[str, Any]:
    """The columns are the same whatever has failed, but for each plugin's cost."""
    figures = entry.digest["row"] if entry.digest else dict.fromkeys(_COLUMNS)
    costs = entry.digest["costs"] if entry.digest else {}
    return {
        "timestamp": entry.time and entry.time.isoformat(),
        "network": entry.network,
        "status": entry.status,
        **{name: figures[name] for name in _COLUMNS},
        "error": entry.failure and entry.failure.message,
        **{f"final_cost_of_{plugin}": cost for plugin, cost in costs.items()},
    }


def render_index(entries: list[Entry], title: str, notes: list[str]) -> str:
    timestamps = [
        {
            **_row(entry),
            "page": f"./{quote(entry.stem)}.html" if entry.digest else None,
            **{key: entry.digest[key] if entry.digest else None for key in _ON_THE_PAGE},
        }
        for entry in entries
    ]
    cost = over_the_day([entry.limit_cost for entry in entries])
    data = {"title": title, "notes": notes, "timestamps": timestamps, "cost": cost}
    return filled_page("day", "Loop flows over the day", ["day.charts", "day.costs", "day.borders", "day"], data)


def summarise_day(entries: list[Entry], notes: list[str]) -> str:
    done = [(entry, entry.digest["row"]) for entry in entries if entry.digest]
    kept, failed = sum(entry.kept for entry in entries), sum(bool(entry.failure) for entry in entries)
    cost = over_the_day([entry.limit_cost for entry in entries])
    lines = cost_lines(cost, done[0][1]["unit"], [entry.network for entry in entries]) if cost else []
    lines.append(f"Timestamps: {len(done) - kept} optimised, {kept} up to date, {failed} failed")
    if margins := [(row["final_min_margin"], row, entry) for entry, row in done if row["final_min_margin"] is not None]:
        least, row, entry = min(margins, key=lambda found: found[0])
        lines.append(f"Lowest margin: {number(least)} {row['unit']} on {row['limiting_cnec']}, in {entry.network}")
        lines.append(f"With a negative margin: {sum(margin < 0 for margin, *_ in margins)}")
    if any(row["final_loop_flow_cost"] is None for _, row in done):
        lines.append("Loop-flow limit: off")
    for column, words in _COUNTED.items():
        if count := sum(bool(row[column]) for _, row in done):
            lines.append(f"{words}: {count}")
    if not cost and any(row["final_loop_flow_cost"] is not None for _, row in done):
        remedy = "raise --time-limit" if any(entry.limit_cost for entry in entries) else "add --limit-costs"
        lines.append(f"Cost of the loop-flow limits: not measured; {remedy}")
    return "\n".join(lines + (section("Notes", notes) if notes else []))
