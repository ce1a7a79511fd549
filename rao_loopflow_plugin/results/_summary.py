"""The few lines that a person reads first."""

import textwrap
from typing import Any

from . import _findings as findings
from ._answer import Headline, answer
from ._model import CnecResult, RunKind, RunResult
from ._text import change, number, section, shortened, table

_MOST_LINES = 10
_MOST_COLUMNS = 100


def summarise(result: RunResult) -> str:
    from_our_host = result.kind != RunKind.OTHER_HOST
    warnings = section("Warnings", texts) if (texts := findings.warnings(result)) else []
    said = answer(result)
    lines = [*_answer(said), ""] if said and result.limit_costs else []
    lines += _margins(result) if from_our_host else []
    if result.final:
        costs = change([scores.loop_flow_cost for scores in result.scores])
        penalty = f"Loop-flow cost: {costs} (the penalty for excess)"
        lines.append(penalty if result.limit_is_on else "Loop-flow limit: off")
        lines += textwrap.wrap(
            findings.allowances(result) or "", _MOST_COLUMNS, subsequent_indent="  ", break_on_hyphens=False
        )
    lines += [f"{name}: {change(values)}" for name, values in findings.further_costs(result).items()]
    lines += _answer(said) if said and not result.limit_costs else []
    lines += _plugins(result)
    if result.final:
        lines += _actions(result) if from_our_host else []
        if result.limit_is_on:
            lines += _limits(result)
        elif any(cnec.last.loop_flow is not None for cnec in result.cnecs):
            lines += _largest_loop_flows(result)
        lines += _mnecs(result) if findings.has_mnecs(result) else []
    else:
        lines += _largest_loop_flows(result)
    # After a check, warnings tell what was not applied or not checked, so they belong with the verdict.
    return "\n".join([*_verdict(result), *warnings, "", *lines] if result.kind == RunKind.CHECK else lines + warnings)


def _answer(said: Headline) -> list[str]:
    rises = [f"{rise.branch} by {rise.amount}" + (f"; {rise.sources}" if rise.sources else "") for rise in said.rises]
    listed = [f"  {line}" for line in [*rises, said.more] if line]
    notes = textwrap.wrap(" ".join(said.notes), _MOST_COLUMNS)
    return [line for line in [said.heading, said.lead, *listed, said.uniform, *notes] if line]


def _verdict(result: RunResult) -> list[str]:
    heading, exceeded = findings.verdict(result)
    return [heading, *(f"  {line}" for line in _first(exceeded)), *section("Broken rules", _first(result.broken_rules))]


def _margins(result: RunResult) -> list[str]:
    lines = []
    for margin, name in findings.margins_of(result).items():
        lines.append(f"{name}: {change([scores.least(margin) for scores in result.scores])} {result.unit}")
        if cnec := result.limiting(margin):
            state = findings.state(cnec, result)
            lines.append(f"  set by {cnec.label}" + (f" ({state})" if state else ""))
    return lines


def _actions(result: RunResult) -> list[str]:
    """Every preventive action. Curative ones can be hundreds: those that bear on the margin come first."""
    preventive, curative = findings.preventive_moves(result), findings.curative_moves(result)
    if not curative:
        return section("Actions", preventive)
    limiting = {result.cnecs[at].contingency for at in result.limiting_cnecs.values()}
    in_order = sorted(curative, key=lambda name: name not in limiting)
    later = [f"after {name}: {move}" for name in in_order for move in curative[name]]
    return section("Preventive actions", preventive) + section("Curative actions", _first(later))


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


def _limits(result: RunResult) -> list[str]:
    branches = findings.by_branch(findings.binding(result))
    shown, is_outside = [states[0] for states in branches[:_MOST_LINES]], result.is_outside_the_margin
    rows = [["CNEC", "loop flow", "bound", "excess", "shadow price", "bound set by"]]
    notes = []
    if any(cnec.shadow_price is not None for cnec in shown):
        notes.append(f"A shadow price, in {findings.price_unit(result)}, is a local slope within one perimeter.")
    if any(cnec.shadow_price and is_outside(cnec) for cnec in shown):
        notes.append(f"It is in brackets where that perimeter does not set the {findings.objective(result)}.")
    for cnec in shown:
        price = number(cnec.shadow_price, 3)
        price = f"({price})" if cnec.shadow_price and is_outside(cnec) else price
        figures = map(number, (cnec.last.loop_flow, cnec.bound, cnec.excess))
        rows.append([cnec.label, *figures, price, findings.bound_set_by(cnec) or "-"])
    return section("Loop-flow limits that bind or are exceeded", _worst_states(rows, "<>>>><", branches) + notes)


def _mnecs(result: RunResult) -> list[str]:
    worsened = findings.worsened_mnecs(result)
    rows = [["CNEC", "margin before", "after"]]
    rows += [[cnec.label, number(cnec.initial.margin), number(cnec.last.margin)] for cnec in worsened[:_MOST_LINES]]
    return section(
        "MNECs that the decision overloads further", table(rows, "<>>") + _rest(worsened) if worsened else []
    )


def _largest_loop_flows(result: RunResult) -> list[str]:
    known = [(abs(cnec.last.loop_flow), cnec) for cnec in result.cnecs if cnec.last.loop_flow is not None]
    limited = [(size, cnec) for size, cnec in known if cnec.threshold is not None]
    # Without this choice the lines inside a zone would lead, whose flow is mostly that zone's own.
    branches = findings.by_branch(cnec for _, cnec in sorted(limited or known, key=lambda pair: -pair[0]))
    rows = [["CNEC", "flow", "commercial", "loop flow", "threshold"]]
    for cnec, *_ in branches[:_MOST_LINES]:
        figures = cnec.last.flow, cnec.last.commercial_flow, cnec.last.loop_flow, cnec.threshold
        rows.append([cnec.label, *map(number, figures)])
    above = sum(size > cnec.threshold for size, cnec in known if cnec.threshold is not None)
    count = [f"Loop flows above their threshold: {above} of {len(limited)}"] if limited else []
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
    rest = [f"... and {hidden} more, on these or other branches: see --output or --report"] if hidden else []
    return table(rows, sides) + rest


def _first(lines: list[str]) -> list[str]:
    return lines[:_MOST_LINES] + _rest(lines)


def _rest(entries: list[Any]) -> list[str]:
    hidden = len(entries) - _MOST_LINES
    return [f"... and {hidden} more: see --output or --report"] if hidden > 0 else []
