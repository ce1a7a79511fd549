"""What a RaoResult tells and our result does not: instants, the state before curative actions, and the other unit."""

import attrs
import numpy as np

from ..common import amperes_per_megawatt, listed
from ..host.flows import Calculator, Wanted
from ..host.judging import Candidate, Judge
from ..host.linear.fillers import with_fillers
from ..host.model import Decision
from ..host.search import Outcome, everything, virtual_costs
from ..results import Data, plain
from ._limit_off import Run
from ._plugins import loop_flow_report


def for_rao_result(run: Run, with_loop_flows: Run) -> Data:
    """The two runs are one, unless the limit is off."""
    outcome, study = run.outcome, run.outcome.study
    has_curative_actions = any(stage is not None for stage in outcome.decision.stages)
    is_dc, branches = study.settings.load_flow.dc, dict.fromkeys(side.branch for side in study.crac.cnecs.sides)
    return {
        "instants": study.crac.catalogue.instants,
        "curative_instant": study.crac.catalogue.curative_instant,
        "before_curative": _before_curative(run, with_loop_flows) if has_curative_actions else None,
        # In DC one unit follows from the other.
        "nominal_kv": {name: list(study.grid.branches[name].nominal_kv) for name in branches} if is_dc else None,
        "megawatts": _megawatts(outcome) if study.settings.unit == "A" and not is_dc else None,
    }


def _preventive(decision: Decision) -> Decision:
    return Decision().with_measures(None, decision.at(None))


def _before_curative(run: Run, with_loop_flows: Run) -> Data:
    """Its costs are those of all CNECs, as in OpenRAO. Its `cnecs` are those that a curative action bears on."""
    study, decision = run.outcome.study, run.outcome.decision
    rows = np.sort(np.concatenate([study.crac.rows_by_stage[stage] for stage in decision.stages if stage is not None]))
    with with_fillers(run.plugins, study.settings):
        before = _after_preventive_actions(run)
        costs = virtual_costs(run.plugins, run.case, before.state)
    watched = before if with_loop_flows is run else _after_preventive_actions(with_loop_flows)
    reports = loop_flow_report(with_loop_flows.plugins)(
        case=with_loop_flows.case, state=watched.state.within(rows), problem=None
    )
    splits = {entry["index"]: entry["final"] for report in reports for entry in report["cnecs"]}
    state = before.state
    columns = {
        "index": rows.tolist(),
        "flow": listed(state.flows[rows]),
        "margin": listed(study.crac.cnecs.margins(state.flows, rows)),
        "ptdf_sum": [None] * rows.size if state.ptdf_sums is None else listed(state.ptdf_sums[rows]),
        **{key: [splits.get(row, {}).get(key) for row in rows.tolist()] for key in ("commercial_flow", "loop_flow")},
    }
    return {"cost": plain(before.cost), "virtual_costs": plain(costs), "cnecs": columns}


def _after_preventive_actions(run: Run) -> Candidate:
    outcome = run.outcome
    judge = Judge(outcome.calculator, run.case, run.plugins.hook, everything(outcome.study))
    return judge.new_topology(_preventive(outcome.decision), outcome.stages["final"].state)


def _megawatts(outcome: Outcome) -> Data:
    """An AC run in amperes knows no powers, and OpenRAO's readers go by those. Limits convert at nominal voltage."""
    study, decision, cnecs = outcome.study, outcome.decision, outcome.study.crac.cnecs
    calculator = Calculator(attrs.evolve(study, settings=attrs.evolve(study.settings, unit="MW")))
    scale = amperes_per_megawatt(np.array([side.nominal_kv for side in cnecs.sides]))
    in_megawatts = attrs.evolve(cnecs, lower=cnecs.lower / scale, upper=cnecs.upper / scale)
    stages = {"initial": Decision(), "final": decision}
    if _preventive(decision) != decision:
        stages["before_curative"] = _preventive(decision)
    flows = {name: calculator.run(taken, study.crac.rows_by_stage, Wanted()).flows for name, taken in stages.items()}
    return {name: {"flow": listed(own), "margin": listed(in_megawatts.margins(own))} for name, own in flows.items()}
