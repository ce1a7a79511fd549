"""What the plugin derives from a case, once, and keeps in the case's stash."""

import logging

import attrs
import numpy as np

from ._arrays import Snapshot, require_finite, require_members, snapshot
from ._commercial import Trade, read_trade
from ._layout import Layout
from ._parameters import Approximation, Parameters, read_parameters
from ._thresholds import Thresholds, read_thresholds, scales_to_amperes
from ._values import find
from .common import Caution, Flags, Floats, Indices, WarningKind
from .contract import Case, Cnec, ContractError, InputError, State

_log = logging.getLogger(__package__)

MARK_FAILED = "Mark a CNEC whose state did not converge in `failed`."
GIVE_PTDF = "Compute the PTDFs that rao_request_ptdf names. " + MARK_FAILED


@attrs.frozen(eq=False)
class Rules:
    """All that is known before the first sensitivity run."""

    layout: Layout
    parameters: Parameters
    thresholds: Thresholds
    trade: Trade
    warnings: list[str]
    scales: Floats  # the case's units in one unit of the parameters, for each of `thresholds.rows`

    def places_in(self, perimeter: Indices | None) -> Indices:
        """A place is a position in `thresholds.rows`. Calls work on places, so they cost what their perimeter holds."""
        rows = self.thresholds.rows
        return np.arange(rows.size) if perimeter is None else find(perimeter, rows)[1]

    def prices(self, places: Indices) -> Floats:
        """Per unit of excess. The two sides of a CNEC share the violation cost."""
        return self.parameters.violation_cost * self.thresholds.shares[places] / self.scales[places]


@attrs.frozen(eq=False)
class Limits:
    """The rules applied to the initial state. Arrays follow `rules.thresholds.rows`."""

    rules: Rules
    source: State
    initial: Snapshot
    known: Flags  # False where the initial state failed, which leaves no loop flow to measure from
    initial_loop_flows: Floats
    bounds: Floats  # in the linear problem
    limits: Floats  # on recomputed flows

    @property
    def rows(self) -> Indices:
        return self.rules.thresholds.rows

    @property
    def cnecs(self) -> list[Cnec]:
        return self.rules.layout.cnecs


def rules_of(case: Case) -> Rules | None:
    """None if the limit is off."""
    rules: Rules | None = case.stash.get("loopflow.rules")
    if rules is None and (parameters := read_parameters(case.parameters)):
        rules = case.stash.setdefault("loopflow.rules", _read_rules(case, parameters))
    return rules


def limits_of(case: Case) -> Limits | None:
    """None if the limit is off."""
    if (rules := rules_of(case)) is None:
        return None
    if case.initial is None:
        raise ContractError("case.initial is None. Set it to the state before any remedial action.")
    limits: Limits = case.stash.get("loopflow.limits") or case.stash.setdefault(
        "loopflow.limits", _set_limits(rules, case.initial)
    )
    if case.initial is not limits.source:
        flows = snapshot(rules.layout, case.initial, "case.initial").flows()
        if not np.array_equal(flows, limits.initial.flows(), equal_nan=True):
            raise ContractError(
                "case.initial has changed, and loop-flow bounds are measured from it. "
                "Keep the first initial state for the whole run, and give each case its own stash."
            )
    return limits


def _read_rules(case: Case, parameters: Parameters) -> Rules:
    require_members(case, Case, "case")
    if case.unit not in ("MW", "A"):
        raise ContractError(f"case.unit: unknown unit {case.unit!r}. Use 'MW' or 'A'.")
    layout = Layout(case)
    if layout.cnecs:
        require_members(layout.cnecs[0], Cnec, "case.cnecs[0]")
    errors: list[InputError] = []
    warnings: list[str] = []
    if parameters.violation_cost == 0:
        free = "The loop-flow violation cost is 0, so no limit is enforced. Give a positive cost."
        warnings.append(Caution(free, WarningKind.ABOUT_A_LIMIT))
    try:
        thresholds = read_thresholds(layout.cnecs, case.unit, parameters.monitored_countries, warnings)
    except InputError as error:
        errors.append(error)
    try:
        trade = read_trade(layout.zones, case.net_positions, parameters.commercial_zones, warnings)
    except InputError as error:
        errors.append(error)
    if errors:
        faults = [fault for error in errors for fault in error.args]
        raise InputError(*faults, subjects=[subject for error in errors for subject in error.subjects])
    for warning in warnings:
        _log.warning(warning)
    converted = parameters.in_megawatts and case.unit == "A"
    scales = scales_to_amperes(layout.cnecs, thresholds.rows) if converted else np.ones(thresholds.rows.size)
    return Rules(layout, parameters, thresholds, trade, warnings, scales)


def _set_limits(rules: Rules, source: State) -> Limits:
    """Measure both ceilings from the initial loop flow, loop0.

    bound = max(threshold - adjustment, |loop0| + increase - adjustment, |loop0|)
    limit = max(threshold, |loop0| + increase)

    An allowance comes on top of both.
    """
    initial = snapshot(rules.layout, source, "case.initial").copy()
    rows = rules.thresholds.rows
    if rules.places_in(initial.perimeter).size < rows.size:
        raise ContractError("case.initial.perimeter leaves out limited CNECs. Compute the initial state for all.")
    known = ~initial.failed[rows]
    flows, commercial = initial.flows(rows), own_shares(rules, initial, rows).sum(axis=1)
    require_finite(flows[known], rows[known], rules.layout.cnecs, "case.initial.flows", MARK_FAILED)
    require_finite(commercial[known], rows[known], rules.layout.cnecs, "case.initial.ptdf", GIVE_PTDF)
    loop_flows = np.where(known, flows - commercial, np.nan)
    limits = np.maximum(rules.thresholds.values, np.abs(loop_flows) + rules.parameters.increase * rules.scales)
    bounds = np.maximum(limits - rules.parameters.adjustment * rules.scales, np.abs(loop_flows))
    extra = rules.thresholds.allowances
    return Limits(rules, source, initial, known, loop_flows, bounds + extra, limits + extra)


def own_shares(rules: Rules, state: Snapshot, rows: Indices) -> Floats:
    """Commercial flow by zone from the state's own PTDFs; NaN where it has none."""
    shares = rules.trade.by_zone(state.ptdf, rows)
    shares[state.disconnected[rows]] = 0.0
    shares[state.failed[rows]] = np.nan
    return shares


def approximate_shares(limits: Limits, state: State, now: Snapshot, rows: Indices) -> Floats:
    """Commercial flow by zone from the PTDFs that `loop-flow-approximation` prescribes, and no fresher."""
    level = limits.rules.parameters.approximation
    if level is Approximation.INITIAL:
        source = limits.initial
    elif level is Approximation.TOPOLOGY and state.topology_start is not None:
        source = snapshot(limits.rules.layout, state.topology_start, "state.topology_start")
        if (earlier := state.topology_start.topology_start) is not None and earlier is not state.topology_start:
            raise ContractError(
                "state.topology_start has a topology_start of its own. Give the topology's first state, "
                "not the previous one."
            )
    else:
        source = now
    shares = own_shares(limits.rules, source, rows)
    # A state that failed when its topology was first computed has no PTDFs: the initial ones keep the limit.
    if (stand_in := source.failed[rows]).any():
        shares[stand_in] = own_shares(limits.rules, limits.initial, rows[stand_in])
    shares[now.disconnected[rows]] = 0.0
    return shares
