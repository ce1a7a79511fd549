"""What a reader wants picked out of a result, and the words for it: actions, binding limits, costs and reports."""

import json
import math
import re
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
_QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")  # as `repr` writes text


def state(cnec: CnecResult, result: RunResult) -> str | None:
    """None if the result does not tell."""
    if (contingency := cnec.contingency) is None:
        return None if "contingency" in result.unrecorded else "base case"
    name = result.name_of(contingency)
    if cnec.instant_kind == "outage":
        return f"just after {name}"
    if cnec.instant_kind == "curative" and contingency in result.curative:
        return f"after {name} and its curative actions"
    if cnec.instant_kind == "curative" and contingency in result.failed_perimeters:
        return f"after {name}, whose curative search failed"
    return f"after {name}"


def with_id(name: str, key: str) -> str:
    return key if name == key else f"{name} ({key})"


def named(cnec: CnecResult, result: RunResult, *, with_state: bool = True) -> str:
    """Its name, then its state and its id. Without `with_state`, the state is left to an id that is the name."""
    has_name = cnec.name != cnec.id
    facts = [state(cnec, result) if with_state or has_name else None, cnec.id if has_name else None]
    return cnec.title + (f" ({'; '.join(filter(None, facts))})" if any(facts) else "")


def branch_name(branch: str, result: RunResult) -> str:
    return result.branch_names.get(branch, branch)


def with_names(sentences: list[str], result: RunResult) -> list[str]:
    """Each quoted id that has a name gets it in front, unless it may stand for something else too."""
    of_cnecs = {cnec.id: cnec.name for cnec in result.cnecs}
    others = {*result.names, *result.initial_positions, *result.network_actions}
    others |= {cnec.contingency or "" for cnec in result.cnecs}
    names = result.branch_names | of_cnecs | result.names
    names = {key: name for key, name in names.items() if not (key in of_cnecs and key in others)}
    quoted = {repr(key): f"{name} ({key!r})" for key, name in names.items() if name != key} if sentences else {}
    return [_QUOTED.sub(lambda found: quoted.get(found[0], found[0]), sentence) for sentence in sentences]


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


def preventive_moves(result: RunResult, *, for_people: bool = True) -> list[str]:
    """Tables that programs read have ids alone."""
    return _moves(result.preventive, result.initial_positions, result.names if for_people else {})


def curative_moves(result: RunResult, *, for_people: bool = True) -> dict[str, list[str]]:
    """By the contingency's id."""
    before, names = result.positions_before_curative, result.names if for_people else {}
    return {key: _moves(taken, before, names) for key, taken in result.curative.items()}


def _moves(taken: Actions, before: dict[str, Position], names: dict[str, str]) -> list[str]:
    found = [with_id(names.get(key, key), key) for key in taken.network_actions]
    for positions, pattern, style in ((taken.taps, "{}: tap {}", "g"), (taken.set_points, "{}: {} MW", ".1f")):
        for key, position in positions.items():
            known = [value for value in dict.fromkeys([before.get(key), position]) if value is not None]
            move = " to ".join(format(value, style) for value in known)
            found.append(pattern.format(with_id(names.get(key, key), key), move))
    return found


def once_each(cnecs: Iterable[CnecResult]) -> list[CnecResult]:
    """The first for each branch and contingency: its directions, sides and instants are one loop flow to a reader."""
    first: dict[tuple[str, str | None], CnecResult] = {}
    for cnec in cnecs:
        first.setdefault((cnec.branch, cnec.contingency), cnec)
    return list(first.values())


def exceeded(result: RunResult) -> list[CnecResult]:
    """One for each loop flow, the worst first."""
    return once_each(sorted((cnec for cnec in result.cnecs if cnec.excess), key=lambda cnec: -_excess(cnec)))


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
    found, unit = exceeded(result), result.unit
    if not (count := judged(result)):
        return "Loop-flow limits: none was checked", []
    heading = f"Loop-flow limits exceeded: {len(found) or 'none'} of {count}"
    if found:
        heading += f", by {sum(map(_excess, found)):.1f} {unit} in all"
    if unknown := unchecked(result):
        heading += f"; {unknown} more could not be checked"
    lines = []
    for worst, *others in by_branch(found):
        size, limit = number(size_of(worst.last.loop_flow)), number(worst.limit)
        more = f", and {len(others)} more on this branch" if others else ""
        name = named(worst, result, with_state=False)
        lines.append(f"{name}: {size} {unit} is {worst.excess:.1f} over its limit of {limit}{more}")
    return heading, lines


def judged(result: RunResult) -> int:
    """How many loop flows have a verdict."""
    return len(once_each(cnec for cnec in result.cnecs if cnec.excess is not None))


def unchecked(result: RunResult) -> int:
    """How many loop flows have a threshold and no verdict."""
    return len(once_each(cnec for cnec in result.cnecs if cnec.threshold is not None and cnec.excess is None))


def _excess(cnec: CnecResult) -> float:
    assert cnec.excess is not None
    return cnec.excess


def size_of(flow: float | None) -> float | None:
    return None if flow is None else abs(flow)


def warnings(result: RunResult) -> list[str]:
    """A verdict says in one place what the plugin would warn of for each perimeter."""
    told = result.warnings_by_kind.get(WarningKind.EXCESS, []) if has_verdict(result) else []
    return with_names([text for text in result.warnings if text not in told], result)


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
    return _lines(report) + [f"after {result.name_of(key)}: {line}" for key in later for line in _lines(later[key])]


def _is_reports(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(member, dict) for member in value.values())


def _lines(report: Data) -> list[str]:
    return [f"{key}: {_shown(value)}" for key, value in report.items() if key not in ("plugin", "warnings")]


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.6g}"
    return shortened(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False), _MOST_CHARACTERS)
