"""Loop flows and their cost in one state."""

import attrs
import numpy as np

from ._arrays import Snapshot, require_finite, snapshot
from ._limits import GIVE_PTDF, MARK_FAILED, Limits, approximate_shares
from ._values import NOISE, Flags, Floats, some
from .contract import Case, ContractError, State


@attrs.frozen(eq=False)
class Evaluation:
    """Arrays follow `limits.rows`, and are 0 where `active` is False."""

    state: Snapshot
    active: Flags
    commercial_flows: Floats
    loop_flows: Floats


def evaluate(case: Case, limits: Limits, state: State, within: Flags | None = None) -> Evaluation:
    """loop = flow - commercial, for the limited CNECs that converged, `within` a perimeter or the state's."""
    now = snapshot(case, state, "state")
    covered = now.covered[limits.rows]
    if within is not None and (left_out := limits.rows[within & ~covered]).size:
        raise ContractError(
            f"state.perimeter lacks CNEC {some(case.cnecs[i].id for i in left_out)} of problem.perimeter. "
            "Fill a problem from a state that covers it."
        )
    active = limits.known & ~now.failed[limits.rows] & (covered if within is None else within)
    rows = limits.rows[active]
    commercial, flows = np.zeros((2, active.size))
    commercial[active] = approximate_shares(case, limits, state, now, rows).sum(axis=1)
    flows[active] = now.flows[rows]
    require_finite(flows[active], rows, case.cnecs, "state.flows", MARK_FAILED)
    level = limits.rules.parameters.approximation
    remedy = f"{GIVE_PTDF} Link each later state of a topology to its first through `topology_start`."
    require_finite(commercial[active], rows, case.cnecs, f"PTDFs for {level}", remedy)
    return Evaluation(now, active, commercial, flows - commercial)


def excess(limits: Limits, loop_flows: Floats) -> Floats:
    """max(0, |loop| - limit), with rounding noise and unknown values as 0."""
    over = np.abs(loop_flows) - limits.limits
    return np.where(over > NOISE, over, 0.0)


def cost(limits: Limits, loop_flows: Floats) -> float:
    """cost = violation_cost * sum over CNECs of the excess of the worse side."""
    owners = limits.rules.thresholds.owners
    worst = np.zeros(owners.max(initial=0) + 1)
    np.maximum.at(worst, owners, excess(limits, loop_flows))
    return limits.rules.parameters.violation_cost * float(worst.sum())
