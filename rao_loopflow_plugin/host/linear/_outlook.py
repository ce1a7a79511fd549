"""The preventive set-points that leave the curative searches the most to gain."""

import math
from collections.abc import Collection

import mip
import numpy as np

from ..judging import Candidate, Judge
from ..model import Decision, Pst, Stage
from ._deadline import Deadline
from ._solving import Linearisation
from ._taps import whole_taps

# What the overall margin is worth beside the penalties, and beside the preventive margin below its floor.
_WEIGHT = 0.1
# Whole taps in a larger model take longer than all other searches together.
_MOST_ROWS = 2500


class Outlook:
    """A model of all stages. It maximises their margin, and keeps that of the preventive CNECs at a floor."""

    def __init__(
        self,
        judge: Judge,
        origin: Candidate,
        solver: str,
        floor: float,
        *,
        sketched: Collection[Stage],
        held: Collection[Pst] = (),
    ) -> None:
        scope, relative = judge.perimeter, judge.study.settings.relative_margin is not None and floor > 0
        self._model = Linearisation(judge, origin, solver, relative=relative, sketched=sketched, held=held)
        problem, self._model.most_rows = self._model.problem, _MOST_ROWS
        self.margin = -math.inf  # of all stages, with angles that may take any value
        problem.margin.lb = -mip.INF
        problem.weigh(_WEIGHT)
        preventive = problem.model.add_var("preventive_margin", lb=-mip.INF, ub=floor, obj=-1.0)
        problem.margins[preventive] = np.intersect1d(scope.always_counted, scope.rows_by_stage[None])
        # It cancels that term, so that the MIP gap is a share of the overall margin.
        problem.margins[problem.model.add_var("floor", lb=floor, ub=floor, obj=1.0)] = np.empty(0, np.intp)

    def best(self, deadline: Deadline, *, roughly: bool) -> Decision | None:
        """Its preventive part. The taps of a rough one are plainly rounded."""
        if (found := self._model.relax(deadline)) is None:
            return None
        self.margin = self._model.margin
        if not roughly:
            found = whole_taps(self._model, found, deadline, cost_elsewhere=-math.inf, goal=math.inf)
        return found.decision.preventive_only() if found else None
