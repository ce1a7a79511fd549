"""The host's half of a result, as JSON-ready data."""

import math
from typing import Any

from ._run import Outcome


def describe(outcome: Outcome) -> dict[str, Any]:
    stages = {"initial": outcome.initial} | ({"final": outcome.final} if outcome.final else {})
    cnecs = outcome.study.crac.cnecs
    entries: list[dict[str, Any]] = [{"id": side.id, "side": side.side} for side in cnecs.sides]
    for stage, candidate in stages.items():
        flows, margins = candidate.state.flows.tolist(), cnecs.margins(candidate.state.flows).tolist()
        for entry, flow, margin in zip(entries, flows, margins, strict=True):
            entry[stage] = {"flow": _finite(flow), "margin": _finite(margin)}
    return {
        "unit": outcome.study.settings.unit,
        **{stage: {"min_margin": _finite(candidate.min_margin)} for stage, candidate in stages.items()},
        "taps": {name: int(tap) for name, tap in outcome.positions(psts=True).items()},
        "set_points": {name: _finite(value) for name, value in outcome.positions(psts=False).items()},
        "initial_positions": {action.id: _finite(action.initial) for action in outcome.study.crac.range_actions},
        "network_actions": [action.id for action in outcome.decision.network_actions],
        "time_limit_reached": outcome.stopped_early,
        "warnings": list(outcome.warnings),
        "cnecs": entries,
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
