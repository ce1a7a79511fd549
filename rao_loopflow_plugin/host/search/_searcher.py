"""What all searches of one run share."""

import math

import attrs
import pluggy

from ...contract import SimpleCase
from ..flows import Calculator
from ..judging import Candidate, Judge
from ..linear import Deadline, SetPointSearch
from ..model import Perimeter, Study
from ._children import Choice, choices_at
from ._rules import StopRule
from ._search import Search


@attrs.frozen(eq=False)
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
        set_points = SetPointSearch(self.judge(scope), self.solver, deadline, cost_elsewhere)
        return Search(set_points, choices_at(self.study, scope.stage, hint), stop, self.diverging)

    def admits(self, scope: Perimeter, candidate: Candidate) -> bool:
        """Whether it keeps every plugin's hard rows within that perimeter."""
        judge = self.judge(scope)
        return SetPointSearch(judge, self.solver, Deadline.never()).admits(judge.priced(candidate.state))
