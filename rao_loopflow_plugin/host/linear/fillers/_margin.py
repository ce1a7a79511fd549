"""The least margin."""

import mip
import numpy as np

from ....common import Floats, Indices
from ....contract import hookimpl
from .._problem import LinearProblem

MOST_ROWS_PER_ROUND = 30
TOLERANCE = 1e-6


class MarginRows:
    """maximise M, with F + M <= upper and F - M >= lower for each optimised CNEC."""

    def applies_to(self, problem: LinearProblem) -> bool:
        return not problem.relative

    # First, so that the margin has its bound when the other fillers need it.
    @hookimpl(tryfirst=True)
    def rao_fill_problem(self, problem: LinearProblem) -> None:
        if self.applies_to(problem) and "margin.rows" not in problem.stash:
            problem.stash["margin.rows"] = {}
            if not self._add_tightest(problem, problem.margin, problem.state.flows, np.inf):
                problem.margin.ub = min(problem.margin.ub, problem.scope.ceiling)

    @hookimpl
    def rao_add_violated_constraints(self, problem: LinearProblem, flows: Floats) -> int | None:
        if not self.applies_to(problem):
            return None
        return sum(self._add_tightest(problem, one, flows, problem.value(one) - TOLERANCE) for one in problem.margins)

    def _add_tightest(self, problem: LinearProblem, margin: mip.Var, flows: Floats, below: float) -> int:
        """Add the missing rows that hold M under `below`: the tightest one for each branch and direction."""
        cnecs, rows = problem.study.crac.cnecs, problem.margins[margin]
        present = problem.stash["margin.rows"].setdefault(margin, np.zeros(2 * rows.size, bool))
        weights = np.tile(margin_weights(problem, rows), 2)
        bounds = np.concatenate([cnecs.upper[rows] - flows[rows], flows[rows] - cnecs.lower[rows]]) / weights
        violated = np.flatnonzero((bounds < below) & ~present)
        # No more than that bind at an optimum, and each further row slows every solve.
        most = min(sum(map(len, problem.controls.values())) + 1, MOST_ROWS_PER_ROUND)
        chosen: dict[tuple[str, bool], int] = {}
        for place in violated[np.argsort(bounds[violated], kind="stable")].tolist():
            chosen.setdefault((cnecs.sides[rows[place % rows.size]].branch, place >= rows.size), place)
            if len(chosen) == most:
                break
        for (_, is_lower), place in chosen.items():
            index = int(rows[place % rows.size])
            flow, needed = problem.flow(index), float(weights[place]) * margin
            row = flow - needed >= cnecs.lower[index] if is_lower else flow + needed <= cnecs.upper[index]
            problem.model.add_constr(row)
            present[place] = True
        return len(chosen)


def margin_weights(problem: LinearProblem, rows: Indices) -> Floats:
    """The margin that each CNEC needs per unit of the problem's."""
    sums = problem.state.ptdf_sums
    return np.maximum(sums[rows], problem.least_sum) if problem.relative and sums is not None else np.ones(rows.size)
