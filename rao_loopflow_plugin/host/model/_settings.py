"""The host's own parameters."""

from typing import Any

import attrs
import pypowsybl as pp

from ._usage import UsageLimit


@attrs.frozen
class RelativeMargin:
    boundaries: list[dict[str, float]]  # each a signed sum of zones, by the file's names in capitals
    least_sum: float  # in the linear problem alone
    approximation: str  # FIXED_PTDF, UPDATE_PTDF_WITH_TOPO or UPDATE_PTDF_WITH_TOPO_AND_PST


@attrs.frozen
class MnecRules:
    decrease: float
    adjustment: float
    violation_cost: float  # per unit of the run
    amounts_in_mw: bool  # the decrease and the adjustment, whatever the run's unit


@attrs.frozen
class CurativeRules:
    stop: str  # MIN_OBJECTIVE, SECURE, PREVENTIVE_OBJECTIVE or PREVENTIVE_OBJECTIVE_AND_SECURE
    stop_is_its_own: bool  # as before version 3; since then it follows from the objective
    improvement: float
    despite_insecurity: bool  # search even if a preventive search that was to stop when secure never did
    spares_operators: bool  # those without curative actions
    depth: float
    second_preventive: str  # DISABLED, POSSIBLE_CURATIVE_IMPROVEMENT or COST_INCREASE
    hint: bool  # the first preventive network actions are a combination for the second search
    usage_limits: tuple[UsageLimit, ...]  # older versions had them among the parameters


@attrs.frozen(eq=False)
class Settings:
    raw: dict[str, Any]  # as plugins see them
    recorded: dict[str, Any]  # in the result: without the modules of other programs, which may hold passwords
    load_flow: pp.loadflow.Parameters
    unit: str
    relative_margin: RelativeMargin | None
    mnecs: MnecRules | None
    curative: CurativeRules
    stop_when_secure: bool
    integer_taps: bool
    iterations: int
    mip_gap: float
    move_costs: dict[str, float]  # per degree or MW, by kind of range action
    depth: float
    absolute_impact: float
    relative_impact: float
    combinations: list[list[str]]
    most_borders: float  # between a network action and the limiting element; infinite if none is too far
