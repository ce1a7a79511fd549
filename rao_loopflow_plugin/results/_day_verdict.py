"""A day of checked decisions: the exceeded limits and the broken rules, by hour and border."""

from collections.abc import Sequence
from typing import Any

import attrs

from . import _findings as findings
from ._day_costs import timestamps
from ._model import Data, RunResult
from ._text import counted, number

_NO_BORDER = "internal"
_MOST_BORDERS_IN_WORDS = 8


@attrs.frozen
class OnABorder:
    """Its exceeded loop flows at one timestamp, and the worst of them."""

    count: int
    excess: float
    limit: float | None
    cnec: str


@attrs.frozen
class Verdict:
    """Of one timestamp."""

    decision: str | None
    judged: int
    unchecked: int
    borders: dict[str, OnABorder]
    broken_rules: list[str]


def verdict_of(result: RunResult) -> Verdict:
    exceeded, borders = findings.exceeded(result), {}
    for cnec in exceeded:
        if cnec.excess and (border := cnec.border or _NO_BORDER) not in borders:
            count = sum(other.border == cnec.border for other in exceeded)
            borders[border] = OnABorder(count, cnec.excess, cnec.limit, findings.named(cnec, result))
    return Verdict(
        decision=result.run.inputs.get("decision"),
        judged=findings.judged(result),
        unchecked=findings.unchecked(result),
        borders=borders,
        broken_rules=findings.with_names(result.broken_rules, result),
    )


def _borders(verdicts: Sequence[Verdict | None]) -> dict[str, dict[int, OnABorder]]:
    """By the timestamp's position. The border with the largest excess is first."""
    found: dict[str, dict[int, OnABorder]] = {}
    for at, verdict in enumerate(verdicts):
        for border, own in (verdict.borders if verdict else {}).items():
            found.setdefault(border, {})[at] = own
    return dict(sorted(found.items(), key=lambda pair: -max(own.excess for own in pair[1].values())))


def verdict_columns(verdicts: Sequence[Verdict | None]) -> dict[str, list[Any]]:
    """Where no limit was checked, none is known to be kept."""
    judged = [verdict.borders if verdict and verdict.judged else None for verdict in verdicts]
    table: dict[str, list[Any]] = {
        "broken_rules": [verdict and len(verdict.broken_rules) for verdict in verdicts],
        "exceeded_loop_flows": [None if own is None else sum(one.count for one in own.values()) for own in judged],
    }
    for border in sorted(_borders(verdicts)):
        cells = [None if own is None else own.get(border, OnABorder(0, 0.0, None, "")) for own in judged]
        table[f"exceeded_on_{border}"] = [cell and cell.count for cell in cells]
        table[f"excess_on_{border}"] = [cell and cell.excess for cell in cells]
    return table


def _headings(verdicts: Sequence[Verdict | None]) -> tuple[str, str]:
    """Of the limits, and of the rules."""
    done = [verdict for verdict in verdicts if verdict]
    judged = [verdict for verdict in done if verdict.judged]
    exceeding, breaking = sum(bool(one.borders) for one in judged), sum(bool(one.broken_rules) for one in done)
    limits = f"Loop-flow limits exceeded: {_how_often(exceeding, len(judged))}"
    if lacking := len(verdicts) - len(judged):
        limits += f"; {lacking} more not checked"
    if partly := sum(bool(verdict.unchecked) for verdict in judged):
        limits += f"; at {partly}, some limits could not be checked"
    rules = f"Broken rules: {_how_often(breaking, len(done))}"
    return limits if judged else "Loop-flow limits: none was checked", rules if done else "Rules: none was checked"


def _how_often(count: int, among: int) -> str:
    return f"at {count} of {timestamps(among)}" if count else f"none in {timestamps(among)}"


def verdict_lines(verdicts: Sequence[Verdict | None], networks: list[str], unit: str) -> list[str]:
    (limits, rules), lines = _headings(verdicts), []
    for border, own in _borders(verdicts).items():
        worst = own[at := max(own, key=lambda at: own[at].excess)]
        most = f"{number(worst.excess)} {unit} over a limit of {number(worst.limit)}"
        lines.append(f"  {border}: at {timestamps(len(own))}, by up to {most}, in {networks[at]}")
    if more := len(lines[_MOST_BORDERS_IN_WORDS:]):
        lines[_MOST_BORDERS_IN_WORDS:] = [f"  and {counted(more, 'more border', 'more borders')}, in the index"]
    return [limits, *lines, rules]


def verdict_for_the_page(verdicts: Sequence[Verdict | None]) -> Data:
    return {"headings": _headings(verdicts), "borders": list(_borders(verdicts))}
