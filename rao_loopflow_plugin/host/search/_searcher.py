"""What all searches of one run share."""

import functools
import math

import attrs
import pluggy

from ...contract import SimpleCase
from ..flows import Calculator
from ..judging import Candidate, Judge
from ..linear import Deadline, SetPointSearch
from ..linear.bounds import CostBounds, ExactRows, exact_rows
from ..model import Perimeter, Study
from ._children import Choice, choices_at
from ._rules import StopRule
from ._search import Search


@attrs.frozen(eq=False, slots=False)
class Searcher:
    calculator: Calculator
    case: SimpleCase
    hook: pluggy.HookRelay
    solver: str
    diverging: dict[str, None] = attrs.Factory(dict)  # collects what was rejected for want of a load flow

    @property
    def study(self) -> Study:
        return self.calculator.study

    def judge(self, scope: Perimeter) -> Judge:
        return Judge(self.calculator, self.case, self.hook, scope)

    def search(
        self, scope: Perimeter, stop: StopRule, deadline: Deadline, cost_elsewhere: float = -math.inf, hint: Choice = ()
    ) -> Search:
        judge, choices = self.judge(scope), choices_at(self.study, scope.stage, hint)
        can_prune = choices and judge.is_linear and scope.always_counted.size
        bounds = CostBounds(judge, self._exact_rows) if can_prune and self._exact_rows else None
        return Search(
            SetPointSearch(judge, self.solver, deadline, cost_elsewhere), choices, stop, bounds, self.diverging
        )

    @functools.cached_property
    def _exact_rows(self) -> ExactRows | None:
        return exact_rows(self.case, self.hook)

    def admits(self, scope: Perimeter, candidate: Candidate) -> bool:
        """Whether it keeps every plugin's hard rows within that perimeter."""
        judge = self.judge(scope)
        return SetPointSearch(judge, self.solver, Deadline.never()).admits(judge.priced(candidate.state))
