"""The answer to `rao_report`: each CNEC's loop flow, and for each limit why it is there and what it cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ._evaluation import Evaluation, cost, evaluate, excess
from ._filler import in_perimeter, rows_of, was_filled
from ._limits import Limits, approximate_shares, own_shares
from ._shadow_prices import NoPrices, shadow_prices
from ._values import find, some
from .common import Caution, Flags, Floats, Indices, WarningKind, listed
from .contract import Case, Problem, State

# A smaller excess would be shown as 0.00, and is what a host's solver and iterations leave. In the case's unit.
_LEAST_EXCESS = 0.005
# An audited excess is worth a warning from this size on.
_AUDIT_TOLERANCE = 0.01


def report(case: Case, limits: Limits, state: State, problem: Problem | None) -> dict[str, Any]:
    """Describe the state's perimeter: its limited CNECs, and any others for which the host gave initial PTDFs."""
    now = evaluate(limits, state)
    rules, initial = limits.rules, limits.initial
    shown, places = _shown(limits, now.state.perimeter), rules.places_in(now.state.perimeter)

    initial_flows = np.where(initial.failed[shown], np.nan, initial.flows(shown))
    flows = np.where(now.state.failed[shown], np.nan, now.state.flows(shown))
    shares = approximate_shares(limits, state, now.state, shown)
    shares[now.state.failed[shown] | initial.failed[shown]] = np.nan
    audited = flows - own_shares(rules, now.state, shown).sum(axis=1)

    audited_limits = audited[np.searchsorted(shown, limits.rows[now.places])]
    warnings = [*rules.warnings, *_warnings(case, limits, now, places, audited_limits)]
    prices = _prices(limits, now.places, problem, warnings)
    columns = {
        "index": shown.tolist(),
        "id": [limits.cnecs[index].id for index in shown.tolist()],
        "side": [int(limits.cnecs[index].side) for index in shown.tolist()],
        **_explanations(limits, now, prices, places, shown),
        "initial": _splits(initial_flows, own_shares(rules, initial, shown)),
        "final": _splits(flows, shares),
        "audited_loop_flow": listed(audited),
        "commercial_flow_by_zone": _by_zone(limits, shares),
    }
    return {
        "plugin": "loopflow",
        "unit": case.unit,
        "initial_cost": cost(limits, places, limits.initial_loop_flows[places]),
        "final_cost": cost(limits, now.places, now.loop_flows),
        "cnecs": _records(columns, shown.size),
        "warnings": warnings,
    }


def _shown(limits: Limits, perimeter: Indices | None) -> Indices:
    rows = np.arange(len(limits.cnecs)) if perimeter is None else perimeter
    limited, _ = find(rows, limits.rows)
    has_ptdfs = np.isfinite(own_shares(limits.rules, limits.initial, rows).sum(axis=1))
    shown: Indices = rows[limited | has_ptdfs]
    return shown


def _records(columns: dict[str, list[Any]], count: int) -> list[dict[str, Any]]:
    # Copies of one blank, filled column by column, are quicker to make than a dictionary from each row.
    blank = dict.fromkeys(columns)
    records = [blank.copy() for _ in range(count)]
    for key, column in columns.items():
        for record, value in zip(records, column, strict=True):
            record[key] = value
    return records


def _prices(limits: Limits, places: Indices, problem: Problem | None, warnings: list[str]) -> Floats:
    """For each of `places`: 0 for a limit that has no rows yet, and NaN for one outside the problem."""
    prices = np.full(places.size, np.nan)
    if problem is None:
        return prices
    rows = rows_of(limits, problem)
    if not was_filled(problem):
        warnings.append("There are no shadow prices: rao_report got a problem that was never filled.")
        return prices
    try:
        duals = shadow_prices(rows)
    except NoPrices as reason:
        warnings.append(f"There are no shadow prices: {reason}")
        return prices
    wanted, positions = find(rows.places, places)
    prices = np.zeros(places.size)
    prices[positions] = duals[wanted]
    covered, _ = find(places, in_perimeter(limits, problem))
    return np.where(covered, prices, np.nan)


def _explanations(
    limits: Limits, now: Evaluation, prices: Floats, places: Indices, shown: Indices
) -> dict[str, list[Any]]:
    """The columns that only limited CNECs have, with None for the others that are shown."""

    def spread(values: Any, at: Indices) -> list[Any]:
        column = np.full(shown.size, None, object)
        column[np.searchsorted(shown, limits.rows[at])] = values
        return list(column.tolist())

    known, priced = places[limits.known[places]], np.isfinite(prices)
    return {
        "threshold": spread(limits.rules.thresholds.values[places], places),
        "limit": spread(limits.limits[known], known),
        "bound": spread(limits.bounds[known], known),
        "bound_set_by": spread(_bound_set_by(limits, known), known),
        "excess": spread(_reported_excess(limits, now), now.places),
        "headroom": spread(np.maximum(limits.bounds[now.places] - np.abs(now.loop_flows), 0.0), now.places),
        "shadow_price": spread(prices[priced], now.places[priced]),
    }


def _reported_excess(limits: Limits, now: Evaluation) -> Floats:
    over = excess(limits, now.places, now.loop_flows)
    return np.where(over >= _LEAST_EXCESS, over, 0.0)


def _bound_set_by(limits: Limits, places: Indices) -> Any:
    parameters = limits.rules.parameters
    adjustments = parameters.adjustment * limits.rules.scales[places]
    thresholds = limits.rules.thresholds
    by_threshold = thresholds.values[places] - adjustments + thresholds.allowances[places] >= limits.bounds[places]
    otherwise = "initial_plus_increase" if parameters.increase > parameters.adjustment else "initial"
    return np.array([otherwise, "threshold"], object)[by_threshold.astype(np.intp)]


def _splits(flows: Floats, shares: Floats) -> list[dict[str, float | None]]:
    commercial = shares.sum(axis=1)
    parts = zip(listed(flows), listed(commercial), listed(flows - commercial), strict=True)
    return [{"flow": flow, "commercial_flow": traded, "loop_flow": loop} for flow, traded, loop in parts]


def _by_zone(limits: Limits, shares: Floats) -> list[dict[str, float] | None]:
    zones = [str(limits.rules.layout.zones[column]) for column in limits.rules.trade.columns.tolist()]
    records = _records(dict(zip(zones, shares.T.tolist(), strict=True)), len(shares))
    known = np.isfinite(shares.sum(axis=1)).tolist()
    return [record if is_known else None for record, is_known in zip(records, known, strict=True)]


def _warnings(case: Case, limits: Limits, now: Evaluation, places: Indices, audited: Floats) -> Iterator[str]:
    """`places` are those of the perimeter. `audited` and the scores follow `now.places`, the active ones."""

    def names(of: Indices) -> str:
        return some(limits.cnecs[index].id for index in limits.rows[of].tolist())

    def worst_first(scores: Floats | Flags) -> str:
        order = np.argsort(-scores.astype(float), kind="stable")[: np.count_nonzero(scores)]
        return names(now.places[order])

    def amount_and_names(excesses: Floats) -> str:
        return f"by up to {excesses.max():.2f} {case.unit} on {worst_first(excesses)}"

    level = limits.rules.parameters.approximation
    active, _ = find(places, now.places)
    judged = _reported_excess(limits, now)
    real = np.abs(audited) - limits.limits[now.places]
    hidden = np.where(real > judged + _AUDIT_TOLERANCE, real, 0.0)
    if not active.all():
        lost = f"No loop-flow limit on CNEC {names(places[~active])}: the grid state did not converge."
        yield Caution(lost, WarningKind.ABOUT_A_LIMIT)
    if judged.any():
        yield Caution(f"The loop-flow limit is exceeded {amount_and_names(judged)}.", WarningKind.EXCESS)
    if hidden.any():
        yield Caution(
            f"{level} hid a violation: with fresh PTDFs the loop-flow limit is exceeded "
            f"{amount_and_names(hidden)}. Choose a finer loop-flow-approximation.",
            WarningKind.ABOUT_A_LIMIT,
        )
    if (unaudited := ~np.isfinite(audited)).any():
        yield (
            f"The loop flow of {worst_first(unaudited)} was not audited: the host gave no fresh PTDFs "
            "for the final state. It should call rao_request_ptdf with 'final'."
        )
