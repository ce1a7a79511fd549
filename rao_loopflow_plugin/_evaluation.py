"""Loop flows and their cost in one state."""

import attrs
import numpy as np

from ._arrays import Snapshot, require_finite, snapshot
from ._limits import GIVE_PTDF, MARK_FAILED, Limits, approximate_shares
from ._values import NOISE, Flags, Floats, some
from .contract import ContractError, State


@attrs.frozen(eq=False)
class Evaluation:
    """Arrays follow `limits.rows`, and are 0 where `active` is False."""

    state: Snapshot
    active: Flags
    commercial_flows: Floats
    loop_flows: Floats


def evaluate(limits: Limits, state: State, within: Flags | None = None) -> Evaluation:
    """loop = flow - commercial, for the limited CNECs that converged, `within` a perimeter or the state's."""
    now = snapshot(limits.rules.layout, state, "state")
    covered = now.covered[limits.rows]
    if within is not None and (left_out := limits.rows[within & ~covered]).size:
        raise ContractError(
            f"state.perimeter lacks CNEC {some(limits.cnecs[i].id for i in left_out)} of problem.perimeter. "
            "Fill a problem from a state that covers it."
        )
    active = limits.known & ~now.failed[limits.rows] & (covered if within is None else within)
    places = np.flatnonzero(active)
    rows = limits.rows[places]
    traded = approximate_shares(limits, state, now, rows).sum(axis=1)
    require_finite(now.flows[rows], rows, limits.cnecs, "state.flows", MARK_FAILED)
    level = limits.rules.parameters.approximation
    remedy = f"{GIVE_PTDF} Link each later state of a topology to its first through `topology_start`."
    require_finite(traded, rows, limits.cnecs, f"PTDFs for {level}", remedy)
    commercial, loop_flows = np.zeros(active.size), np.zeros(active.size)
    commercial[places], loop_flows[places] = traded, now.flows[rows] - traded
    return Evaluation(now, active, commercial, loop_flows)


def excess(limits: Limits, loop_flows: Floats) -> Floats:
    """max(0, |loop| - limit), with rounding noise and unknown values as 0."""
    over = np.abs(loop_flows) - limits.limits
    return np.where(over > NOISE, over, 0.0)


def cost(limits: Limits, loop_flows: Floats) -> float:
    """cost = violation_cost * sum over CNECs of the excess of the worse side."""
    over = excess(limits, loop_flows)
    exceeded = np.flatnonzero(over > 0)
    owners, owner_of_side = np.unique(limits.rules.thresholds.owners[exceeded], return_inverse=True)
    worst = np.zeros(owners.size)
    np.maximum.at(worst, owner_of_side, over[exceeded] / limits.rules.scales[exceeded])
    return limits.rules.parameters.violation_cost * float(worst.sum())
