"""The few lines that a person reads first."""

import textwrap
from typing import Any

from . import _findings as findings
from . import _words as words
from ._answer import Answer, answer
from ._findings import by_stage
from ._perimeters import outside_the_margin
from ._result import Data, last_stage
from ._text import change, number, section, shortened, table

_MOST_LINES = 10
_MOST_COLUMNS = 100


def summarise(result: Data) -> str:
    # A result that was made from the plugin's report alone tells of neither margins nor actions.
    from_our_host = "taps" in result
    limit_on = findings.limit_is_on(result)
    warnings = section("Warnings", texts) if (texts := findings.warnings(result)) else []
    said, is_measured = answer(result), bool(result.get("limit_costs"))
    lines = [*_answer(said), ""] if said and is_measured else []
    lines += _margins(result) if from_our_host else []
    if "final" in result:
        costs = change(by_stage(result, "loop_flow_cost"))
        lines.append(f"Loop-flow cost: {costs} (the penalty for excess)" if limit_on else "Loop-flow limit: off")
    lines += [f"{name}: {change(values)}" for name, values in findings.further_costs(result).items()]
    lines += _answer(said) if said and not is_measured else []
    lines += _plugins(result)
    if "final" in result:
        lines += _actions(result) if from_our_host else []
        lines += _limits(result) if limit_on else _largest_loop_flows(result) if _has_loop_flows(result) else []
        lines += _mnecs(result) if findings.mnecs(result) else []
    else:
        lines += _largest_loop_flows(result)
    # After a check, warnings tell what was not applied or not checked, so they belong with the verdict.
    return "\n".join([*_verdict(result), *warnings, "", *lines] if "broken_rules" in result else lines + warnings)


def _answer(said: Answer) -> list[str]:
    rises = [f"{rise.branch} by {rise.amount}" + (f"; {rise.sources}" if rise.sources else "") for rise in said.rises]
    listed = [f"  {line}" for line in [*rises, said.more] if line]
    notes = textwrap.wrap(" ".join(said.notes), _MOST_COLUMNS)
    return [line for line in [said.heading, said.lead, *listed, said.uniform, *notes] if line]


def _verdict(result: Data) -> list[str]:
    (heading, exceeded), broken = findings.verdict(result), result["broken_rules"]
    lines = [heading, *(f"  {line}" for line in exceeded[:_MOST_LINES] + _rest(exceeded))]
    return lines + section("Broken rules", broken[:_MOST_LINES] + _rest(broken))


def _has_loop_flows(result: Data) -> bool:
    return any(cnec["final"]["loop_flow"] is not None for cnec in result["cnecs"])


def _margins(result: Data) -> list[str]:
    lines = []
    for figure, name in findings.margins_of(result).items():
        lines.append(f"{name}: {change(by_stage(result, f'min_{figure}'))} {result['unit']}")
        if cnec := findings.limiting(result, figure):
            state = words.state(cnec, result)
            lines.append(f"  set by {words.label(cnec)}" + (f" ({state})" if state else ""))
    return lines


def _actions(result: Data) -> list[str]:
    """Every preventive action. Curative ones can be hundreds: those that bear on the margin come first."""
    preventive, curative = findings.preventive_moves(result), findings.curative_moves(result)
    if not curative:
        return section("Actions", preventive)
    setters = (findings.limiting(result, figure) for figure in findings.margins_of(result))
    limiting = {cnec.get("contingency") for cnec in setters if cnec}
    in_order = sorted(curative, key=lambda name: name not in limiting)
    later = [f"after {name}: {move}" for name in in_order for move in curative[name]]
    return section("Preventive actions", preventive) + section("Curative actions", later[:_MOST_LINES] + _rest(later))


def _plugins(result: Data) -> list[str]:
    """Nothing if loop flows, of which the rest of the summary tells, are the only one."""
    others = findings.other_plugins(result)
    lines = [f"Plugins: {', '.join(sorted(result['plugins']))}"] if others else []
    for name in others:
        cost = findings.cost_in_words(result, name)
        lines.append(f"  {name}: {cost}" if cost else f"  {name}")
        report = [shortened(line, _MOST_COLUMNS) for line in findings.report_lines(result, name)]
        lines += [f"    {line}" for line in report[:_MOST_LINES] + _rest(report)]
    return lines


def _limits(result: Data) -> list[str]:
    branches = findings.by_branch(findings.binding(result))
    shown, is_outside = [states[0] for states in branches[:_MOST_LINES]], outside_the_margin(result)
    rows = [["CNEC", "loop flow", "bound", "excess", "shadow price", "bound set by"]]
    notes = []
    if any(cnec["shadow_price"] is not None for cnec in shown):
        notes.append(f"A shadow price, in {findings.price_unit(result)}, is a local slope within one perimeter.")
    if any(cnec["shadow_price"] and is_outside(cnec) for cnec in shown):
        notes.append(f"It is in brackets where that perimeter does not set the {findings.objective(result)}.")
    for cnec in shown:
        price = number(cnec["shadow_price"], 3)
        price = f"({price})" if cnec["shadow_price"] and is_outside(cnec) else price
        figures = map(number, (cnec["final"]["loop_flow"], cnec["bound"], cnec["excess"]))
        rows.append([words.label(cnec), *figures, price, words.bound_set_by(cnec) or "-"])
    return section("Loop-flow limits that bind or are exceeded", _worst_states(rows, "<>>>><", branches) + notes)


def _mnecs(result: Data) -> list[str]:
    worsened = findings.worsened_mnecs(result)
    rows = [["CNEC", "margin before", "after"]]
    for cnec in worsened[:_MOST_LINES]:
        rows.append([words.label(cnec), number(cnec["initial"]["margin"]), number(cnec["final"]["margin"])])
    return section(
        "MNECs that the decision overloads further", table(rows, "<>>") + _rest(worsened) if worsened else []
    )


def _largest_loop_flows(result: Data) -> list[str]:
    stage = last_stage(result)
    known = [cnec for cnec in result["cnecs"] if cnec[stage]["loop_flow"] is not None]
    limited = [cnec for cnec in known if cnec["threshold"] is not None]
    # Without this choice the lines inside a zone would lead, whose flow is mostly that zone's own.
    branches = findings.by_branch(sorted(limited or known, key=lambda cnec: -abs(cnec[stage]["loop_flow"])))
    rows = [["CNEC", "flow", "commercial", "loop flow", "threshold"]]
    for cnec, *_ in branches[:_MOST_LINES]:
        figures = [cnec[stage][name] for name in ("flow", "commercial_flow", "loop_flow")] + [cnec["threshold"]]
        rows.append([words.label(cnec), *map(number, figures)])
    above = sum(abs(cnec[stage]["loop_flow"]) > cnec["threshold"] for cnec in limited)
    count = [f"Loop flows above their threshold: {above} of {len(limited)}"] if limited else []
    title = "Largest loop flows that have a threshold" if limited else "Largest loop flows"
    return count + section(title, _worst_states(rows, "<>>>>", branches))


def _worst_states(rows: list[list[str]], sides: str, branches: list[list[Data]]) -> list[str]:
    """`rows` has a heading, and the first state of the first branches. Each gains its largest source, if known."""
    if not branches:
        return []
    sources = [findings.largest_source(states[0]) for states in branches[:_MOST_LINES]]
    if any(sources):
        column = ["largest source", *(words.source(key) if key else "-" for key in sources)]
        rows, sides = [[*row, cell] for row, cell in zip(rows, column, strict=True)], sides + "<"
    hidden = sum(map(len, branches)) - len(sources)
    rest = [f"... and {hidden} more, on these or other branches: see --output or --report"] if hidden else []
    return table(rows, sides) + rest


def _rest(entries: list[Any]) -> list[str]:
    hidden = len(entries) - _MOST_LINES
    return [f"... and {hidden} more: see --output or --report"] if hidden > 0 else []
