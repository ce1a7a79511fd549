"""What all searches of one run share, and the study as the plugins see it."""

import functools
import math

import attrs
import pluggy

from ...contract import SimpleCase
from ..flows import Calculator, net_positions
from ..judging import Candidate, Judge, Promises
from ..linear import Deadline, SetPointSearch
from ..model import Perimeter, Study
from ._children import Choice, choices_at
from ._pruning import Pruning
from ._rules import StopRule
from ._tree import SearchTree


@attrs.frozen(eq=False, slots=False)
class Rao:
    calculator: Calculator
    case: SimpleCase
    plugins: pluggy.PluginManager
    solver: str
    is_thorough: bool = False
    diverging: dict[str, None] = attrs.Factory(dict)  # collects what was rejected for want of a load flow

    @property
    def study(self) -> Study:
        return self.calculator.study

    def judge(self, scope: Perimeter) -> Judge:
        return Judge(self.calculator, self.case, self.plugins.hook, scope, is_thorough=self.is_thorough)

    def search(
        self, scope: Perimeter, stop: StopRule, deadline: Deadline, cost_elsewhere: float = -math.inf, hint: Choice = ()
    ) -> SearchTree:
        judge, choices = self.judge(scope), choices_at(self.study, scope.stage, hint)
        return SearchTree(
            SetPointSearch(judge, self.solver, deadline, cost_elsewhere),
            choices,
            stop,
            Pruning(judge, self._promises),
            self.diverging,
        )

    @functools.cached_property
    def _promises(self) -> Promises:
        return Promises(self.plugins, self.case)

    def admits(self, scope: Perimeter, candidate: Candidate) -> bool:
        """Whether it keeps every plugin's hard rows within that perimeter."""
        judge = self.judge(scope)
        return SetPointSearch(judge, self.solver, Deadline.never()).admits(judge.priced(candidate.state))


def new_case(calculator: Calculator) -> SimpleCase:
    study = calculator.study
    exports = study.programme
    if exports is None:
        exports = net_positions(study.grid, calculator.methods.base_powers) if study.zones else {}
    return SimpleCase(
        parameters=study.settings.raw,
        unit=study.settings.unit,
        cnecs=study.crac.cnecs.sides,
        zones=list(study.zones),
        net_positions=exports,
    )
