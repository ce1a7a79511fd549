"""The few lines that a person reads first."""

from pathlib import Path
from typing import Any

from . import _findings as findings
from ._findings import binding, by_stage, label, moves
from ._result import Data, last_stage

_MOST_LINES = 10
_MOST_COLUMNS = 100


def summarise(result: Data) -> str:
    # A result that was made from the plugin's report alone tells of neither margins nor actions.
    from_our_host = "taps" in result
    limit_on = result["initial"]["loop_flow_cost"] is not None
    lines = [f"Minimum margin: {_change(by_stage(result, 'min_margin'))} {result['unit']}"] if from_our_host else []
    if "final" in result:
        costs = _change(by_stage(result, "loop_flow_cost"))
        lines.append(f"Loop-flow cost: {costs}" if limit_on else "Loop-flow limit: off")
    lines += [f"{name}: {_change(values)}" for name, values in findings.further_figures(result).items()]
    lines += _plugins(result)
    if "final" in result:
        lines += _section("Actions", moves(result)) if from_our_host else []
        lines += _limits(result) if limit_on else []
    else:
        lines += _largest_loop_flows(result)
    return "\n".join(lines + (_section("Warnings", result["warnings"]) if result["warnings"] else []))


def _change(values: list[float | None]) -> str:
    return " -> ".join(map(_number, values))


def _plugins(result: Data) -> list[str]:
    """Nothing if loop flows, of which the rest of the summary tells, are the only one."""
    others = findings.other_plugins(result)
    lines = [f"Plugins: {', '.join(sorted(result['plugins']))}"] if others else []
    for name in others:
        cost = findings.virtual_cost(result, name)
        lines.append(f"  {name}: no cost" if set(cost) == {None} else f"  {name}: cost {_change(cost)}")
        report = [findings.shortened(line, _MOST_COLUMNS) for line in findings.report_lines(result, name)]
        lines += [f"    {line}" for line in report[:_MOST_LINES] + _rest(report)]
    return lines


def compare_runs(free: Data, limited: Data, folder: Path) -> str:
    """The demo's two runs, side by side."""

    def row(name: str, start: Any, off: Any, on: Any, limit: str = "") -> list[str]:
        return [name, *(str(v) if isinstance(v, int) else _number(v) for v in (start, off, on)), limit]

    rows = [["", "before", "limit off", "limit on", "limit"]]
    rows.append(
        row("Minimum margin", free["initial"]["min_margin"], *(r["final"]["min_margin"] for r in (free, limited)))
    )
    rows += [
        row(name, free["initial_positions"][name], tap, limited["taps"][name]) for name, tap in free["taps"].items()
    ]
    for off, on in zip(free["cnecs"], limited["cnecs"], strict=True):
        if on["limit"] is not None:
            flows = off["initial"]["loop_flow"], off["final"]["loop_flow"], on["final"]["loop_flow"]
            note = "  exceeded with the limit off" if off["excess"] else ""
            rows.append([*row(f"Loop flow on {label(on)}", *flows, _number(on["limit"])), note])
    story = (
        "Wind in northern Germany overloads the lines to the south. Phase shifters can relieve them,\n"
        f"but push loop flows through the neighbours. Flows are in MW. The files are in\n{folder}\n"
    )
    return "\n".join([story, *_table(rows)])


def _limits(result: Data) -> list[str]:
    found = binding(result)
    rows = [["CNEC", "loop flow", "bound", "excess", "price", "  bound set by"]]
    for cnec in found[:_MOST_LINES]:
        figures = map(_number, (cnec["final"]["loop_flow"], cnec["bound"], cnec["excess"]))
        rows.append([label(cnec), *figures, _number(cnec["shadow_price"], 3), f"  {cnec['bound_set_by']}"])
    return _section("Loop-flow limits that bind or are exceeded", _table(rows) + _rest(found) if found else [])


def _largest_loop_flows(result: Data) -> list[str]:
    stage = last_stage(result)
    known = [cnec for cnec in result["cnecs"] if cnec[stage]["loop_flow"] is not None]
    known.sort(key=lambda cnec: -abs(cnec[stage]["loop_flow"]))
    rows = [["CNEC", "flow", "commercial", "loop flow", "threshold"]]
    for cnec in known[:_MOST_LINES]:
        figures = [cnec[stage][name] for name in ("flow", "commercial_flow", "loop_flow")] + [cnec["threshold"]]
        rows.append([label(cnec), *map(_number, figures)])
    limited = [cnec for cnec in known if cnec["threshold"] is not None]
    above = sum(abs(cnec[stage]["loop_flow"]) > cnec["threshold"] for cnec in limited)
    count = [f"Loop flows above their threshold: {above} of {len(limited)}"] if limited else []
    return count + _section("Largest loop flows", _table(rows) + _rest(known))


def _rest(entries: list[Any]) -> list[str]:
    hidden = len(entries) - _MOST_LINES
    return [f"... and {hidden} more: see --output or --report"] if hidden > 0 else []


def _section(title: str, lines: list[str]) -> list[str]:
    return [f"{title}:", *(f"  {line}" for line in lines)] if lines else [f"{title}: none"]


def _table(rows: list[list[str]]) -> list[str]:
    """A name on the left, four columns of figures, and perhaps a remark."""
    widths = [max(len(row[column]) for row in rows) for column in range(5)]
    return [
        row[0].ljust(widths[0]) + "".join(row[k].rjust(widths[k] + 2) for k in range(1, 5)).rstrip() + "".join(row[5:])
        for row in rows
    ]


def _number(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"
