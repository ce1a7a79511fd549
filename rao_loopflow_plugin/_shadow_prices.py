"""What each bound costs: the duals of the continuous relaxation, solved on a copy of the model."""

import math

import mip
import numpy as np

from ._rows import Rows
from ._values import Floats

# At a degenerate optimum the duals are not unique. Those just beyond the bounds price a raise, not a cut.
_NUDGE = 1e-3
# Beyond these many rows, CBC's quiet way to the duals is ten times slower than its noisy one, and inexact.
_MOST_QUIET_ROWS = 2500


def shadow_prices(rows: Rows) -> Floats | None:
    """Objective gained per unit of extra bound, by place; None if the relaxation has no optimum."""
    prices = np.zeros(rows.bounds.size)
    if not rows.places:
        return prices
    loosen = {}
    # The nudge grows with the place, so of limits that are one and the same, the first gets the price.
    for place, upper, lower in zip(rows.places, rows.uppers, rows.lowers, strict=True):
        nudge = _NUDGE * (1 + 0.1 * place / prices.size)
        loosen[upper.idx], loosen[lower.idx] = nudge, -nudge
    relaxed, copies = _relaxed_copy(rows.model, loosen)
    if not _solve(relaxed):
        return None
    for place, upper, lower in zip(rows.places, rows.uppers, rows.lowers, strict=True):
        prices[place] = abs(copies[upper.idx].pi) + abs(copies[lower.idx].pi)
    return np.where(prices > 1e-9, prices, 0.0)


def _relaxed_copy(model: mip.Model, loosen: dict[int, float]) -> tuple[mip.Model, dict[int, mip.Constr]]:
    # Not model.copy(), which keeps integrality and fails on HiGHS when a variable has no name.
    relaxed = mip.Model(sense=model.sense, solver_name=model.solver_name)
    relaxed.verbose = 0
    columns = [relaxed.add_var(lb=var.lb, ub=var.ub, obj=var.obj) for var in model.vars]
    copies = {}
    for row in model.constrs:
        try:
            source = row.expr
        except ValueError:  # python-mip cannot read a row with an infinite side, which limits nothing
            continue
        terms = {columns[var.idx]: factor for var, factor in source.expr.items()}
        constant = source.const - loosen.get(row.idx, 0.0)
        copies[row.idx] = relaxed.add_constr(mip.LinExpr(expr=terms, const=constant, sense=source.sense))
    return relaxed, copies


def _solve(relaxed: mip.Model) -> bool:
    optimal = mip.OptimizationStatus.OPTIMAL
    relaxed.lp_method = mip.LP_Method.DUAL
    if relaxed.solver_name.upper() != mip.CBC or relaxed.num_rows > _MOST_QUIET_ROWS:
        return bool(relaxed.optimize() == optimal)
    # CBC prints when it starts on a pure LP, whatever `verbose` says. With an idle integer it solves
    # quietly, and a second, relaxed solve from that basis gives the duals.
    relaxed.add_var(ub=0, var_type=mip.INTEGER)
    # Where hundreds of limits bind at once, the default tolerance and preprocessing swallow the nudge.
    relaxed.infeas_tol, relaxed.preprocess = 1e-9, 0
    if relaxed.optimize() != optimal:
        return False
    optimum = relaxed.objective_value
    solved = relaxed.optimize(relax=True) == optimal
    return solved and math.isclose(relaxed.objective_value, optimum, rel_tol=1e-5, abs_tol=10 * _NUDGE)
