"""What a reader wants picked out of a result: actions, binding limits, costs and other plugins' reports."""

import json
import math
from collections.abc import Container
from typing import Any

from ._perimeters import outside_the_margin
from ._reports import LOOP_FLOW
from ._result import Data, last_stage, stages_of
from ._text import change, number, shortened
from ._words import label

MNECS = "mnecs"  # the host's filler, among the virtual costs

# A limit with less room than this, in the run's unit, counts as reached.
_NO_HEADROOM = 0.05
_EXCEEDED = "The loop-flow limit is exceeded"
_NO_FLOW = 0.05  # less would read as 0.0
_SAME_MARGIN = 1e-6
_MOST_CHARACTERS = 2000


def preventive_moves(result: Data) -> list[str]:
    """In words. A position also changes when another action on the same element is taken, which is no second move."""
    return _moves(result, result.get("initial_positions", {}), result.get("range_actions"))


def preventive_positions(result: Data) -> Data:
    """Of the range actions that are used before any contingency."""
    positions, used = result.get("taps", {}) | result.get("set_points", {}), result.get("range_actions")
    starts = result.get("initial_positions", {})
    return {name: at for name, at in positions.items() if (at != starts.get(name) if used is None else name in used)}


def curative_moves(result: Data) -> dict[str, list[str]]:
    """By contingency."""
    before = result.get("initial_positions", {}) | result.get("taps", {}) | result.get("set_points", {})
    return {name: _moves(taken, before, _positioned(taken)) for name, taken in result.get("curative", {}).items()}


def _positioned(decision: Data) -> set[str]:
    return {*(decision.get("taps") or ()), *(decision.get("set_points") or ())}


def _moves(decision: Data, before: dict[str, float], used: Container[str] | None) -> list[str]:
    """If it is not known which range actions are `used`, those count whose position has changed."""
    found = list(decision.get("network_actions") or [])
    for kind, pattern, style in (("taps", "{}: tap {}", "g"), ("set_points", "{}: {} MW", ".1f")):
        for name, position in (decision.get(kind) or {}).items():
            start = before.get(name)
            is_used = position != start if used is None else name in used
            if is_used:
                known = [value for value in dict.fromkeys([start, position]) if value is not None]
                found.append(pattern.format(name, " to ".join(format(value, style) for value in known)))
    return found


def limit_is_on(result: Data) -> bool:
    return result["initial"]["loop_flow_cost"] is not None


def binding(result: Data) -> list[Data]:
    """The limits that are exceeded, have a shadow price or have no room left.

    The most exceeded lead, then those with a price in a perimeter that sets the margin. The size of a price does not
    rank them, as prices of different perimeters do not compare.
    """
    limited = (cnec for cnec in result["cnecs"] if cnec["excess"] is not None and cnec["headroom"] is not None)
    found = [cnec for cnec in limited if cnec["shadow_price"] or cnec["headroom"] < _NO_HEADROOM]
    is_outside = outside_the_margin(result)
    return sorted(
        found, key=lambda cnec: (-cnec["excess"], not cnec["shadow_price"], is_outside(cnec), cnec["headroom"])
    )


def objective(result: Data) -> str:
    return "relative margin" if "relative_margin" in margins_of(result) else "margin"


def price_unit(result: Data) -> str:
    """Of a shadow price. What another host optimises is not known."""
    unit = result["unit"]
    return f"{unit} of {objective(result)} per {unit}" if "taps" in result else f"objective units per {unit}"


def exceeded(result: Data) -> list[Data]:
    """The worse side of each CNEC whose limit is exceeded, the worst first."""
    sides = sorted((cnec for cnec in result["cnecs"] if cnec["excess"]), key=lambda cnec: cnec["excess"])
    return sorted({cnec["id"]: cnec for cnec in sides}.values(), key=lambda cnec: -cnec["excess"])


def verdict(result: Data) -> tuple[str, list[str]]:
    """Whether a checked decision keeps the loop-flow limits: a heading, and a line for each branch that does not."""
    found, unit = exceeded(result), result["unit"]
    limited = {cnec["id"] for cnec in result["cnecs"] if cnec["threshold"] is not None}
    judged = {cnec["id"] for cnec in result["cnecs"] if cnec["excess"] is not None}
    if not judged:
        return "Loop-flow limits: none was checked", []
    heading = f"Loop-flow limits exceeded: {len(found) or 'none'} of {len(judged)}"
    if found:
        heading += f", by {sum(cnec['excess'] for cnec in found):.1f} {unit} in all"
    if unknown := len(limited - judged):
        heading += f"; {unknown} more could not be checked"
    lines = []
    for worst, *others in by_branch(found):
        size, limit = number(abs(worst["final"]["loop_flow"] or 0)), number(worst["limit"])
        more = f", and {len(others)} more on this branch" if others else ""
        lines.append(f"{label(worst)}: {size} {unit} is {worst['excess']:.1f} over its limit of {limit}{more}")
    return heading, lines


def warnings(result: Data) -> list[str]:
    """A verdict says in one place what the plugin would warn of for each perimeter."""
    has_verdict = "broken_rules" in result
    return [text for text in result["warnings"] if not (has_verdict and text.startswith(_EXCEEDED))]


def branch_of(cnec: Data) -> str:
    """A result that names no branches has each CNEC stand for its own."""
    return str(cnec.get("branch") or cnec["id"])


def by_branch(cnecs: list[Data]) -> list[list[Data]]:
    """Branches, and the states of each, in the order given."""
    branches: dict[str, list[Data]] = {}
    for cnec in cnecs:
        branches.setdefault(branch_of(cnec), []).append(cnec)
    return list(branches.values())


def largest_source(cnec: Data, but: Container[str] = ()) -> str | None:
    """The key in `loop_flow_by_source` that pushes most in the direction of the loop flow, if any does."""
    parts = {key: part for key, part in (cnec.get("loop_flow_by_source") or {}).items() if part}
    direction = math.copysign(1, sum(parts.values()))
    pushing = (key for key in parts if key not in but and parts[key] * direction >= _NO_FLOW)
    return max(pushing, key=lambda key: abs(parts[key]), default=None)


def margins_of(result: Data) -> dict[str, str]:
    """The kinds of margin that the result has, and the name of the least of each."""
    relative = any(value is not None for value in by_stage(result, "min_relative_margin"))
    return {"margin": "Minimum margin"} | ({"relative_margin": "Minimum relative margin"} if relative else {})


def limiting(result: Data, figure: str = "margin") -> Data | None:
    """The CNEC that sets the least margin at the end. Others may have less, as not all count in the objective."""
    stage = last_stage(result)
    least = result[stage].get(f"min_{figure}")
    if least is None:
        return None
    counted = (cnec for cnec in result["cnecs"] if cnec.get("optimised", True) and cnec[stage].get(figure) is not None)
    return next((cnec for cnec in counted if abs(cnec[stage][figure] - least) < _SAME_MARGIN), None)


def mnecs(result: Data) -> list[Data]:
    return [cnec for cnec in result["cnecs"] if cnec.get("monitored")]


def worsened_mnecs(result: Data) -> list[Data]:
    """Those that the decision overloads, or overloads further. The one that it adds most overload to is first."""
    if "final" not in result:
        return []
    found = [cnec for cnec in mnecs(result) if _added_overload(cnec) >= _NO_HEADROOM]
    return sorted(found, key=_added_overload, reverse=True)


def _added_overload(cnec: Data) -> float:
    before, after = cnec["initial"]["margin"], cnec["final"]["margin"]
    return 0 if before is None or after is None else float(min(before, 0) - after)


def by_stage(result: Data, figure: str) -> list[float | None]:
    """A figure of the whole run, before and, if there is one, after the decision."""
    return [result[stage].get(figure) for stage in stages_of(result)]


def virtual_cost(result: Data, name: str) -> list[float | None]:
    return [(result[stage].get("virtual_costs") or {}).get(name) for stage in stages_of(result)]


def cost_in_words(result: Data, plugin: str) -> str | None:
    """None if the result does not tell: that is not the same as no cost."""
    if "virtual_costs" not in result[last_stage(result)]:
        return None
    cost = virtual_cost(result, plugin)
    return "no cost" if set(cost) == {None} else f"cost {change(cost)}"


def further_costs(result: Data) -> dict[str, list[float | None]]:
    """Those that say more than the margin and the loop-flow cost do, by their names in words."""
    of_mnecs, total = virtual_cost(result, MNECS), by_stage(result, "cost")
    protected = mnecs(result) and None not in of_mnecs
    costs = {"MNEC cost": of_mnecs} if protected or any(of_mnecs) else {}
    if (costs or other_plugins(result) or len(margins_of(result)) > 1) and None not in total:
        costs["Total cost"] = total
    return costs


def other_plugins(result: Data) -> list[str]:
    return [name for name in result.get("plugins", {}) if name != LOOP_FLOW]


def report_lines(result: Data, plugin: str) -> list[str]:
    """What a plugin reports, one line per key and perimeter. Its warnings are with those of the run."""
    report = dict(result["plugins"][plugin])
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
