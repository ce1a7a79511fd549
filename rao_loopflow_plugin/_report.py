"""The answer to `rao_report`: each CNEC's loop flow, and for each limit why it is there and what it cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ._evaluation import Evaluation, cost, evaluate, excess
from ._filler import in_perimeter, rows_of, was_filled
from ._limits import Limits, approximate_shares, own_shares
from ._shadow_prices import shadow_prices
from ._values import Flags, Floats, Indices, some
from .contract import Case, Problem, State

# An audited excess is worth a warning from this size on, in the case's unit.
_AUDIT_TOLERANCE = 0.01


def report(case: Case, limits: Limits, state: State, problem: Problem | None) -> dict[str, Any]:
    """Describe the limited CNECs, and any others for which the host gave initial PTDFs."""
    now = evaluate(case, limits, state)
    rules, everything = limits.rules, np.arange(len(case.cnecs))
    initial_shares = own_shares(rules, limits.initial, everything)
    shares = approximate_shares(case, limits, state, now.state, everything)
    initial_flows = np.where(limits.initial.failed, np.nan, limits.initial.flows)
    unknown = now.state.failed | ~now.state.covered
    flows = np.where(unknown, np.nan, now.state.flows)
    shares[unknown | limits.initial.failed] = np.nan
    audited = flows - own_shares(rules, now.state, everything).sum(axis=1)

    warnings = [*rules.warnings, *_warnings(case, limits, now, audited[limits.rows])]
    prices = _prices(case, limits, problem, warnings)
    shown = np.union1d(limits.rows, np.flatnonzero(np.isfinite(initial_shares).all(axis=1)))
    columns = {
        "index": shown.tolist(),
        "id": [case.cnecs[index].id for index in shown.tolist()],
        "side": [int(case.cnecs[index].side) for index in shown.tolist()],
        **_explanations(limits, now, prices, shown),
        "initial": _splits(initial_flows[shown], initial_shares[shown]),
        "final": _splits(flows[shown], shares[shown]),
        "audited_loop_flow": _listed(audited[shown]),
        "commercial_flow_by_zone": _by_zone(case, limits, shares[shown]),
    }
    return {
        "plugin": "loopflow",
        "unit": case.unit,
        "initial_cost": cost(limits, limits.initial_loop_flows),
        "final_cost": cost(limits, now.loop_flows),
        "cnecs": [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)],
        "warnings": warnings,
    }


def _prices(case: Case, limits: Limits, problem: Problem | None, warnings: list[str]) -> Floats:
    unknown = np.full(limits.rows.size, np.nan)
    if problem is None:
        return unknown
    rows = rows_of(case, limits, problem)
    if not was_filled(problem):
        warnings.append("There are no shadow prices: rao_report got a problem that was never filled.")
        return unknown
    if (prices := shadow_prices(rows)) is None:
        warnings.append("There are no shadow prices: the continuous relaxation could not be solved.")
        return unknown
    return np.where(in_perimeter(case, limits, problem), prices, np.nan)


def _explanations(limits: Limits, now: Evaluation, prices: Floats, shown: Indices) -> dict[str, list[Any]]:
    """The columns that only limited CNECs have."""
    places = np.searchsorted(shown, limits.rows)

    def spread(values: Any, where: Flags | bool = True) -> list[Any]:
        column = np.full(shown.size, None, object)
        column[places] = np.where(where, values, None)
        return list(column.tolist())

    return {
        "threshold": spread(limits.rules.thresholds.values),
        "limit": spread(limits.limits, limits.known),
        "bound": spread(limits.bounds, limits.known),
        "bound_set_by": spread(_bound_set_by(limits), limits.known),
        "excess": spread(excess(limits, now.loop_flows), now.active),
        "headroom": spread(np.maximum(limits.bounds - np.abs(now.loop_flows), 0.0), now.active),
        "shadow_price": spread(prices, now.active & np.isfinite(prices)),
    }


def _bound_set_by(limits: Limits) -> Any:
    parameters = limits.rules.parameters
    by_threshold = limits.rules.thresholds.values - parameters.adjustment >= limits.bounds
    otherwise = "initial_plus_increase" if parameters.increase > parameters.adjustment else "initial"
    return np.where(by_threshold, "threshold", otherwise)


def _splits(flows: Floats, shares: Floats) -> list[dict[str, float | None]]:
    commercial = shares.sum(axis=1)
    parts = zip(_listed(flows), _listed(commercial), _listed(flows - commercial), strict=True)
    return [{"flow": flow, "commercial_flow": traded, "loop_flow": loop} for flow, traded, loop in parts]


def _by_zone(case: Case, limits: Limits, shares: Floats) -> list[dict[str, float] | None]:
    zones = [str(case.zones[column]) for column in limits.rules.trade.columns.tolist()]
    rows = zip(shares.tolist(), np.isfinite(shares.sum(axis=1)).tolist(), strict=True)
    return [dict(zip(zones, row, strict=True)) if known else None for row, known in rows]


def _listed(values: Floats) -> list[float | None]:
    return list(np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist())


def _warnings(case: Case, limits: Limits, now: Evaluation, audited: Floats) -> Iterator[str]:
    def worst_first(scores: Floats | Flags) -> str:
        order = np.argsort(-scores.astype(float), kind="stable")[: np.count_nonzero(scores)]
        return some(case.cnecs[index].id for index in limits.rows[order].tolist())

    def amount_and_names(excesses: Floats) -> str:
        return f"by up to {excesses.max():.2f} {case.unit} on {worst_first(excesses)}"

    level, judged = limits.rules.parameters.approximation, excess(limits, now.loop_flows)
    real = excess(limits, audited)
    hidden = np.where(real > judged + _AUDIT_TOLERANCE, real, 0.0)
    if (failed := ~now.active & now.state.covered[limits.rows]).any():
        yield f"No loop-flow limit on CNEC {worst_first(failed)}: the grid state did not converge."
    if judged.any():
        yield f"The loop-flow limit is exceeded {amount_and_names(judged)}."
    if hidden.any():
        yield (
            f"{level} hid a violation: with fresh PTDFs the loop-flow limit is exceeded "
            f"{amount_and_names(hidden)}. Choose a finer loop-flow-approximation."
        )
    if (unaudited := now.active & ~np.isfinite(audited)).any():
        yield (
            f"The loop flow of {worst_first(unaudited)} was not audited: the host gave no fresh PTDFs "
            "for the final state. It should call rao_request_ptdf with 'final'."
        )
