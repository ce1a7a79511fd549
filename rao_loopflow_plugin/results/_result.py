"""The result as JSON-ready data: the host's flows and margins, joined with the plugin's report."""

from collections.abc import Mapping, Sequence
from typing import Any

Result = dict[str, Any]

FORMAT_VERSION = 1
LIMIT_FIELDS = ("threshold", "limit", "bound", "bound_set_by", "excess", "headroom", "shadow_price")
_PLUGIN_FIELDS = (*LIMIT_FIELDS, "audited_loop_flow", "commercial_flow_by_zone")
# A limit with less room than this, in the run's unit, counts as reached.
_NO_HEADROOM = 0.05


def make_result(described: Mapping[str, Any], reports: Sequence[Mapping[str, Any]]) -> Result:
    """`described` is the host's half, and `reports` are the answers to `rao_report`."""
    report = next((report for report in reports if report["plugin"] == "loopflow"), {})
    stages = [stage for stage in ("initial", "final") if stage in described]
    result = {"format_version": FORMAT_VERSION, **described}
    for stage in stages:
        result[stage] = {**described[stage], "loop_flow_cost": report.get(f"{stage}_cost")}
    result["cnecs"] = _cnecs(described["cnecs"], stages, report)
    return result


def _cnecs(described: list[dict[str, Any]], stages: list[str], report: Mapping[str, Any]) -> list[dict[str, Any]]:
    explained = {entry["index"]: entry for entry in report.get("cnecs", [])}
    nothing = {**dict.fromkeys(_PLUGIN_FIELDS), **{s: {"commercial_flow": None, "loop_flow": None} for s in stages}}
    entries = []
    for index, own in enumerate(described):
        source = explained.get(index, nothing)
        entry = own | {field: source[field] for field in _PLUGIN_FIELDS}
        for stage in stages:
            entry[stage] = source[stage] | own[stage]
        entries.append(entry)
    return entries


def last_stage(result: Result) -> str:
    return "final" if "final" in result else "initial"


def moves(result: Result) -> list[str]:
    """The actions taken, in words."""
    before = result["initial_positions"]
    taps = [f"{name}: tap {before[name]} to {tap}" for name, tap in result["taps"].items() if tap != before[name]]
    set_points = [
        f"{name}: {before[name]:.1f} to {value:.1f} MW"
        for name, value in result["set_points"].items()
        if value != before[name]
    ]
    return [*result["network_actions"], *taps, *set_points]


def binding(result: Result) -> list[dict[str, Any]]:
    """The limits that are exceeded, have a price or have no room left, in that order."""
    limited = (cnec for cnec in result["cnecs"] if cnec["excess"] is not None)
    found = [cnec for cnec in limited if cnec["shadow_price"] or cnec["headroom"] < _NO_HEADROOM]
    return sorted(found, key=lambda cnec: (-cnec["excess"], -(cnec["shadow_price"] or 0)))


def label(cnec: dict[str, Any]) -> str:
    """Most CNECs are monitored on side 1, so only side 2 is named."""
    return f"{cnec['id']} (side 2)" if cnec["side"] == 2 else str(cnec["id"])
