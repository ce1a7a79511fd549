"""The answer to `rao_report`: each CNEC's loop flow, and for each limit why it is there and what it cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ._evaluation import Evaluation, cost, evaluate, excess
from ._filler import in_perimeter, rows_of, was_filled
from ._limits import Limits, approximate_shares, own_shares
from ._shadow_prices import NoPrices, shadow_prices
from ._values import Flags, Floats, Indices, some
from .contract import Case, Problem, State

# An audited excess is worth a warning from this size on, in the case's unit.
_AUDIT_TOLERANCE = 0.01


def report(case: Case, limits: Limits, state: State, problem: Problem | None) -> dict[str, Any]:
    """Describe the state's perimeter: its limited CNECs, and any others for which the host gave initial PTDFs."""
    now = evaluate(limits, state)
    rules, initial = limits.rules, limits.initial
    shown = _shown(limits, now.state.covered)
    places = np.flatnonzero(now.state.covered[limits.rows])
    lines = np.searchsorted(shown, limits.rows[places])  # where those places stand among the shown

    initial_flows = np.where(initial.failed[shown], np.nan, initial.flows[shown])
    flows = np.where(now.state.failed[shown], np.nan, now.state.flows[shown])
    shares = approximate_shares(limits, state, now.state, shown)
    shares[now.state.failed[shown] | initial.failed[shown]] = np.nan
    audited = flows - own_shares(rules, now.state, shown).sum(axis=1)

    warnings = [*rules.warnings, *_warnings(case, limits, now, places, audited[lines])]
    prices = _prices(limits, problem, warnings)
    columns = {
        "index": shown.tolist(),
        "id": [limits.cnecs[index].id for index in shown.tolist()],
        "side": [int(limits.cnecs[index].side) for index in shown.tolist()],
        **_explanations(limits, now, prices, places, lines, shown.size),
        "initial": _splits(initial_flows, own_shares(rules, initial, shown)),
        "final": _splits(flows, shares),
        "audited_loop_flow": _listed(audited),
        "commercial_flow_by_zone": _by_zone(limits, shares),
    }
    return {
        "plugin": "loopflow",
        "unit": case.unit,
        "initial_cost": cost(limits, limits.initial_loop_flows),
        "final_cost": cost(limits, now.loop_flows),
        "cnecs": _records(columns, shown.size),
        "warnings": warnings,
    }


def _shown(limits: Limits, covered: Flags) -> Indices:
    limited = np.zeros(covered.size, bool)
    limited[limits.rows] = True
    rows = np.flatnonzero(covered)
    has_ptdfs = np.isfinite(own_shares(limits.rules, limits.initial, rows).sum(axis=1))
    shown: Indices = rows[limited[rows] | has_ptdfs]
    return shown


def _records(columns: dict[str, list[Any]], count: int) -> list[dict[str, Any]]:
    # Copies of one blank, filled column by column, are quicker to make than a dictionary from each row.
    blank = dict.fromkeys(columns)
    records = [blank.copy() for _ in range(count)]
    for key, column in columns.items():
        for record, value in zip(records, column, strict=True):
            record[key] = value
    return records


def _prices(limits: Limits, problem: Problem | None, warnings: list[str]) -> Floats:
    unknown = np.full(limits.rows.size, np.nan)
    if problem is None:
        return unknown
    rows = rows_of(limits, problem)
    if not was_filled(problem):
        warnings.append("There are no shadow prices: rao_report got a problem that was never filled.")
        return unknown
    try:
        prices = shadow_prices(rows)
    except NoPrices as reason:
        warnings.append(f"There are no shadow prices: {reason}")
        return unknown
    return np.where(in_perimeter(limits, problem), prices, np.nan)


def _explanations(
    limits: Limits, now: Evaluation, prices: Floats, places: Indices, lines: Indices, count: int
) -> dict[str, list[Any]]:
    """The columns that only limited CNECs have: `count` long, with the values of `places` on `lines`."""

    def spread(values: Any, where: Flags) -> list[Any]:
        column, wanted = np.full(count, None, object), where[places]
        column[lines[wanted]] = values[places[wanted]]
        return list(column.tolist())

    return {
        "threshold": spread(limits.rules.thresholds.values, np.ones_like(limits.known)),
        "limit": spread(limits.limits, limits.known),
        "bound": spread(limits.bounds, limits.known),
        "bound_set_by": spread(_bound_set_by(limits), limits.known),
        "excess": spread(excess(limits, now.loop_flows), now.active),
        "headroom": spread(np.maximum(limits.bounds - np.abs(now.loop_flows), 0.0), now.active),
        "shadow_price": spread(prices, now.active & np.isfinite(prices)),
    }


def _bound_set_by(limits: Limits) -> Any:
    parameters = limits.rules.parameters
    by_threshold = limits.rules.thresholds.values - parameters.adjustment * limits.rules.scales >= limits.bounds
    otherwise = "initial_plus_increase" if parameters.increase > parameters.adjustment else "initial"
    return np.array([otherwise, "threshold"], object)[by_threshold.astype(np.intp)]


def _splits(flows: Floats, shares: Floats) -> list[dict[str, float | None]]:
    commercial = shares.sum(axis=1)
    parts = zip(_listed(flows), _listed(commercial), _listed(flows - commercial), strict=True)
    return [{"flow": flow, "commercial_flow": traded, "loop_flow": loop} for flow, traded, loop in parts]


def _by_zone(limits: Limits, shares: Floats) -> list[dict[str, float] | None]:
    zones = [str(limits.rules.layout.zones[column]) for column in limits.rules.trade.columns.tolist()]
    records = _records(dict(zip(zones, shares.T.tolist(), strict=True)), len(shares))
    known = np.isfinite(shares.sum(axis=1)).tolist()
    return [record if is_known else None for record, is_known in zip(records, known, strict=True)]


def _listed(values: Floats) -> list[float | None]:
    return list(np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist())


def _warnings(case: Case, limits: Limits, now: Evaluation, places: Indices, audited: Floats) -> Iterator[str]:
    """`audited` and all arrays here follow `places`."""

    def worst_first(scores: Floats | Flags) -> str:
        order = np.argsort(-scores.astype(float), kind="stable")[: np.count_nonzero(scores)]
        return some(limits.cnecs[index].id for index in limits.rows[places[order]].tolist())

    def amount_and_names(excesses: Floats) -> str:
        return f"by up to {excesses.max():.2f} {case.unit} on {worst_first(excesses)}"

    level, active = limits.rules.parameters.approximation, now.active[places]
    judged = excess(limits, now.loop_flows)[places]
    real = np.abs(audited) - limits.limits[places]
    hidden = np.where(real > judged + _AUDIT_TOLERANCE, real, 0.0)
    if not active.all():
        yield f"No loop-flow limit on CNEC {worst_first(~active)}: the grid state did not converge."
    if judged.any():
        yield f"The loop-flow limit is exceeded {amount_and_names(judged)}."
    if hidden.any():
        yield (
            f"{level} hid a violation: with fresh PTDFs the loop-flow limit is exceeded "
            f"{amount_and_names(hidden)}. Choose a finer loop-flow-approximation."
        )
    if (unaudited := active & ~np.isfinite(audited)).any():
        yield (
            f"The loop flow of {worst_first(unaudited)} was not audited: the host gave no fresh PTDFs "
            "for the final state. It should call rao_request_ptdf with 'final'."
        )
