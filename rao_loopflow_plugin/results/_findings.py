"""What a reader wants picked out of a result, and the words for it: actions, binding limits, costs and reports."""

import json
import math
from collections.abc import Container, Iterable, Mapping
from typing import Any

from ..common import WarningKind, area
from ._model import Actions, CnecResult, Data, Margin, Position, RunKind, RunResult
from ._reports import LOOP_FLOW
from ._text import NEGLIGIBLE, change, number, shortened

MNECS = "mnecs"  # the host's filler, among the virtual costs
SOURCES_BUT_ZONES = {"phase_shifters": "phase shifters", "other": "other"}

_BOUNDS = {"initial_plus_increase": "start + allowed increase", "initial": "loop flow at the start"}
_MOST_CHARACTERS = 2000


def state(cnec: CnecResult, result: RunResult) -> str | None:
    """None if the result does not tell."""
    if (contingency := cnec.contingency) is None:
        return None if "contingency" in result.unrecorded else "base case"
    if cnec.instant_kind == "outage":
        return f"just after {contingency}"
    if cnec.instant_kind == "curative" and contingency in result.curative:
        return f"after {contingency} and its curative actions"
    if cnec.instant_kind == "curative" and contingency in result.failed_perimeters:
        return f"after {contingency}, whose curative search failed"
    return f"after {contingency}"


def bound_set_by(cnec: CnecResult) -> str | None:
    return cnec.bound_set_by and _BOUNDS.get(cnec.bound_set_by, cnec.bound_set_by)


def source(key: str) -> str:
    return SOURCES_BUT_ZONES.get(key) or area(key)


def keys_in(mappings: Iterable[Mapping[str, Any] | None]) -> list[str]:
    """In the order of their first use."""
    keys: Data = {}
    for mapping in mappings:
        keys.update(mapping or {})
    return list(keys)


def preventive_moves(result: RunResult) -> list[str]:
    return _moves(result.preventive, result.initial_positions)


def curative_moves(result: RunResult) -> dict[str, list[str]]:
    """By contingency."""
    before = result.positions_before_curative
    return {name: _moves(taken, before) for name, taken in result.curative.items()}


def _moves(taken: Actions, before: dict[str, Position]) -> list[str]:
    found = list(taken.network_actions)
    for positions, pattern, style in ((taken.taps, "{}: tap {}", "g"), (taken.set_points, "{}: {} MW", ".1f")):
        for name, position in positions.items():
            known = [value for value in dict.fromkeys([before.get(name), position]) if value is not None]
            found.append(pattern.format(name, " to ".join(format(value, style) for value in known)))
    return found


def binding(result: RunResult) -> list[CnecResult]:
    """The limits that are exceeded, have a shadow price or have no room left.

    The most exceeded lead, then those with a price in a perimeter that sets the margin. The size of a price does not
    rank them, as prices of different perimeters do not compare.
    """
    ranked = [
        ((-cnec.excess, not cnec.shadow_price, result.is_outside_the_margin(cnec), cnec.headroom), cnec)
        for cnec in result.cnecs
        if cnec.excess is not None and cnec.headroom is not None and (cnec.shadow_price or cnec.headroom < NEGLIGIBLE)
    ]
    return [cnec for _, cnec in sorted(ranked, key=lambda pair: pair[0])]


def margins_of(result: RunResult) -> dict[Margin, str]:
    """The kinds of margin that the result has, and the name of the least of each."""
    names: dict[Margin, str] = {"margin": "Minimum margin"}
    if any(scores.min_relative_margin is not None for scores in result.scores):
        names["relative_margin"] = "Minimum relative margin"
    return names


def objective(result: RunResult) -> str:
    return "relative margin" if "relative_margin" in margins_of(result) else "margin"


def allowances(result: RunResult) -> str | None:
    """The limits and bounds that a reader sees include them."""
    given = result.run.options.get("allowances")
    if not (isinstance(given, dict) and given and result.limit_is_on):
        return None
    rises = ", ".join(f"{key} +{_shown(extra)}" for key, extra in given.items())
    return f"Allowances, in {result.unit} on top of the limits: {rises}"


def price_unit(result: RunResult) -> str:
    """Of a shadow price. What another host optimises is not known."""
    gain = "objective units" if result.kind == RunKind.OTHER_HOST else f"{result.unit} of {objective(result)}"
    return f"{gain} per {result.unit}"


def has_verdict(result: RunResult) -> bool:
    return result.kind == RunKind.CHECK or (result.final is not None and any(cnec.excess for cnec in result.cnecs))


def verdict(result: RunResult) -> tuple[str, list[str]]:
    """Whether a decision keeps the loop-flow limits: a heading, and a line for each branch that does not."""
    sides = sorted((cnec for cnec in result.cnecs if cnec.excess), key=_excess)
    found, unit = sorted({cnec.id: cnec for cnec in sides}.values(), key=lambda cnec: -_excess(cnec)), result.unit
    limited = {cnec.id for cnec in result.cnecs if cnec.threshold is not None}
    judged = {cnec.id for cnec in result.cnecs if cnec.excess is not None}
    if not judged:
        return "Loop-flow limits: none was checked", []
    heading = f"Loop-flow limits exceeded: {len(found) or 'none'} of {len(judged)}"
    if found:
        heading += f", by {sum(map(_excess, found)):.1f} {unit} in all"
    if unknown := len(limited - judged):
        heading += f"; {unknown} more could not be checked"
    lines = []
    for worst, *others in by_branch(found):
        size, limit = number(size_of(worst.last.loop_flow)), number(worst.limit)
        more = f", and {len(others)} more on this branch" if others else ""
        lines.append(f"{worst.label}: {size} {unit} is {worst.excess:.1f} over its limit of {limit}{more}")
    return heading, lines


def _excess(cnec: CnecResult) -> float:
    assert cnec.excess is not None
    return cnec.excess


def size_of(flow: float | None) -> float | None:
    return None if flow is None else abs(flow)


def warnings(result: RunResult) -> list[str]:
    """A verdict says in one place what the plugin would warn of for each perimeter."""
    told = result.warnings_by_kind.get(WarningKind.EXCESS, []) if has_verdict(result) else []
    return [text for text in result.warnings if text not in told]


def by_branch(cnecs: Iterable[CnecResult]) -> list[list[CnecResult]]:
    """Branches, and the states of each, in the order given."""
    branches: dict[str, list[CnecResult]] = {}
    for cnec in cnecs:
        branches.setdefault(cnec.branch, []).append(cnec)
    return list(branches.values())


def largest_source(cnec: CnecResult, but: Container[str] = ()) -> str | None:
    """The key in `loop_flow_by_source` that pushes most in the direction of the loop flow, if any does."""
    parts = {key: part for key, part in (cnec.loop_flow_by_source or {}).items() if part}
    direction = math.copysign(1, sum(parts.values()))
    pushing = (key for key in parts if key not in but and parts[key] * direction >= NEGLIGIBLE)
    return max(pushing, key=lambda key: abs(parts[key]), default=None)


def has_mnecs(result: RunResult) -> bool:
    return any(cnec.monitored for cnec in result.cnecs)


def worsened_mnecs(result: RunResult) -> list[CnecResult]:
    """Those that the decision overloads, or overloads further. The one that it adds most overload to is first."""
    found = [cnec for cnec in result.cnecs if cnec.monitored and _added_overload(cnec) >= NEGLIGIBLE]
    return sorted(found, key=_added_overload, reverse=True)


def _added_overload(cnec: CnecResult) -> float:
    before, after = cnec.initial.margin, cnec.last.margin
    return 0 if before is None or after is None else min(before, 0) - after


def _virtual_cost(result: RunResult, name: str) -> list[float | None]:
    return [(scores.virtual_costs or {}).get(name) for scores in result.scores]


def cost_in_words(result: RunResult, plugin: str) -> str | None:
    """None if the result does not tell: that is not the same as no cost."""
    if result.scores[-1].virtual_costs is None:
        return None
    cost = _virtual_cost(result, plugin)
    return "no cost" if set(cost) == {None} else f"cost {change(cost)}"


def further_costs(result: RunResult) -> dict[str, list[float | None]]:
    """Those that say more than the margin and the penalty for excess do, by their names in words."""
    of_mnecs, total = _virtual_cost(result, MNECS), [scores.cost for scores in result.scores]
    protected = has_mnecs(result) and None not in of_mnecs
    costs = {"MNEC cost": of_mnecs} if protected or any(of_mnecs) else {}
    if (costs or other_plugins(result) or len(margins_of(result)) > 1) and None not in total:
        costs["Total cost"] = total
    return costs


def other_plugins(result: RunResult) -> list[str]:
    return [name for name in result.plugins if name != LOOP_FLOW]


def report_lines(result: RunResult, plugin: str) -> list[str]:
    """What a plugin reports, one line per key and perimeter. Its warnings are with those of the run."""
    report = dict(result.plugins[plugin])
    later = report.pop("curative") if _is_reports(report.get("curative")) else {}
    return _lines(report) + [f"after {name}: {line}" for name, part in later.items() for line in _lines(part)]


def _is_reports(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(member, dict) for member in value.values())


def _lines(report: Data) -> list[str]:
    return [f"{key}: {_shown(value)}" for key, value in report.items() if key not in ("plugin", "warnings")]


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.6g}"
    return shortened(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False), _MOST_CHARACTERS)
