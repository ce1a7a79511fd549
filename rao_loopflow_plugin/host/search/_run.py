"""The host's two runs: optimise a study, or only assess it."""

import logging
import math
from collections.abc import Mapping
from typing import Any

import attrs
import pluggy

from ...contract import SimpleCase
from ..flows import Calculator, GridState
from ..judging import Candidate, Judge
from ..linear import Deadline, Linearisation
from ..linear.fillers import with_fillers
from ..model import Decision, Study
from ._cautions import about_the_actions, about_the_decision, about_the_start
from ._perimeters import perimeter
from ._stages import Plan, Stages

_log = logging.getLogger(__name__)

Reports = list[Mapping[str, Any]]


@attrs.frozen(eq=False)
class Outcome:
    calculator: Calculator
    stages: dict[str, Candidate]  # `initial`, and `final` if there is a decision
    virtual_costs: dict[str, dict[str, float]]  # for each of those, by plugin
    reports: Reports  # of the preventive perimeter
    warnings: list[str]
    curative_reports: dict[str, Reports] = attrs.Factory(dict)
    failures: dict[str, str] = attrs.Factory(dict)
    stopped_early: bool = False

    @property
    def study(self) -> Study:
        return self.calculator.study

    @property
    def decision(self) -> Decision:
        return self.stages.get("final", self.stages["initial"]).decision


def assess(
    calculator: Calculator, case: SimpleCase, plugins: pluggy.PluginManager, decision: Decision | None = None
) -> Outcome:
    """The grid as it stands and, if one is given, under a decision."""
    study = calculator.study
    with with_fillers(plugins, study.settings):
        judge = Judge(calculator, case, plugins.hook, perimeter(study, study.crac.rows_by_stage))
        _log.info("Computing flows")
        stages = {"initial": (last := judge.initial(slopes=False))}
        if decision:
            stages["final"] = last = judge.new_topology(decision, last.state)
        reports = judge.hook.rao_report(case=case, state=judge.final(last.state), problem=None)
        warnings = [*study.warnings, *about_the_start(calculator, stages["initial"].state), *_warnings_in(reports)]
        return Outcome(calculator, stages, _virtual_costs(plugins, case, stages), reports, warnings)


def optimise(
    calculator: Calculator, case: SimpleCase, plugins: pluggy.PluginManager, solver: str, deadline: Deadline
) -> Outcome:
    study = calculator.study
    with with_fillers(plugins, study.settings):
        run = Stages(calculator, case, plugins.hook, solver, deadline)
        judge = run.judge(run.everything())
        _log.info("Computing flows and sensitivities")
        initial = judge.initial(slopes=True)
        plan = run.run(initial)
        _log.info("Explaining the result")
        reports, curative_reports = _reports(run, plan, judge.final(plan.whole.state))
        warnings = [*study.warnings, *about_the_actions(study, plan.whole.decision), *run.warnings]
        if run.stopped_early:
            warnings.append("The time limit was reached: this is the best decision so far, and a better one may exist.")
        warnings += about_the_start(calculator, initial.state)
        warnings += about_the_decision(calculator, initial, plan.whole)
        for answers in (reports, *curative_reports.values()):
            warnings += _warnings_in(answers)
        stages = {"initial": initial, "final": plan.whole}
        costs = _virtual_costs(plugins, case, stages)
        failures = {name: failure.cause for name, failure in plan.failures.items()}
        return Outcome(calculator, stages, costs, reports, warnings, curative_reports, failures, run.stopped_early)


def _reports(run: Stages, plan: Plan, state: GridState) -> tuple[Reports, dict[str, Reports]]:
    """Each perimeter's, with its relaxation around the final state, from which plugins take shadow prices."""
    found: dict[str | None, Reports] = {}
    for scope in plan.perimeters:
        judge = run.judge(scope)
        final, problem = judge.priced(state), None
        if scope.stage is None:
            problem = _relaxation(judge, final, run.solver, math.inf)
        elif scope.stage not in plan.failures and not run.deadline.has_cut_work:
            problem = _relaxation(judge, final, run.solver, -plan.curative_target)
        found[scope.stage] = judge.hook.rao_report(case=judge.case, state=final.state, problem=problem)
    return found[None], {stage: reports for stage, reports in found.items() if stage is not None}


def _relaxation(judge: Judge, final: Candidate, solver: str, enough: float) -> Any:
    """A margin beyond `enough` is no gain, as the search stops there."""
    relative = judge.study.settings.relative_margin is not None and final.margin > 0
    model = Linearisation(judge, final, solver, relative=relative, ceiling=enough, in_use=final.decision)
    return model.problem if model.relax_for_prices() else None


def _warnings_in(reports: Reports) -> list[str]:
    return [warning for report in reports for warning in report.get("warnings", ())]


def _virtual_costs(
    plugins: pluggy.PluginManager, case: SimpleCase, stages: dict[str, Candidate]
) -> dict[str, dict[str, float]]:
    authors = {each.plugin_name: each.plugin for each in plugins.hook.rao_virtual_cost.get_hookimpls()}
    costs: dict[str, dict[str, float]] = {stage: {} for stage in stages}
    for name, plugin in sorted(authors.items()):
        alone = plugins.subset_hook_caller("rao_virtual_cost", [o for o in authors.values() if o is not plugin])
        for stage, candidate in stages.items():
            for cost in alone(case=case, state=candidate.state):
                costs[stage][name] = float(cost)
    return costs
