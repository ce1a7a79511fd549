"""The order of the searches: preventive, curative, second preventive, and the last check."""

import logging
import math

import attrs
import pluggy

from ...contract import SimpleCase
from ..flows._state import GridState, Mosaic
from ..linear._deadline import Deadline
from ..linear._judge import NO_COST, Candidate, Judge
from ..linear._set_points import LEAST_GAIN, SetPointSearch
from ..model._actions import Stage
from ..model._decision import Decision, Measures
from ..model._names import some
from ..model._perimeter import Perimeter
from ..model._study import Study
from ._children import Choice, choices_at
from ._perimeters import perimeter, sparing
from ._search import Search

_log = logging.getLogger(__name__)


@attrs.frozen(eq=False)
class Plan:
    """A decision for every stage, and the perimeters in which it was taken."""

    whole: Candidate
    perimeters: list[Perimeter]
    curative_target: float = -math.inf


@attrs.define
class Stages:
    study: Study
    case: SimpleCase
    hook: pluggy.HookRelay
    solver: str
    deadline: Deadline
    warnings: list[str] = attrs.Factory(list)
    failures: dict[str, str] = attrs.Factory(dict)  # by contingency, why its curative search failed
    stopped_early: bool = False
    _diverging: dict[str, None] = attrs.Factory(dict)

    def judge(self, scope: Perimeter) -> Judge:
        return Judge(self.study, self.case, self.hook, scope)

    def everything(self) -> Perimeter:
        return perimeter(self.study, self.study.crac.rows_by_stage)

    def run(self, initial: Candidate) -> Plan:
        if self.study.crac.curative_stages:
            plan = self._after_the_last_check(self._with_curative_actions(initial), initial)
        else:
            plan = Plan(self._preventive(initial.state, self.deadline), [self.everything()])
        self.stopped_early |= self.deadline.hit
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
        self.stopped_early |= deadline.hit
        return best

    def _curative(self, preventive: Candidate, *, skipped: bool) -> tuple[Plan, float]:
        """Also the highest cost among the curative perimeters."""
        study, decision, first = self.study, preventive.decision, perimeter(self.study, [None])
        before = self.judge(perimeter(study, study.crac.curative_stages)).new_topology(decision, preventive.state).state
        self._warn_of_lost_states(before)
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
            best = starts[scope] if skipped else self._one_contingency(scope, starts[scope], target, -margin)
            mosaic.put(best.state, scope.rows)
            decision = decision.with_measures(scope.stage, best.decision.at(scope.stage))
            if scope.has_objective:
                margin = min(margin, best.margin)
            limiting = max(limiting, best.cost)
        whole = self.judge(perimeter(study, study.crac.rows_by_stage, counts_below)).priced(mosaic.state(decision))
        return Plan(whole, [first, *scopes], target), limiting

    def _one_contingency(self, scope: Perimeter, start: Candidate, target: float, good_enough: float) -> Candidate:
        if start.state.failed[scope.rows].all() or self.deadline.passed():
            return start
        search = self._search(scope, self.deadline, self.study.settings.curative.depth, target, good_enough)
        try:
            return search.run(start.state)
        except RuntimeError as error:
            self.failures[str(scope.stage)] = str(error)
            self.warnings.append(f"The curative search after {scope.stage!r} failed, and takes no action: {error}")
            return start

    def _wants_second_preventive(self, initial: Candidate, preventive: Candidate, plan: Plan, limiting: float) -> bool:
        settings = self.study.settings
        condition = settings.curative.second_preventive
        if condition == "DISABLED" or (condition == "COST_INCREASE" and plan.whole.cost <= initial.cost):
            return False
        if settings.curative.stop == "SECURE":
            return preventive.cost <= 0 < limiting
        return plan.whole.cost > plan.curative_target

    def _second_preventive(self, initial: Candidate, first: Plan) -> Plan:
        """On all CNECs, with the curative network actions kept and the curative set-points free."""
        if self.deadline.passed():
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
        loses_states = (second.state.failed & ~first.whole.state.failed).any()
        return first if loses_states or second.cost > first.whole.cost + LEAST_GAIN else Plan(second, [scope])

    def _after_the_last_check(self, plan: Plan, initial: Candidate) -> Plan:
        if plan.whole.cost <= initial.cost + NO_COST:
            return plan
        if not SetPointSearch(self.judge(self.everything()), self.solver, self.deadline, -math.inf).admits(initial):
            return plan
        self.warnings.append(
            f"The actions found would raise the cost from {initial.cost:.1f} to {plan.whole.cost:.1f}, "
            "so none is taken."
        )
        return Plan(initial, [perimeter(self.study, [stage]) for stage in self.study.crac.rows_by_stage])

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

    def _warn_of_lost_states(self, state: GridState) -> None:
        assert isinstance(self.case.initial, GridState)
        lost: set[Stage] = {
            self.study.crac.cnecs.sides[row].contingency
            for row in (state.failed & ~self.case.initial.failed).nonzero()[0]
        }
        for name in sorted(map(str, lost)):
            self.failures[name] = "its load flow does not converge after the preventive actions."
            self.warnings.append(
                f"After the preventive actions the load flow of {name!r} does not converge. "
                "Its curative CNECs have no flow, and are left out of the margin."
            )
