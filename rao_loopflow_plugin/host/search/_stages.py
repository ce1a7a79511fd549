"""The order of the searches: preventive, curative, second preventive, and the last check."""

import logging
import math

import attrs
import pluggy

from ...common import some
from ...contract import SimpleCase
from ..flows import Calculator, GridState, Mosaic
from ..judging import NO_COST, Candidate, Judge
from ..linear import LEAST_GAIN, Deadline, HardRowsBroken, SetPointSearch
from ..model import Decision, Measures, Perimeter, Study
from ._children import Choice, choices_at
from ._perimeters import perimeter, sparing
from ._search import Search

_log = logging.getLogger(__name__)


@attrs.frozen
class Failure:
    """Of one contingency's curative search."""

    cause: str
    warning: str
    spoils_the_plan: bool  # it leaves a hard row broken, or CNECs out of the cost


@attrs.frozen(eq=False)
class Plan:
    """A decision for every stage, and the perimeters in which it was taken."""

    whole: Candidate
    perimeters: list[Perimeter]
    curative_target: float = -math.inf
    failures: dict[str, Failure] = attrs.Factory(dict)  # by contingency

    @property
    def spoilt_after(self) -> list[str]:
        return [name for name, failure in self.failures.items() if failure.spoils_the_plan]

    @property
    def cost(self) -> float:
        """For comparing plans: what a broken row or a lost state seems to gain is no gain."""
        return math.inf if self.spoilt_after else self.whole.cost


@attrs.define
class Stages:
    calculator: Calculator
    case: SimpleCase
    hook: pluggy.HookRelay
    solver: str
    deadline: Deadline
    warnings: list[str] = attrs.Factory(list)
    stopped_early: bool = False
    _diverging: dict[str, None] = attrs.Factory(dict)

    @property
    def study(self) -> Study:
        return self.calculator.study

    def judge(self, scope: Perimeter) -> Judge:
        return Judge(self.calculator, self.case, self.hook, scope)

    def everything(self) -> Perimeter:
        return perimeter(self.study, self.study.crac.rows_by_stage)

    def run(self, initial: Candidate) -> Plan:
        if self.study.crac.curative_stages:
            plan = self._after_the_last_check(self._with_curative_actions(initial), initial)
        else:
            plan = Plan(self._preventive(initial.state, self.deadline), [self.everything()])
        self.stopped_early |= self.deadline.has_cut_work
        self.warnings += [failure.warning for failure in plan.failures.values()]
        if self._diverging:
            names = some([*self._diverging])
            self.warnings.append(f"Candidates with which a load flow does not converge were rejected: {names}.")
        return plan

    def _with_curative_actions(self, initial: Candidate) -> Plan:
        settings = self.study.settings
        preventive = self._preventive(initial.state, self.deadline.halved())
        is_hopeless = settings.stop_when_secure and preventive.cost > 0 and not settings.curative.despite_insecurity
        if is_hopeless:
            self.warnings.append(
                "The preventive search found no secure decision, so no curative action was sought. "
                "To seek them all the same, set enforce-curative-security."
            )
        plan, limiting = self._curative(preventive, skipped=is_hopeless)
        if not is_hopeless and self._wants_second_preventive(initial, preventive, plan, limiting):
            return self._second_preventive(initial, plan)
        return plan

    def _preventive(self, start: GridState, deadline: Deadline) -> Candidate:
        _log.info("Optimising preventive actions")
        settings = self.study.settings
        target = 0.0 if settings.stop_when_secure else -math.inf
        best = self._search(perimeter(self.study, [None]), deadline, settings.depth, target).run(start)
        self.stopped_early |= deadline.has_cut_work
        return best

    def _curative(self, preventive: Candidate, *, skipped: bool) -> tuple[Plan, float]:
        """Also the highest cost among the curative perimeters."""
        study, decision, first = self.study, preventive.decision, perimeter(self.study, [None])
        before = self.judge(perimeter(study, study.crac.curative_stages)).new_topology(decision, preventive.state).state
        failures = self._lost_states(before)
        counts_below = None if skipped else sparing(study, before.flows)
        scopes = [perimeter(study, [stage], counts_below) for stage in study.crac.curative_stages]
        starts = {scope: self.judge(scope).priced(before) for scope in scopes}
        mosaic = Mosaic(before)
        mosaic.put(preventive.state, first.rows)
        margin = preventive.margin if first.has_objective else math.inf
        target, limiting = study.settings.curative.target(preventive.virtual_cost - margin), -math.inf
        # The worst first: it gets the time, and tells how good the others need to be.
        for number, scope in enumerate(sorted(scopes, key=lambda scope: -starts[scope].cost), 1):
            _log.info("Optimising curative actions, contingency %d of %d", number, len(scopes))
            best = starts[scope]
            try:
                best = self._one_contingency(scope, best, target, -margin, skipped=skipped)
            except RuntimeError as error:
                warning = f"The curative search after {scope.stage!r} failed, and takes no action: {error}"
                failure = Failure(str(error), warning, spoils_the_plan=isinstance(error, HardRowsBroken))
                failures.setdefault(str(scope.stage), failure)
            mosaic.put(best.state, scope.rows)
            decision = decision.with_measures(scope.stage, best.decision.at(scope.stage))
            if best.state.failed[scope.rows].all():
                continue
            if scope.has_objective:
                margin = min(margin, best.margin)
            limiting = max(limiting, best.cost)
        whole = self.judge(perimeter(study, study.crac.rows_by_stage, counts_below)).priced(mosaic.state(decision))
        return Plan(whole, [first, *scopes], target, failures), limiting

    def _one_contingency(
        self, scope: Perimeter, start: Candidate, target: float, good_enough: float, *, skipped: bool
    ) -> Candidate:
        """A start that breaks a hard row is searched from in any case."""
        if start.state.failed[scope.rows].all():
            return start
        search = self._search(scope, self.deadline, self.study.settings.curative.depth, target, good_enough)
        if (skipped or self.deadline.cut_if_passed()) and search.set_points.admits(start):
            return start
        return search.run(start.state)

    def _wants_second_preventive(self, initial: Candidate, preventive: Candidate, plan: Plan, limiting: float) -> bool:
        settings = self.study.settings
        condition = settings.curative.second_preventive
        if condition == "DISABLED" or (condition == "COST_INCREASE" and plan.cost <= initial.cost):
            return False
        if settings.curative.stop == "SECURE":
            return preventive.cost <= 0 and (limiting > 0 or bool(plan.spoilt_after))
        return plan.cost > plan.curative_target

    def _second_preventive(self, initial: Candidate, first: Plan) -> Plan:
        """On all CNECs, with the curative network actions kept and the curative set-points free."""
        if self.deadline.cut_if_passed():
            return first
        _log.info("Optimising preventive actions again, with the curative ones")
        settings, scope, taken = self.study.settings, self.everything(), first.whole.decision
        kept = Decision()
        for stage in self.study.crac.curative_stages:
            kept = kept.with_measures(stage, Measures(taken.at(stage).network_actions))
        target = 0.0 if settings.stop_when_secure and not settings.curative.despite_insecurity else -math.inf
        hint = taken.at(None).network_actions if settings.curative.hint else ()
        try:
            start = self.judge(scope).new_topology(kept, initial.state).state
            second = self._search(scope, self.deadline, settings.depth, target, hint=hint).run(start)
        except RuntimeError as error:
            self.warnings.append(f"The second preventive search failed, so the first one stands: {error}")
            return first
        loses_states = (second.state.failed & ~(first.whole.state.failed & initial.state.failed)).any()
        return first if loses_states or second.cost > first.cost + LEAST_GAIN else Plan(second, [scope])

    def _after_the_last_check(self, plan: Plan, initial: Candidate) -> Plan:
        if plan.cost <= initial.cost + NO_COST:
            return plan
        scopes = [perimeter(self.study, [stage]) for stage in self.study.crac.rows_by_stage]
        # Where a plugin or the solver failed, it would only fail again.
        errors = {name: failure for name, failure in plan.failures.items() if not failure.spoils_the_plan}
        if not all(self._keeps_hard_rows(initial, scope) for scope in scopes if scope.stage not in errors):
            return plan
        harm = f"raise the cost from {initial.cost:.1f} to {plan.whole.cost:.1f}"
        if plan.spoilt_after:
            harm = f"break a plugin's hard row, or stop the load flow from converging, after {some(plan.spoilt_after)}"
        self.warnings.append(f"The actions found would {harm}, so none is taken.")
        return Plan(initial, scopes, failures=errors)

    def _keeps_hard_rows(self, candidate: Candidate, scope: Perimeter) -> bool:
        judge = self.judge(scope)
        return SetPointSearch(judge, self.solver, self.deadline, -math.inf).admits(judge.priced(candidate.state))

    def _search(
        self,
        scope: Perimeter,
        deadline: Deadline,
        depth: float,
        target: float,
        good_enough: float = -math.inf,
        hint: Choice = (),
    ) -> Search:
        set_points = SetPointSearch(self.judge(scope), self.solver, deadline, good_enough)
        return Search(set_points, choices_at(self.study, scope.stage, hint), depth, target, self._diverging)

    def _lost_states(self, state: GridState) -> dict[str, Failure]:
        assert isinstance(self.case.initial, GridState)
        rows = (state.failed & ~self.case.initial.failed).nonzero()[0]
        failures = {}
        for name in sorted({str(self.study.crac.cnecs.sides[row].contingency) for row in rows}):
            warning = (
                f"After the preventive actions the load flow of {name!r} does not converge. "
                "Its curative CNECs have no flow, and are left out of the margin."
            )
            cause = "its load flow does not converge after the preventive actions."
            failures[name] = Failure(cause, warning, spoils_the_plan=True)
        return failures
