"""The order of the searches: preventive, curative, second preventive, and the comparison with doing nothing."""

import logging

import attrs

from ...common import some
from ..judging import Candidate
from ..linear import Deadline
from ..model import Decision, Procedure
from . import _rules as rules
from ._curative import with_curative_searches
from ._perimeters import FullDecision, everything, perimeter
from ._rao import Rao
from ._second_preventive import second_preventive
from ._ties import has_ties, with_ties_broken

_log = logging.getLogger(__name__)


@attrs.define
class SearchOrder:
    rao: Rao
    initial: Candidate
    deadline: Deadline
    warnings: list[str] = attrs.Factory(list)

    def run(self) -> FullDecision:
        study = self.rao.study
        if study.crac.curative_stages:
            preventive = self._preventive(self.deadline.halved())
            wanted = rules.runs_curative(study.settings, preventive)
            return self._or_a_fall_back(self._with_curative_actions(preventive, wanted), wanted)
        return FullDecision(self._preventive(self.deadline), Procedure(), [everything(study)])

    def _preventive(self, deadline: Deadline) -> Candidate:
        _log.info("Optimising preventive actions")
        study = self.rao.study
        search = self.rao.search(perimeter(study, [None]), rules.preventive_stop(study.settings), deadline)
        return search.run(self.initial.state)

    def _with_curative_actions(self, preventive: Candidate, wanted: bool) -> FullDecision:
        """Curative searches are `wanted` unless the preventive one was to stop when secure, and never did."""
        settings = self.rao.study.settings
        if not wanted:
            self.warnings.append(
                "The preventive search found no secure decision, so no curative action was sought. "
                "To seek them all the same, set enforce-curative-security."
            )
        if wanted and has_ties(self.rao):
            first = with_ties_broken(self.rao, preventive, self.deadline)
        else:
            first = with_curative_searches(self.rao, preventive, self.deadline, wanted=wanted)
        if not rules.runs_second_preventive(settings, self.initial, preventive, first) or self.deadline.cut_if_passed():
            return first
        try:
            return second_preventive(self.rao, self.initial, first, self.deadline)
        except RuntimeError as error:
            self.warnings.append(f"The second preventive search failed, so the first one stands: {error}")
            return first

    def _or_a_fall_back(self, plan: FullDecision, wanted: bool) -> FullDecision:
        """In place of a plan that does harm: the curative actions alone, or else nothing."""
        if not rules.costs_more_than_nothing(plan, self.initial):
            return plan
        harm = f"raise the cost from {self.initial.cost:.2f} to {plan.whole.cost:.2f}"
        if plan.spoilt_after:
            harm = f"break a plugin's hard row, or stop the load flow from converging, after {some(plan.spoilt_after)}"
        if curative := self._curative_actions_alone(plan, wanted):
            self.warnings.append(f"The preventive actions found would {harm}, so only curative ones are taken.")
            return curative
        if nothing := self._nothing(plan):
            self.warnings.append(f"The actions found would {harm}, so none is taken.")
        return nothing or plan

    def _curative_actions_alone(self, harmful: FullDecision, wanted: bool) -> FullDecision | None:
        """None if that has been tried, is not wanted, or does not help."""
        scope = perimeter(self.rao.study, [None])
        if not wanted or not harmful.whole.decision.at(None):
            return None
        if not self.rao.admits(scope, self.initial):
            return None
        unchanged = self.rao.judge(scope).priced(self.initial.state)
        plan = with_curative_searches(self.rao, unchanged, self.deadline, wanted=True)
        helps = plan.whole.decision != Decision() and not rules.costs_more_than_nothing(plan, self.initial)
        return plan if helps else None

    def _nothing(self, harmful: FullDecision) -> FullDecision | None:
        """None if doing nothing breaks a hard row."""
        study = self.rao.study
        scopes = [perimeter(study, [stage]) for stage in study.crac.rows_by_stage]
        # Where a plugin or the solver failed, it would only fail again.
        errors = {name: failure for name, failure in harmful.failures.items() if not failure.spoils_the_decision}
        if not all(self.rao.admits(scope, self.initial) for scope in scopes if scope.stage not in errors):
            return None
        return FullDecision(self.initial, Procedure(is_staged=False, fell_back=True), scopes, failures=errors)
