"""The host's runs: optimise a study, check a given decision, or only assess the grid."""

import logging
import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import pluggy

from ...common import some
from ...contract import SimpleCase
from ..flows import Calculator, GridState
from ..judging import Candidate, Judge, alone
from ..linear import Deadline, Linearisation, keeps_hard_rows, priced_actions
from ..linear.fillers import with_fillers
from ..model import Decision, Perimeter, Procedure, Stage, Study
from ._cautions import about_spared_cnecs, about_the_actions, about_the_decision, about_the_start
from ._improving import thoroughly
from ._order import SearchOrder
from ._perimeters import FullDecision, everything, perimeter, spared
from ._rao import Rao
from ._replay import replay
from ._rules import costs_more_than_nothing, curative_stop

_log = logging.getLogger(__name__)

Reports = list[Mapping[str, Any]]

_SAME_COST = 1e-4


@attrs.frozen(eq=False)
class Searches:
    """Where a plain run ends, and the thorough search that goes on from there."""

    plain: Candidate
    thorough: Candidate | None = None


@attrs.frozen(eq=False)
class Outcome:
    calculator: Calculator
    initial: Candidate
    final: Candidate | None  # None without a decision
    reports: dict[Stage, Reports]  # by perimeter
    warnings: list[str]
    perimeters: list[Perimeter] = attrs.Factory(list)  # in which the decision was taken
    limiting_perimeters: list[Stage] = attrs.Factory(list)  # those that set the objective's margin
    failures: dict[str, str] = attrs.Factory(dict)
    procedure: Procedure | None = None
    stopped_early: bool = False
    broken_hard_rows: list[str] = attrs.Factory(list)  # a sentence for each plugin and stage
    searches: Searches | None = None  # of `optimise`

    @property
    def study(self) -> Study:
        return self.calculator.study

    @property
    def decision(self) -> Decision:
        return (self.final or self.initial).decision

    @property
    def all_reports(self) -> Reports:
        return [report for own in self.reports.values() for report in own]


def assess(calculator: Calculator, case: SimpleCase, plugins: pluggy.PluginManager) -> Outcome:
    """The grid as it stands."""
    study = calculator.study
    with with_fillers(plugins, study.settings):
        judge = Judge(calculator, case, plugins.hook, everything(study))
        _log.info("Computing flows")
        initial = judge.initial(slopes=False)
        reports = judge.hook.rao_report(case=case, state=judge.final(initial.state), problem=None)
        warnings = [*study.warnings, *about_the_start(calculator, initial.state), *_warnings_in(reports)]
        return Outcome(calculator, initial, None, {None: reports}, warnings)


def check(
    calculator: Calculator,
    case: SimpleCase,
    plugins: pluggy.PluginManager,
    solver: str,
    decision: Decision,
    procedure: Procedure | None,
) -> Outcome:
    """What `optimise` would give if it had taken this decision, but no shadow prices: those belong to an optimum."""
    rao = Rao(calculator, case, plugins, solver)
    with with_fillers(plugins, calculator.study.settings):
        _log.info("Computing flows")
        initial = rao.judge(everything(calculator.study)).initial(slopes=True)
        plan = replay(rao, initial, decision, procedure)
        outcome = _outcome(rao, plugins, initial, plan, [], priced=[])
    return attrs.evolve(outcome, broken_hard_rows=list(_broken_hard_rows(rao, plugins, plan.whole.state)))


def optimise(
    calculator: Calculator,
    case: SimpleCase,
    plugins: pluggy.PluginManager,
    solver: str,
    deadline: Deadline,
    *,
    thorough: bool = False,
) -> Outcome:
    rao = Rao(calculator, case, plugins, solver)
    with with_fillers(plugins, calculator.study.settings):
        _log.info("Computing flows and sensitivities")
        initial = rao.judge(everything(calculator.study)).initial(slopes=True)
        order = SearchOrder(rao, initial, deadline)
        plan = order.run()
        searches = Searches(plan.whole)
        if thorough and (better := _thorough_plan(rao, initial, plan, deadline, order.warnings)):
            plan, searches = better, Searches(plan.whole, better.whole)
        warnings = [*about_the_actions(calculator.study, plan.whole.decision), *order.warnings]
        if rao.diverging:
            warnings.append(
                f"Candidates with which a load flow does not converge were rejected: {some(rao.diverging)}."
            )
        if deadline.has_cut_any_step:
            warnings.append("The time limit was reached: this is the best decision so far, and a better one may exist.")
        if costs_more_than_nothing(attrs.evolve(plan, failures={}), initial):
            warnings.append("This decision costs more than doing nothing, which would break a plugin's hard row.")
        left_out = {scope.stage for scope in plan.perimeters} if deadline.has_cut_work else plan.failures
        priced = [scope for scope in plan.perimeters if scope.stage is None or scope.stage not in left_out]
        outcome = _outcome(rao, plugins, initial, plan, warnings, priced)
        return attrs.evolve(outcome, stopped_early=deadline.has_cut_any_step, searches=searches)


def _thorough_plan(
    rao: Rao, initial: Candidate, plain: FullDecision, deadline: Deadline, warnings: list[str]
) -> FullDecision | None:
    try:
        found = thoroughly(rao, initial, plain.whole, deadline)
    except RuntimeError as error:
        warnings.append(f"The thorough search failed, so this is the decision of a plain run: {error}")
        return None
    if found is None:
        return None
    if found.decision != plain.whole.decision:
        warnings.clear()  # they tell why the plain run's decision is as it is
    if spared(rao.study).any():
        warnings.append("The thorough search counts the CNECs of spared operators too, and so does its cost.")
    return FullDecision(found, Procedure(is_staged=not rao.study.crac.curative_stages), [everything(rao.study)])


def both_searches(
    calculator: Calculator,
    case: SimpleCase,
    *,
    plugins: pluggy.PluginManager,
    solver: str,
    deadline: Deadline,
    done: Searches | None = None,
) -> Searches:
    """Those of a thorough `optimise`, without its reports. What is `done` under this case is not repeated."""
    if done and done.thorough:
        return done
    rao = Rao(calculator, case, plugins, solver)
    with with_fillers(plugins, calculator.study.settings):
        initial = rao.judge(everything(calculator.study)).initial(slopes=True)
        plain = done.plain if done else SearchOrder(rao, initial, deadline).run().whole
        return Searches(plain, thoroughly(rao, initial, plain, deadline))


def _outcome(
    rao: Rao,
    plugins: pluggy.PluginManager,
    initial: Candidate,
    plan: FullDecision,
    about_the_search: list[str],
    priced: list[Perimeter],
) -> Outcome:
    """The `priced` perimeters are reported with their relaxation, from which plugins take shadow prices."""
    _log.info("Explaining the result")
    calculator, case, study = rao.calculator, rao.case, rao.study
    state, reports = rao.judge(everything(study)).final(plan.whole.state), {}
    for scope in plan.perimeters:
        final = rao.judge(scope).priced(state)
        problem = _relaxation(rao, plan, scope, final) if scope in priced else None
        reports[scope.stage] = plugins.hook.rao_report(case=case, state=final.state, problem=problem)
    warnings = [
        *study.warnings,
        *about_the_search,
        *(failure.warning for failure in plan.failures.values()),
        *about_the_start(calculator, initial.state),
        *about_the_decision(calculator, plan.whole.decision),
        *about_spared_cnecs(study, plan, initial.state),
        *(warning for answers in reports.values() for warning in _warnings_in(answers)),
    ]
    costs = {
        scope.stage: rao.judge(scope).priced(plan.whole.state).functional_cost
        for scope in plan.perimeters
        if scope.has_objective
    }
    limiting = [stage for stage, cost in costs.items() if abs(cost - plan.whole.functional_cost) < _SAME_COST]
    failures = {name: failure.cause for name, failure in plan.failures.items()}
    return Outcome(
        calculator, initial, plan.whole, reports, warnings, plan.perimeters, limiting, failures, plan.procedure
    )


def _relaxation(rao: Rao, plan: FullDecision, scope: Perimeter, final: Candidate) -> Any:
    """A curative search gains nothing beyond its target, as it stops there."""
    settings = rao.study.settings
    target = -math.inf if scope.stage is None else curative_stop(settings, plan.preventive_cost).target
    relative = settings.relative_margin is not None and final.functional_cost < 0
    if scope.is_joint:
        scope = scope.narrowed_to(priced_actions(rao.judge(scope), final.decision))
    model = Linearisation(
        rao.judge(scope), final, rao.solver, relative=relative, ceiling=-target, in_use=final.decision
    )
    return model.problem if model.relax_for_prices() else None


def _broken_hard_rows(rao: Rao, plugins: pluggy.PluginManager, state: GridState) -> Iterator[str]:
    """Each plugin is asked alone, so that it can be named."""
    hooks = (plugins.hook.rao_fill_problem, plugins.hook.rao_add_violated_constraints)
    authors = {each.plugin_name: each.plugin for hook in hooks for each in hook.get_hookimpls()}
    for name, plugin in sorted(authors.items()):
        own = pluggy.HookRelay()
        for hook in hooks:
            setattr(own, hook.name, alone(plugins, hook.name, plugin))
        for stage in rao.study.crac.rows_by_stage:
            judge = Judge(rao.calculator, rao.case, own, perimeter(rao.study, [stage]))
            if not keeps_hard_rows(judge, state, rao.solver):
                when = "before any curative action" if stage is None else f"after {stage!r}"
                yield f"A hard row of the plugin {name!r} is broken {when}."


def _warnings_in(reports: Reports) -> list[str]:
    return [warning for report in reports for warning in report.get("warnings", ())]


def virtual_costs(study: Study, case: SimpleCase, plugins: pluggy.PluginManager, state: GridState) -> dict[str, float]:
    """By plugin, the host's own fillers among them."""
    with with_fillers(plugins, study.settings):
        authors = {each.plugin_name: each.plugin for each in plugins.hook.rao_virtual_cost.get_hookimpls()}
        hooks = {name: alone(plugins, "rao_virtual_cost", authors[name]) for name in sorted(authors)}
        return {name: float(cost) for name, hook in hooks.items() for cost in hook(case=case, state=state)}


def before_curative(outcome: Outcome, case: SimpleCase, plugins: pluggy.PluginManager) -> Candidate:
    """All CNECs after the preventive actions alone."""
    assert outcome.final
    with with_fillers(plugins, outcome.study.settings):
        judge = Judge(outcome.calculator, case, plugins.hook, everything(outcome.study))
        return judge.new_topology(outcome.decision.preventive_only(), outcome.final.state)
