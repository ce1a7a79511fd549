"""What a reader wants picked out of a result: actions, binding limits, costs and other plugins' reports."""

import json
from typing import Any

from ._reports import LOOP_FLOW
from ._result import Data, last_stage, stages_of

# A limit with less room than this, in the run's unit, counts as reached.
_NO_HEADROOM = 0.05
_MOST_CHARACTERS = 2000


def moves(result: Data) -> list[str]:
    """The actions taken, in words: the preventive ones, then the curative ones."""
    initial = result.get("initial_positions", {})
    found = _moves(result, initial)
    preventive = initial | result.get("taps", {}) | result.get("set_points", {})
    for contingency, decision in result.get("curative", {}).items():
        found += [f"after {contingency}: {move}" for move in _moves(decision, preventive, every=True)]
    return found


def _moves(decision: Data, before: dict[str, float], *, every: bool = False) -> list[str]:
    """A curative decision lists only what it uses, so `every` entry counts, wherever it seems to start."""
    found = list(decision.get("network_actions", []))
    for kind, pattern, style in (("taps", "{}: tap {}", "g"), ("set_points", "{}: {} MW", ".1f")):
        for name, position in decision.get(kind, {}).items():
            start = before.get(name)
            if every or position != start:
                known = [value for value in dict.fromkeys([start, position]) if value is not None]
                found.append(pattern.format(name, " to ".join(format(value, style) for value in known)))
    return found


def binding(result: Data) -> list[Data]:
    """The limits that are exceeded, have a price or have no room left, in that order."""
    limited = (cnec for cnec in result["cnecs"] if cnec["excess"] is not None and cnec["headroom"] is not None)
    found = [cnec for cnec in limited if cnec["shadow_price"] or cnec["headroom"] < _NO_HEADROOM]
    return sorted(found, key=lambda cnec: (-cnec["excess"], -(cnec["shadow_price"] or 0)))


def limiting(result: Data) -> Data | None:
    """The optimised CNEC with the least margin at the end."""
    stage = last_stage(result)
    counted = (cnec for cnec in result["cnecs"] if cnec.get("optimised", True) and cnec[stage]["margin"] is not None)
    return min(counted, key=lambda cnec: cnec[stage]["margin"], default=None)


def label(cnec: Data) -> str:
    """Most CNECs are monitored on side 1, so only side 2 is named."""
    return f"{cnec['id']} (side 2)" if cnec["side"] == 2 else str(cnec["id"])


def by_stage(result: Data, figure: str) -> list[float | None]:
    """A figure of the whole run, before and, if there is one, after the decision."""
    return [result[stage].get(figure) for stage in stages_of(result)]


def virtual_cost(result: Data, name: str) -> list[float | None]:
    return [result[stage].get("virtual_costs", {}).get(name) for stage in stages_of(result)]


def further_figures(result: Data) -> dict[str, list[float | None]]:
    """Those that say more than the margin and the loop-flow cost do, by their names in words."""
    relative, mnecs = by_stage(result, "min_relative_margin"), virtual_cost(result, "mnecs")
    figures = {}
    if any(value is not None for value in relative):
        figures["Minimum relative margin"] = relative
    if any(mnecs):
        figures["MNEC cost"] = mnecs
    if (figures or other_plugins(result)) and None not in by_stage(result, "cost"):
        figures["Total cost"] = by_stage(result, "cost")
    return figures


def other_plugins(result: Data) -> list[str]:
    return [name for name in result.get("plugins", {}) if name != LOOP_FLOW]


def report_lines(result: Data, plugin: str) -> list[str]:
    """What a plugin reports, one line per key. Its warnings are with those of the run."""
    report = result["plugins"][plugin]
    return [f"{key}: {_shown(value)}" for key, value in report.items() if key not in ("plugin", "warnings")]


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.6g}"
    return shortened(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False), _MOST_CHARACTERS)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."
