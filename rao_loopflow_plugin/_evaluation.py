"""Loop flows and their cost in one state."""

import attrs
import numpy as np

from ._arrays import Snapshot, require_finite, snapshot
from ._limits import GIVE_PTDF, MARK_FAILED, Limits, approximate_shares
from ._values import NOISE, find, some
from .common import Floats, Indices
from .contract import ContractError, FlowLimits, State


@attrs.frozen(eq=False)
class Evaluation:
    """The limits that are active in one state. Arrays follow `places`, which is sorted."""

    state: Snapshot
    places: Indices
    commercial_flows: Floats
    loop_flows: Floats


def evaluate(limits: Limits, state: State, within: Indices | None = None) -> Evaluation:
    """loop = flow - commercial, for the limited CNECs that converged, `within` some places or the state's."""
    now = snapshot(limits.rules.layout, state, "state")
    if within is None:
        within = limits.rules.places_in(now.perimeter)
    elif now.perimeter is not None:
        _require_covered(limits, limits.rows[within], now.perimeter)
    places = within[limits.known[within] & ~now.failed[limits.rows[within]]]
    rows = limits.rows[places]
    flows, commercial = now.flows(rows), approximate_shares(limits, state, now, rows).sum(axis=1)
    require_finite(flows, rows, limits.cnecs, "state.flows", MARK_FAILED)
    level = limits.rules.parameters.approximation
    remedy = f"{GIVE_PTDF} Link each later state of a topology to its first through `topology_start`."
    require_finite(commercial, rows, limits.cnecs, f"PTDFs for {level}", remedy)
    return Evaluation(now, places, commercial, flows - commercial)


def excess(limits: Limits, places: Indices, loop_flows: Floats) -> Floats:
    """max(0, |loop| - limit), with rounding noise and unknown values as 0."""
    over = np.abs(loop_flows) - limits.limits[places]
    return np.where(over > NOISE, over, 0.0)


def cost(limits: Limits, places: Indices, loop_flows: Floats) -> float:
    """cost = violation_cost * sum over CNECs of the excess of the worse side."""
    over = excess(limits, places, loop_flows)
    exceeded = places[over > 0]
    owners, owner_of_side = np.unique(limits.rules.thresholds.owners[exceeded], return_inverse=True)
    worst = np.zeros(owners.size)
    np.maximum.at(worst, owner_of_side, over[over > 0] / limits.rules.scales[exceeded])
    return limits.rules.parameters.violation_cost * float(worst.sum())


def flow_limits(limits: Limits, state: State) -> FlowLimits:
    """The limits and bounds on the loop flows, as bands of flow around the commercial flows."""
    now = evaluate(limits, state)
    return FlowLimits(
        indices=limits.rows[now.places],
        lower=now.commercial_flows - limits.limits[now.places],
        upper=now.commercial_flows + limits.limits[now.places],
        aim_lower=now.commercial_flows - limits.bounds[now.places],
        aim_upper=now.commercial_flows + limits.bounds[now.places],
        prices=limits.rules.prices(now.places),
    )


def _require_covered(limits: Limits, rows: Indices, perimeter: Indices) -> None:
    covered, _ = find(rows, perimeter)
    if not covered.all():
        raise ContractError(
            f"state.perimeter lacks CNEC {some(limits.cnecs[i].id for i in rows[~covered])} of problem.perimeter. "
            "Fill a problem from a state that covers it."
        )
