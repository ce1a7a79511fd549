"""The result as JSON-ready data: the host's flows and margins, joined with the plugins' reports."""

from collections.abc import Mapping, Sequence
from typing import Any

from ._reports import LOOP_FLOW, Report, by_plugin, joined_loop_flows, without_repeats

Data = dict[str, Any]

FORMAT_VERSION = 1
LIMIT_FIELDS = ("threshold", "limit", "bound", "bound_set_by", "excess", "headroom", "shadow_price")
_PLUGIN_FIELDS = (*LIMIT_FIELDS, "audited_loop_flow", "commercial_flow_by_zone")
_NO_SPLIT = {"commercial_flow": None, "loop_flow": None}
_NOT_EXPLAINED = {**dict.fromkeys(_PLUGIN_FIELDS), "initial": _NO_SPLIT, "final": _NO_SPLIT}


def make_result(
    described: Data,
    plugins: Sequence[str],
    reports: Sequence[Report],
    curative_reports: Mapping[str, Sequence[Report]],
    stand_ins: Sequence[Report] = (),
) -> Data:
    """`described` is the host's half, and is used up. The reports are the signed answers of each perimeter.

    `stand_ins` are loop-flow reports for a run in which that plugin gave none.
    """
    preventive = by_plugin(reports)
    curative = {contingency: by_plugin(answers) for contingency, answers in curative_reports.items()}
    perimeters = [preventive, *curative.values()]
    loop_flows = joined_loop_flows(stand_ins or [answers[LOOP_FLOW] for answers in perimeters if LOOP_FLOW in answers])
    result: Data = {"format_version": FORMAT_VERSION, **described, "limit_costs": None}
    _add_loop_flows(result, loop_flows)
    result["plugins"] = {name: _said_by(name, preventive, curative) for name in plugins if name != LOOP_FLOW}
    result["plugins"][LOOP_FLOW] = {key: value for key, value in loop_flows.items() if key != "cnecs"}
    warnings = [report["warnings"] for answers in perimeters for report in answers.values()]
    result["warnings"] = without_repeats(described["warnings"], *warnings, loop_flows.get("warnings", ()))
    return result


def _add_loop_flows(result: Data, report: Report) -> None:
    """The report's entries go to the result's CNECs of the same `index`."""
    stages = stages_of(result)
    for stage in stages:
        result[stage] = {**result[stage], "loop_flow_cost": report.get(f"{stage}_cost")}
    explained = {entry["index"]: entry for entry in report.get("cnecs", [])}
    for index, cnec in enumerate(result["cnecs"]):
        source = explained.get(index, _NOT_EXPLAINED)
        for field in _PLUGIN_FIELDS:
            cnec[field] = source[field]
        for stage in stages:
            cnec[stage] = source[stage] | cnec[stage]


def _said_by(plugin: str, preventive: Mapping[str, Data], curative: Mapping[str, Mapping[str, Data]]) -> Data:
    later = {contingency: answers[plugin] for contingency, answers in curative.items() if plugin in answers}
    return preventive.get(plugin, {}) | ({"curative": later} if later else {})


def stages_of(result: Data) -> list[str]:
    return ["initial", "final"] if "final" in result else ["initial"]


def last_stage(result: Data) -> str:
    return stages_of(result)[-1]


def keys_in(cnecs: list[Data], field: str) -> list[str]:
    """Those that any CNEC has in this mapping, in the order of their first use."""
    keys: Data = {}
    for cnec in cnecs:
        keys.update(cnec.get(field) or {})
    return list(keys)


def title_of(result: Data) -> str | None:
    files = result.get("run", {}).get("inputs", {})
    return files.get("crac") or files.get("network") or None
