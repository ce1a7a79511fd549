"""What each bound costs: the duals of the continuous relaxation, solved on a copy of the model."""

import functools
import math

import mip
import numpy as np

from ._rows import Rows
from .common import Floats, solve

# At a degenerate optimum the duals are not unique. Those just beyond the bounds price a raise, not a cut.
_NUDGE = 1e-3
# Beyond these many rows, CBC's quiet way to the duals is ten times slower than its noisy one, and inexact.
_MOST_QUIET_ROWS = 2500
# The search for a solution that only unseen rows forbid must stay short next to the host's own.
_MOST_NODES = 100
_SOLVED = (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)


class NoPrices(Exception):
    """Why the prices cannot be known."""


def shadow_prices(rows: Rows) -> Floats:
    """Objective gained per unit of extra bound, for each of `rows.places`."""
    if not rows.places.size:
        return np.empty(0)
    loosen = {}
    # The nudge grows with the place, so of limits that are one and the same, the first gets the price.
    for place, upper, lower in zip(rows.places.tolist(), rows.uppers, rows.lowers, strict=True):
        nudge = _NUDGE * (1 + 0.1 * place / rows.bounds.size)
        loosen[upper.idx], loosen[lower.idx] = nudge, -nudge
    relaxed, copies = _relaxed_copy(rows.model, loosen)
    if not _solved_with_duals(relaxed):
        raise NoPrices("the continuous relaxation could not be solved.")
    if _has_unseen_rows(rows.model, relaxed.objective_value):
        raise NoPrices(
            "the model's own rows do not explain its solution. Add rows with add_constr, as lazy constraints "
            "cannot be read back, and leave the model as it was solved."
        )
    pairs = zip(rows.uppers, rows.lowers, strict=True)
    prices = np.array([abs(copies[upper.idx].pi) + abs(copies[lower.idx].pi) for upper, lower in pairs])
    return np.where(prices > 1e-9, prices, 0.0)


def _has_unseen_rows(model: mip.Model, relaxed_optimum: float) -> bool:
    """CBC keeps lazy constraints where nobody can read them. They show when a copy beats what the host proved."""
    if model.solver_name.upper() != mip.CBC or not model.num_int:  # only CBC's search applies them
        return False
    if model.lazy_constrs_generator is not None:
        return True
    if model.status not in _SOLVED or _has_special_ordered_sets(model):
        return False
    sign = -1 if model.sense == mip.MAXIMIZE else 1
    proved = min(sign * model.objective_value, sign * model.objective_bound)
    tolerance = _NUDGE + model.max_mip_gap_abs + max(model.max_mip_gap, 1e-6) * abs(proved)
    to_beat = proved - sign * model.objective_const - tolerance
    if sign * relaxed_optimum >= to_beat:
        return False
    copy, _ = _relaxed_copy(model, {})
    for var, twin in zip(model.vars, copy.vars, strict=True):
        if var.var_type != mip.CONTINUOUS:
            twin.var_type = mip.INTEGER
    return bool(solve(copy, max_nodes=_MOST_NODES) in _SOLVED and sign * copy.objective_value < to_beat)


def _has_special_ordered_sets(model: mip.Model) -> bool:
    """A copy lacks these too, but like integrality they are no part of the relaxation."""
    try:
        return bool(mip.cbc.cbclib.Cbc_numberSOS(model.solver._model))
    except AttributeError:
        return False


def _relaxed_copy(model: mip.Model, loosen: dict[int, float]) -> tuple[mip.Model, dict[int, mip.Constr]]:
    _free_a_first_model(model.solver_name)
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


@functools.cache
def _free_a_first_model(solver: str) -> None:
    """Reading rows makes cffi look up new functions. If the collector frees the host's first model then, it hangs."""
    mip.Model(solver_name=solver).solver = None


def _solved_with_duals(relaxed: mip.Model) -> bool:
    optimal = mip.OptimizationStatus.OPTIMAL
    relaxed.lp_method = mip.LP_Method.DUAL
    if relaxed.solver_name.upper() != mip.CBC or relaxed.num_rows > _MOST_QUIET_ROWS:
        return bool(solve(relaxed) == optimal)
    # CBC prints when it starts on a pure LP, whatever `verbose` says. With an idle integer it solves
    # quietly, and a second, relaxed solve from that basis gives the duals.
    relaxed.add_var(ub=0, var_type=mip.INTEGER)
    # Where hundreds of limits bind at once, the default tolerance and preprocessing swallow the nudge.
    relaxed.infeas_tol, relaxed.preprocess = 1e-9, 0
    if solve(relaxed) != optimal:
        return False
    optimum = relaxed.objective_value
    solved = solve(relaxed, relax=True) == optimal
    return solved and math.isclose(relaxed.objective_value, optimum, rel_tol=1e-5, abs_tol=10 * _NUDGE)
