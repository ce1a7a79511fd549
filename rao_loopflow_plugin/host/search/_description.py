"""The host's half of a result, as JSON-ready data."""

import math
from typing import Any

import numpy as np

from ...common import Floats, listed
from ..flows import GridState
from ..grid import Grid
from ..model import Cnecs, Crac, Decision, Pst, RangeAction, Stage, least, relative
from ._run import Outcome

Data = dict[str, Any]

# UCTE's code for X-nodes. A line to one leaves its country, and the grid does not say for which other.
_ABROAD = "XX"


def describe(outcome: Outcome) -> Data:
    crac, decision = outcome.study.crac, outcome.decision
    curative = [stage for stage in crac.curative_stages if decision.at(stage)]
    return {
        "unit": outcome.study.settings.unit,
        **{stage: _scores(outcome, stage) for stage in outcome.stages},
        **describe_decision(crac, decision),
        "range_actions": [action.id for action in decision.at(None).positions],
        "decided_by": None,
        "curative_perimeters": list(outcome.curative_reports),
        "failed_perimeters": outcome.failures,
        "initial_positions": {action.id: _finite(action.initial) for action in crac.range_actions},
        "elementary_actions": {
            "preventive": _elementary(decision, None),
            "curative": {stage: _elementary(decision, stage) for stage in curative},
        },
        "time_limit_reached": outcome.stopped_early,
        "warnings": list(outcome.warnings),
        "cnecs": _cnecs(outcome),
    }


def describe_decision(crac: Crac, decision: Decision) -> Data:
    """Every range action has its preventive position, moved or not."""
    positions = {action: decision.position(action, None) for action in crac.range_actions}
    curative = [stage for stage in crac.curative_stages if decision.at(stage)]
    return {
        **_actions(decision, None, positions),
        "curative": {stage: _actions(decision, stage, dict(decision.at(stage).positions)) for stage in curative},
    }


def _scores(outcome: Outcome, stage: str) -> Data:
    cnecs, candidate = outcome.study.crac.cnecs, outcome.stages[stage]
    margins, _, relative_margins = _margins(cnecs, candidate.state)
    return {
        "min_margin": _finite(least(margins[cnecs.optimised])),
        "min_relative_margin": _finite(least(relative_margins[cnecs.optimised])),
        "cost": _finite(candidate.cost + 0.0),
        "virtual_costs": {name: _finite(cost) for name, cost in outcome.virtual_costs[stage].items()},
    }


def _margins(cnecs: Cnecs, state: GridState) -> tuple[Floats, Floats, Floats]:
    """Also the PTDF sums and relative margins, which are NaN under another objective."""
    margins, unknown = cnecs.margins(state.flows), np.full(state.flows.size, np.nan)
    if state.ptdf_sums is None:
        return margins, unknown, unknown
    return margins, state.ptdf_sums, relative(margins, state.ptdf_sums)


def _actions(decision: Decision, stage: Stage, positions: dict[RangeAction, float]) -> Data:
    return {
        "taps": {action.id: int(tap) for action, tap in positions.items() if isinstance(action, Pst)},
        "set_points": {action.id: _finite(mw) for action, mw in positions.items() if not isinstance(action, Pst)},
        "network_actions": [action.id for action in decision.at(stage).network_actions],
    }


def _elementary(decision: Decision, stage: Stage) -> list[Data]:
    return [step._asdict() for step in sorted(decision.at(stage).steps, key=lambda step: (step.element, step.kind))]


def _cnecs(outcome: Outcome) -> list[Data]:
    cnecs = outcome.study.crac.cnecs
    borders = {branch: _border(outcome.study.grid, branch) for branch in {side.branch for side in cnecs.sides}}
    entries: list[Data] = [
        {
            "id": side.id,
            "side": side.side,
            "branch": side.branch,
            "border": borders[side.branch],
            "contingency": side.contingency,
            "instant": side.instant_id,
            "instant_kind": side.instant,
            "optimised": side.optimised,
            "monitored": side.monitored,
        }
        for side in cnecs.sides
    ]
    for stage, candidate in outcome.stages.items():
        columns = map(listed, (candidate.state.flows, *_margins(cnecs, candidate.state)))
        for entry, flow, margin, ptdf_sum, relative_margin in zip(entries, *columns, strict=True):
            entry[stage] = {"flow": flow, "margin": margin, "ptdf_sum": ptdf_sum, "relative_margin": relative_margin}
    return entries


def _border(grid: Grid, name: str) -> str | None:
    branch = grid.branches[name]
    if not branch.crosses_border:
        return None
    return "-".join([*sorted(branch.countries), _ABROAD, _ABROAD][:2])


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
