"""The result as JSON-ready data: the host's flows and margins, joined with the plugin's report."""

import math
from collections.abc import Mapping
from typing import Any

from ..host._judge import Candidate
from ..host._run import Outcome

Result = dict[str, Any]

FORMAT_VERSION = 1
LIMIT_FIELDS = ("threshold", "limit", "bound", "bound_set_by", "excess", "headroom", "shadow_price")
_PLUGIN_FIELDS = (*LIMIT_FIELDS, "audited_loop_flow", "commercial_flow_by_zone")
# A limit with less room than this, in the run's unit, counts as reached.
_NO_HEADROOM = 0.05


def make_result(outcome: Outcome) -> Result:
    report = next((report for report in outcome.reports if report["plugin"] == "loopflow"), {})
    stages = {"initial": outcome.initial} | ({"final": outcome.final} if outcome.final else {})
    return {
        "format_version": FORMAT_VERSION,
        "unit": outcome.study.settings.unit,
        **{
            stage: {"min_margin": _finite(candidate.min_margin), "loop_flow_cost": report.get(f"{stage}_cost")}
            for stage, candidate in stages.items()
        },
        "taps": {name: int(tap) for name, tap in outcome.positions(psts=True).items()},
        "set_points": {name: _finite(value) for name, value in outcome.positions(psts=False).items()},
        "initial_positions": {action.id: _finite(action.initial) for action in outcome.study.crac.range_actions},
        "network_actions": [action.id for action in outcome.decision.network_actions],
        "time_limit_reached": outcome.stopped_early,
        "warnings": list(outcome.warnings),
        "cnecs": _cnecs(outcome, stages, report),
    }


def _cnecs(outcome: Outcome, stages: dict[str, Candidate], report: Mapping[str, Any]) -> list[dict[str, Any]]:
    cnecs = outcome.study.crac.cnecs
    explained = {entry["index"]: entry for entry in report.get("cnecs", [])}
    nothing = {**dict.fromkeys(_PLUGIN_FIELDS), **{s: {"commercial_flow": None, "loop_flow": None} for s in stages}}
    sources = [explained.get(index, nothing) for index in range(len(cnecs.sides))]
    entries = [
        {"id": side.id, "side": side.side, **{field: source[field] for field in _PLUGIN_FIELDS}}
        for side, source in zip(cnecs.sides, sources, strict=True)
    ]
    for stage, candidate in stages.items():
        flows, margins = candidate.state.flows.tolist(), cnecs.margins(candidate.state.flows).tolist()
        for entry, source, flow, margin in zip(entries, sources, flows, margins, strict=True):
            entry[stage] = {
                "flow": _finite(flow),
                "commercial_flow": source[stage]["commercial_flow"],
                "loop_flow": source[stage]["loop_flow"],
                "margin": _finite(margin),
            }
    return entries


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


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
