"""The answers to `rao_report`: whose they are, and what each plugin says over all perimeters."""

from collections.abc import Mapping, Sequence
from typing import Any

from ._plain import plain

Report = Mapping[str, Any]

LOOP_FLOW = "loopflow"
_AUTHOR = "registered as"


def signed(answer: Any, plugin: str) -> dict[str, Any]:
    """The answer as plain data with a list of `warnings`, marked with the name of the plugin that gave it."""
    if plugin == LOOP_FLOW:  # plain already, and large
        return {**answer, _AUTHOR: plugin}
    content = plain(answer)
    report = content if isinstance(content, dict) else {"report": content}
    given = report.get("warnings") or []
    warnings = [str(warning) for warning in (given if isinstance(given, list) else [given])]
    return {"plugin": plugin, **report, "warnings": warnings, _AUTHOR: plugin}


def is_of_loop_flows(report: Report) -> bool:
    return bool(report.get(_AUTHOR) == LOOP_FLOW)


def of_plugins(
    names: Sequence[str], reports: Mapping[str | None, Sequence[Report]], loop_flows: Report
) -> dict[str, dict[str, Any]]:
    """What each plugin says, from the signed answers by perimeter. The loop flows' CNECs are with the result's."""
    answers, said = {perimeter: _by_plugin(own) for perimeter, own in reports.items()}, {}
    for name in (name for name in names if name != LOOP_FLOW):
        later = {perimeter: own[name] for perimeter, own in answers.items() if perimeter is not None and name in own}
        said[name] = answers[None].get(name, {}) | ({"curative": later} if later else {})
    return said | {LOOP_FLOW: plain({key: value for key, value in loop_flows.items() if key not in ("cnecs", _AUTHOR)})}


def _by_plugin(reports: Sequence[Report]) -> dict[str, dict[str, Any]]:
    """The signed ones. The rest come from the host's own fillers."""
    own = [report for report in reports if _AUTHOR in report]
    return {report[_AUTHOR]: {key: value for key, value in report.items() if key != _AUTHOR} for report in own}


def joined_loop_flows(reports: Sequence[Report]) -> dict[str, Any]:
    """One loop-flow report from those of several perimeters, which share no CNEC; empty if there is none."""
    if not reports:
        return {}
    joined = dict(reports[0])
    for cost in ("initial_cost", "final_cost"):
        parts = [report[cost] for report in reports]
        joined[cost] = None if None in parts else sum(parts)
    joined["cnecs"] = [entry for report in reports for entry in report["cnecs"]]
    joined["warnings"] = without_repeats(*(report["warnings"] for report in reports))
    return joined


def without_repeats(*lists: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(text for texts in lists for text in texts))
