"""From the host's outcome and the plugins' reports to the typed result."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping

import attrs
import numpy as np

from ..common import Floats, amperes_per_megawatt, listed
from ..host.decisions import decided_by
from ..host.flows import Calculator, GridState, Wanted, loop_flows_by_source
from ..host.grid import Grid
from ..host.judging import Candidate
from ..host.model import Cnecs, Crac, CracRangeAction, Decision, Pst, Stage, least, relative
from ..host.search import Outcome, before_curative, virtual_costs
from ..results import (
    Actions,
    BeforeCurative,
    CnecResult,
    CurativeColumns,
    Data,
    ElementaryAction,
    ElementaryActions,
    FlowColumns,
    Flows,
    ForRaoResult,
    Margin,
    RunKind,
    RunResult,
    Scores,
    is_of_loop_flows,
    joined_loop_flows,
    of_plugins,
    without_repeats,
)
from ._plugins import loop_flow_report, names
from ._switch import LIMIT_FIELDS, Run, without_limits

# UCTE's code for X-nodes. A line to one leaves its country, and the grid does not say for which other.
_ABROAD = "XX"
_DIRECTION = re.compile(r"\s*\[(DIR|OPP)]")
_SAME_MARGIN = 1e-6  # of CNECs that tie, the first is named, whatever the rounding
_FROM_THE_PLUGIN = ("threshold", *LIMIT_FIELDS, "audited_loop_flow", "commercial_flow_by_zone")
_NO_SPLIT = {"commercial_flow": None, "loop_flow": None}
_NOT_EXPLAINED: Data = {**dict.fromkeys(_FROM_THE_PLUGIN), "initial": _NO_SPLIT, "final": _NO_SPLIT}


def described(kind: RunKind, run: Run, watched: Run | None) -> RunResult:
    """With the limit off, the loop flows come from the `watched` run. Its warnings still have their kinds."""
    outcome, crac, decision = run.outcome, run.outcome.study.crac, run.outcome.decision
    reports = without_limits(watched.outcome) if watched else list(filter(is_of_loop_flows, outcome.all_reports))
    loop_flows, (preventive, curative) = joined_loop_flows(reports), actions_of(crac, decision)
    return RunResult(
        kind=kind,
        unit=outcome.study.settings.unit,
        initial=_scores(run, outcome.initial, loop_flows.get("initial_cost")),
        final=_scores(run, outcome.final, loop_flows.get("final_cost")) if outcome.final else None,
        limiting_cnecs=_limiting(crac.cnecs, (outcome.final or outcome.initial).state),
        limiting_perimeters=outcome.limiting_perimeters,
        taps=preventive.taps,
        set_points=preventive.set_points,
        network_actions=preventive.network_actions,
        curative=curative,
        range_actions=[action.id for action in decision.at(None).positions],
        decided_by=decided_by(outcome.procedure) if outcome.procedure else None,
        curative_perimeters=[stage for stage in outcome.reports if stage is not None],
        failed_perimeters=outcome.failures,
        initial_positions={action.id: _finite(action.initial) for action in crac.range_actions},
        elementary_actions=ElementaryActions(
            _elementary(decision, None), {stage: _elementary(decision, stage) for stage in curative}
        ),
        names=crac.catalogue.naming.others,
        branch_names=_branch_names(crac),
        time_limit_reached=outcome.stopped_early,
        warnings=without_repeats(outcome.warnings, loop_flows.get("warnings", ())),
        cnecs=_cnecs(outcome, {entry["index"]: entry for entry in loop_flows.get("cnecs", ())}),
        plugins=of_plugins(names(run.plugins), outcome.reports, loop_flows),
        for_rao_result=_for_rao_result(run, watched or run) if outcome.final else None,
    )


def _branch_names(crac: Crac) -> dict[str, str]:
    """The element's name. Failing that, a CNEC's that tells of no state, less Core's mark of a direction."""
    naming, states = crac.catalogue.naming, defaultdict[tuple[str, str], set[str | None]](set)
    for side in crac.cnecs.sides:
        if naming.cnecs.get(side.id, side.id) != side.id:
            states[side.branch, _DIRECTION.sub("", naming.cnecs[side.id]).strip()].add(side.contingency)
    found = {branch: name for (branch, name), own in reversed(states.items()) if None in own or len(own) > 1}
    watched = {side.branch for side in crac.cnecs.sides}
    found |= {branch: name for branch, name in naming.elements.items() if branch in watched and name != branch}
    return {branch: name for branch, name in sorted(found.items()) if name}


def actions_of(crac: Crac, decision: Decision) -> tuple[Actions, dict[str, Actions]]:
    """The preventive ones, where every range action has its position, moved or not; and the curative ones."""
    positions = {action: decision.position(action, None) for action in crac.range_actions}
    stages = [stage for stage in crac.curative_stages if decision.at(stage)]
    curative = {stage: _actions(decision, stage, decision.at(stage).positions) for stage in stages}
    return _actions(decision, None, positions), curative


def _actions(decision: Decision, stage: Stage, positions: Mapping[CracRangeAction, float]) -> Actions:
    return Actions(
        taps={action.id: int(tap) for action, tap in positions.items() if isinstance(action, Pst)},
        set_points={action.id: _finite(mw) for action, mw in positions.items() if not isinstance(action, Pst)},
        network_actions=[action.id for action in decision.at(stage).network_actions],
    )


def _elementary(decision: Decision, stage: Stage) -> list[ElementaryAction]:
    steps = sorted(decision.at(stage).steps, key=lambda step: (step.element, step.kind))
    return [ElementaryAction(**step._asdict()) for step in steps]


def _scores(run: Run, candidate: Candidate, loop_flow_cost: float | None) -> Scores:
    margin, relative_margin = least_margins(run.outcome.study.crac.cnecs, candidate)
    return Scores(
        min_margin=margin,
        min_relative_margin=relative_margin,
        cost=_finite(candidate.cost),
        functional_cost=_finite(candidate.functional_cost),
        virtual_costs=_virtual_costs(run, candidate),
        loop_flow_cost=loop_flow_cost,
    )


def least_margins(cnecs: Cnecs, candidate: Candidate) -> tuple[float | None, float | None]:
    """The plain one and the relative one."""
    margins, _, relative_margins = _margins(cnecs, candidate.state)
    return _finite(least(margins[cnecs.optimised])), _finite(least(relative_margins[cnecs.optimised]))


def _virtual_costs(run: Run, candidate: Candidate) -> dict[str, float | None]:
    costs = virtual_costs(run.outcome.study, run.case, run.plugins, candidate.state)
    return {name: _finite(cost) for name, cost in costs.items()}


def _margins(cnecs: Cnecs, state: GridState) -> tuple[Floats, Floats, Floats]:
    """Also the PTDF sums and relative margins, which are NaN under another objective."""
    margins, unknown = cnecs.margins(state.flows), np.full(state.flows.size, np.nan)
    if state.ptdf_sums is None:
        return margins, unknown, unknown
    return margins, state.ptdf_sums, relative(margins, state.ptdf_sums)


def _limiting(cnecs: Cnecs, state: GridState) -> dict[Margin, int]:
    margins, _, relative_margins = _margins(cnecs, state)
    by_kind: dict[Margin, Floats] = {"margin": margins, "relative_margin": relative_margins}
    return {
        kind: int(np.argmax(cnecs.optimised & (own < lowest + _SAME_MARGIN)))
        for kind, own in by_kind.items()
        if math.isfinite(lowest := least(own[cnecs.optimised]))
    }


def _cnecs(outcome: Outcome, explained: Mapping[int, Data]) -> list[CnecResult]:
    """`explained` holds the loop-flow plugin's entries, by row."""
    cnecs = outcome.study.crac.cnecs
    named = outcome.study.crac.catalogue.naming.cnecs
    entries = [explained.get(row, _NOT_EXPLAINED) for row in range(len(cnecs.sides))]
    borders = {branch: border_of(outcome.study.grid, branch) for branch in {side.branch for side in cnecs.sides}}
    perimeters = {row: scope.stage for scope in outcome.perimeters for row in scope.rows.tolist()}
    zones: Data = next(filter(None, (entry["commercial_flow_by_zone"] for entry in entries)), {})
    audited = [entry["audited_loop_flow"] for entry in entries]
    by_source = loop_flows_by_source(outcome.calculator, outcome.decision, list(zones), audited)
    initial = _flows(cnecs, outcome.initial, [entry["initial"] for entry in entries])
    final = _flows(cnecs, outcome.final, [entry["final"] for entry in entries]) if outcome.final else None
    return [
        CnecResult(
            id=side.id,
            name=named.get(side.id, side.id),
            side=side.side,
            branch=side.branch,
            border=borders[side.branch],
            contingency=side.contingency,
            instant=side.instant_id,
            instant_kind=side.instant,
            optimised=side.optimised,
            monitored=side.monitored,
            perimeter=perimeters.get(row),
            initial=initial[row],
            final=final[row] if final else None,
            loop_flow_by_source=by_source[row],
            **{field: entries[row][field] for field in _FROM_THE_PLUGIN},
        )
        for row, side in enumerate(cnecs.sides)
    ]


def _flows(cnecs: Cnecs, candidate: Candidate, splits: list[Data]) -> list[Flows]:
    columns = map(listed, (candidate.state.flows, *_margins(cnecs, candidate.state)))
    return [
        Flows(
            flow=flow,
            commercial_flow=split["commercial_flow"],
            loop_flow=split["loop_flow"],
            margin=margin,
            ptdf_sum=ptdf_sum,
            relative_margin=relative_margin,
        )
        for split, flow, margin, ptdf_sum, relative_margin in zip(splits, *columns, strict=True)
    ]


def border_of(grid: Grid, name: str) -> str | None:
    countries = grid.branches[name].border
    return None if countries is None else "-".join([*sorted(countries), _ABROAD, _ABROAD][:2])


def _for_rao_result(run: Run, with_loop_flows: Run) -> ForRaoResult:
    """The two runs are one, unless the limit is off."""
    outcome, study = run.outcome, run.outcome.study
    has_curative_actions = any(stage is not None for stage in outcome.decision.stages)
    is_dc, branches = study.settings.load_flow.dc, dict.fromkeys(side.branch for side in study.crac.cnecs.sides)
    return ForRaoResult(
        instants=study.crac.catalogue.instants,
        curative_instant=study.crac.catalogue.curative_instant,
        before_curative=_before_curative(run, with_loop_flows) if has_curative_actions else None,
        # In DC one unit follows from the other.
        nominal_kv={name: list(study.grid.branches[name].nominal_kv) for name in branches} if is_dc else None,
        megawatts=_megawatts(outcome) if study.settings.unit == "A" and not is_dc else None,
        spellings=study.crac.catalogue.naming.spellings,
    )


def _before_curative(run: Run, other: Run) -> BeforeCurative:
    """Its costs are those of all CNECs, as in OpenRAO. The `other` run gives the loop flows."""
    crac, decision = run.outcome.study.crac, run.outcome.decision
    rows = np.sort(np.concatenate([crac.rows_by_stage[stage] for stage in decision.stages if stage is not None]))
    before = before_curative(run.outcome, run.case, run.plugins)
    watched = before if other is run else before_curative(other.outcome, other.case, other.plugins)
    reports = loop_flow_report(other.plugins)(case=other.case, state=watched.state.within(rows), problem=None)
    by_row = {entry["index"]: entry["final"] for report in reports for entry in report["cnecs"]}
    splits = [by_row.get(row, _NO_SPLIT) for row in rows.tolist()]
    margins, ptdf_sums, _ = _margins(crac.cnecs, before.state)
    columns = CurativeColumns(
        index=rows.tolist(),
        flow=listed(before.state.flows[rows]),
        margin=listed(margins[rows]),
        ptdf_sum=listed(ptdf_sums[rows]),
        commercial_flow=[split["commercial_flow"] for split in splits],
        loop_flow=[split["loop_flow"] for split in splits],
    )
    return BeforeCurative(
        cost=_finite(before.cost),
        functional_cost=_finite(before.functional_cost),
        virtual_costs=_virtual_costs(run, before),
        cnecs=columns,
    )


def _megawatts(outcome: Outcome) -> dict[str, FlowColumns]:
    """An AC run in amperes knows no powers, and OpenRAO's readers go by those. Limits convert at nominal voltage."""
    study, decision, cnecs = outcome.study, outcome.decision, outcome.study.crac.cnecs
    calculator = Calculator(attrs.evolve(study, settings=attrs.evolve(study.settings, unit="MW")))
    scale = amperes_per_megawatt(np.array([side.nominal_kv for side in cnecs.sides]))
    in_megawatts = attrs.evolve(cnecs, lower=cnecs.lower / scale, upper=cnecs.upper / scale)
    taken = {"initial": Decision(), "final": decision}
    if (preventive := decision.preventive_only()) != decision:
        taken["before_curative"] = preventive
    flows = {name: calculator.run(own, study.crac.rows_by_stage, Wanted()).flows for name, own in taken.items()}
    return {name: FlowColumns(listed(own), listed(in_megawatts.margins(own))) for name, own in flows.items()}


def _finite(value: float) -> float | None:
    """Adding 0 turns -0.0 into 0.0, and leaves a tap whole."""
    return value + 0 if math.isfinite(value) else None
