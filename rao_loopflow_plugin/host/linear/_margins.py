"""The host's objective, built through the same hooks as any plugin's rows.

maximise M, with F + M <= upper and F - M >= lower for each optimised CNEC
"""

import attrs
import mip
import numpy as np

from ...contract import Problem, hookimpl
from ..flows._calculator import GridState
from ..model._cnecs import Cnecs
from ..model._values import Flags, Floats

_MOST_ROWS_PER_ROUND = 30


@attrs.frozen(eq=False)
class _Rows:
    margin: mip.Var
    present: Flags  # upper rows, then lower rows


def solved_margin(problem: Problem) -> float:
    return float(problem.stash["margins"].margin.x)


@attrs.frozen
class MarginRows:
    cnecs: Cnecs

    @hookimpl
    def rao_fill_problem(self, state: GridState, problem: Problem) -> None:
        if "margins" not in problem.stash:
            margin = problem.model.add_var("margin", lb=-mip.INF, obj=-1.0)
            problem.stash["margins"] = _Rows(margin, np.zeros(2 * len(self.cnecs.sides), bool))
            if not self._add_tightest(problem, state.flows, np.inf):
                margin.ub = 0

    # First, while the solution can still be read: CBC may discard it when a plugin adds a column.
    @hookimpl(tryfirst=True)
    def rao_add_violated_constraints(self, problem: Problem, flows: Floats) -> int:
        return self._add_tightest(problem, flows, solved_margin(problem) - 1e-6)

    def _add_tightest(self, problem: Problem, flows: Floats, below: float) -> int:
        """Add the missing rows whose margin is `below`: the tightest one for each branch and direction."""
        rows: _Rows = problem.stash["margins"]
        cnecs = self.cnecs
        margins = np.concatenate([cnecs.upper - flows, flows - cnecs.lower])
        violated = np.flatnonzero((margins < below) & np.tile(cnecs.optimised, 2) & ~rows.present)
        chosen: dict[tuple[str, int], int] = {}
        for row in violated[np.argsort(margins[violated], kind="stable")].tolist():
            is_lower, index = divmod(row, flows.size)
            chosen.setdefault((cnecs.sides[index].branch, is_lower), index)
            if len(chosen) == _MOST_ROWS_PER_ROUND:
                break
        for (_, is_lower), index in chosen.items():
            flow = problem.flow(index)
            row = flow - rows.margin >= cnecs.lower[index] if is_lower else flow + rows.margin <= cnecs.upper[index]
            problem.model.add_constr(row)
            rows.present[is_lower * flows.size + index] = True
        return len(chosen)
