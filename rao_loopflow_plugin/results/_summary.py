"""The few lines that a person reads first: the answer, the margins, the warnings, then the actions."""

import math
import textwrap

from . import _findings as findings
from ._answer import Headline, answer
from ._model import CnecResult, RunKind, RunResult
from ._text import change, number, section, shortened, table

_SCREEN_ROWS, _MOST_COLUMNS = 35, 100
_MOST_LINES, _FEWEST_ACTIONS = 5, 2
_ELSEWHERE = "see --output or --report"


def summarise(result: RunResult) -> str:
    """Only the actions are cut to fit the screen. No warning is, nor a branch that must rise."""
    said = answer(result)
    lines = [*_verdict(result), ""] if findings.has_verdict(result) else []
    lines += [*_answer(said), ""] if said and result.limit_costs else []
    lines += _margins(result) if result.kind != RunKind.OTHER_HOST else []
    lines += _costs(result)
    lines += _answer(said) if said and not result.limit_costs else []
    lines += _mnecs(result) + _plugins(result) + _loop_flows(result)
    lines += section("Warnings", texts) if (texts := findings.warnings(result)) else []
    if result.final and result.kind != RunKind.OTHER_HOST:
        lines += _actions(result, _SCREEN_ROWS - _rows(lines))
    return "\n".join(lines + ["Every CNEC, limit and shadow price is in --report and --output."] * bool(result.final))


def _answer(said: Headline) -> list[str]:
    rises = [f"{rise.branch} by {rise.amount}" + (f"; {rise.sources}" if rise.sources else "") for rise in said.rises]
    lines = [*said.today[:1], *_indented(said.today[1:]), said.heading, said.lead, *_indented(rises)]
    lines += [said.before_options, *_indented([said.options] if said.options else []), *said.outcome, said.uniform]
    return [*filter(None, lines), *textwrap.wrap(" ".join(said.notes), _MOST_COLUMNS)]


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _verdict(result: RunResult) -> list[str]:
    heading, exceeded = findings.verdict(result)
    broken = _first(findings.with_names(result.broken_rules, result))
    rules = section("Broken rules", broken) if result.kind == RunKind.CHECK else []
    return [heading, *_indented(_first(exceeded)), *rules]


def _costs(result: RunResult) -> list[str]:
    lines = []
    if result.final:
        penalty = f"Penalty for excess: {change([scores.loop_flow_cost for scores in result.scores])}"
        lines.append(penalty if result.limit_is_on else "Loop-flow limit: off")
        lines += textwrap.wrap(
            findings.allowances(result) or "", _MOST_COLUMNS, subsequent_indent="  ", break_on_hyphens=False
        )
    return lines + [f"{name}: {change(values)}" for name, values in findings.further_costs(result).items()]


def _margins(result: RunResult) -> list[str]:
    lines = []
    for margin, name in findings.margins_of(result).items():
        lines.append(f"{name}: {change([scores.least(margin) for scores in result.scores])} {result.unit}")
        if cnec := result.limiting(margin):
            lines.append(f"  set by {findings.named(cnec, result)}")
    return lines


def _rows(lines: list[str]) -> int:
    return sum(math.ceil(len(line) / _MOST_COLUMNS) or 1 for line in lines)


def _fitting(lines: list[str], rows: int) -> list[str]:
    """Indented, they take no more than so many rows."""
    for most in range(min(len(lines), rows), _FEWEST_ACTIONS, -1):
        if _rows(_indented(shown := _first(lines, most))) <= rows:
            return shown
    return _first(lines, _FEWEST_ACTIONS)


def _actions(result: RunResult, rows: int) -> list[str]:
    """In so many rows, if a few of each kind fit. Curative ones that bear on the margin come first."""
    preventive, curative = findings.preventive_moves(result), findings.curative_moves(result)
    if not curative:
        return section("Actions", _fitting(preventive, rows - 1))
    limiting = {result.cnecs[at].contingency for at in result.limiting_cnecs.values()}
    in_order = sorted(curative, key=lambda name: name not in limiting)
    later = [f"after {result.name_of(key)}: {move}" for key in in_order for move in curative[key]]
    first = _fitting(preventive, rows - 2 - _rows(_indented(_first(later, _FEWEST_ACTIONS + 1))))
    then = _fitting(later, rows - 2 - _rows(_indented(first)))
    return section("Preventive actions", first) + section("Curative actions", then)


def _plugins(result: RunResult) -> list[str]:
    """Nothing if loop flows, of which the rest of the summary tells, are the only one."""
    others = findings.other_plugins(result)
    lines = [f"Plugins: {', '.join(sorted(result.plugins))}"] if others else []
    for name in others:
        cost = findings.cost_in_words(result, name)
        lines.append(f"  {name}: {cost}" if cost else f"  {name}")
        report = [shortened(line, _MOST_COLUMNS) for line in findings.report_lines(result, name)]
        lines += [f"    {line}" for line in _first(report)]
    return lines


def _loop_flows(result: RunResult) -> list[str]:
    """A table only where no margin or limit tells of them."""
    if result.final and result.limit_is_on:
        return _binding_limits(result) if result.kind == RunKind.OTHER_HOST else []
    has_any = not result.final or any(cnec.last.loop_flow is not None for cnec in result.cnecs)
    return _largest_loop_flows(result) if has_any else []


def _binding_limits(result: RunResult) -> list[str]:
    branches = findings.by_branch(cnec for cnec in findings.once_each(findings.binding(result)) if not cnec.excess)
    rows = [["CNEC", "loop flow", "bound", "shadow price", "bound set by"]]
    for cnec, *_ in branches[:_MOST_LINES]:
        figures = number(cnec.last.loop_flow), number(cnec.bound), number(cnec.shadow_price, 3)
        rows.append([cnec.label, *figures, findings.bound_set_by(cnec) or "-"])
    title = f"Loop-flow limits that bind, with shadow prices in {findings.price_unit(result)}"
    return section(title, _worst_states(rows, "<>>><", branches)) if branches else []


def _mnecs(result: RunResult) -> list[str]:
    if not (worsened := findings.worsened_mnecs(result)):
        return []
    margins = change([worsened[0].initial.margin, worsened[0].last.margin])
    most = f"most of all {findings.named(worsened[0], result, with_state=False)} (margin {margins} {result.unit})"
    return [f"MNECs that the decision overloads further: {len(worsened)}, {most}"]


def _largest_loop_flows(result: RunResult) -> list[str]:
    known = [(abs(cnec.last.loop_flow), cnec) for cnec in result.cnecs if cnec.last.loop_flow is not None]
    limited = [(size, cnec) for size, cnec in known if cnec.threshold is not None]
    # Without this choice the lines inside a zone would lead, whose flow is mostly that zone's own.
    largest_first = [cnec for _, cnec in sorted(limited or known, key=lambda pair: -pair[0])]
    branches = findings.by_branch(findings.once_each(largest_first))
    rows = [["CNEC", "flow", "commercial", "loop flow", "threshold"]]
    for cnec, *_ in branches[:_MOST_LINES]:
        figures = cnec.last.flow, cnec.last.commercial_flow, cnec.last.loop_flow, cnec.threshold
        rows.append([findings.named(cnec, result, with_state=False), *map(number, figures)])
    above = findings.once_each(cnec for size, cnec in known if cnec.threshold is not None and size > cnec.threshold)
    count = [f"Loop flows above their threshold: {len(above)} of {sum(map(len, branches))}"] if limited else []
    title = "Largest loop flows that have a threshold" if limited else "Largest loop flows"
    return count + section(title, _worst_states(rows, "<>>>>", branches))


def _worst_states(rows: list[list[str]], sides: str, branches: list[list[CnecResult]]) -> list[str]:
    """`rows` has a heading, and the first state of the first branches. Each gains its largest source, if known."""
    if not branches:
        return []
    sources = [findings.largest_source(states[0]) for states in branches[:_MOST_LINES]]
    if any(sources):
        column = ["largest source", *(findings.source(key) if key else "-" for key in sources)]
        rows, sides = [[*row, cell] for row, cell in zip(rows, column, strict=True)], sides + "<"
    hidden = sum(map(len, branches)) - len(sources)
    rest = [f"... and {hidden} more, on these or other branches: {_ELSEWHERE}"] if hidden else []
    return table(rows, sides) + rest


def _first(lines: list[str], most: int = _MOST_LINES) -> list[str]:
    """A single line is not replaced by one that says that it is missing."""
    return lines if len(lines) <= most + 1 else [*lines[:most], f"... and {len(lines) - most} more: {_ELSEWHERE}"]
