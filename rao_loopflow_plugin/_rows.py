"""The plugin's columns and rows in one model. For each limited CNEC c, with flow variable F:

S >= 0
F - S <= commercial + bound
F + S >= commercial - bound
objective: + penalty * S when minimising, - penalty * S when maximising
"""

from collections.abc import Callable

import attrs
import mip
import numpy as np

from ._values import find
from .common import Floats, Indices


@attrs.define(eq=False)
class Rows:
    """Handles and current coefficients. A place is a position in `limits.rows`."""

    model: mip.Model
    bounds: Floats  # by place
    at_limit: bool  # the host asked for the limits as bounds
    # Everything below follows `places`.
    places: Indices = attrs.Factory(lambda: np.empty(0, np.intp))
    centres: Floats = attrs.Factory(lambda: np.empty(0))  # the commercial flows in the right-hand sides
    penalties: Floats = attrs.Factory(lambda: np.empty(0))
    flows: list[mip.Var] = attrs.Factory(list)
    slacks: list[mip.Var] = attrs.Factory(list)
    uppers: list[mip.Constr] = attrs.Factory(list)
    lowers: list[mip.Constr] = attrs.Factory(list)
    columns: object = attrs.Factory(lambda self: self.model.vars, takes_self=True)  # `model.clear()` replaces them

    @property
    def sign(self) -> float:
        """Turns a penalty into an objective coefficient."""
        return -1.0 if self.model.sense == mip.MAXIMIZE else 1.0

    def missing(self, places: Indices) -> Indices:
        """The positions in `places`, which is sorted, of those that have no rows."""
        return np.delete(np.arange(places.size), find(self.places, places)[1])

    def add(self, places: Indices, flows: list[mip.Var], centres: Floats, penalties: Floats) -> None:
        """Add one column and two rows for each place."""
        if not places.size:
            return
        add_var, add_constr, prefix = self.model.add_var, self.model.add_constr, self._unused_prefix()
        costs = (self.sign * penalties).tolist()
        tops = (centres + self.bounds[places]).tolist()
        bottoms = (centres - self.bounds[places]).tolist()
        for k, (flow, cost, top, bottom) in enumerate(zip(flows, costs, tops, bottoms, strict=True)):
            slack = add_var(f"{prefix}_s{k}", obj=cost)
            upper = mip.LinExpr(expr={flow: 1.0, slack: -1.0}, const=-top, sense="<")
            lower = mip.LinExpr(expr={flow: 1.0, slack: 1.0}, const=-bottom, sense=">")
            self.slacks.append(slack)
            self.uppers.append(add_constr(upper, f"{prefix}_up{k}"))
            self.lowers.append(add_constr(lower, f"{prefix}_lo{k}"))
        self.flows += flows
        self.places = np.concatenate([self.places, places])
        self.centres = np.concatenate([self.centres, centres])
        self.penalties = np.concatenate([self.penalties, penalties])

    def update(self, active: Indices, centres: Floats, penalties: Floats) -> None:
        """Give the `active` places these values. The slack of any other becomes free: CBC aborts on an infinite row."""
        is_active, positions = find(self.places, active)
        new_centres, new_penalties = self.centres.copy(), np.zeros(self.places.size)
        new_centres[is_active], new_penalties[is_active] = centres[positions], penalties[positions]
        self._set_centres(new_centres)
        self._set_penalties(new_penalties)

    def _set_centres(self, centres: Floats) -> None:
        moved = np.flatnonzero(centres != self.centres)
        bounds = self.bounds[self.places[moved]]
        tops, bottoms = (centres[moved] + bounds).tolist(), (centres[moved] - bounds).tolist()
        uppers, lowers, set_range = self.uppers, self.lowers, _highs_range_setter(self.model)
        for k, top, bottom in zip(moved.tolist(), tops, bottoms, strict=True):
            if set_range:
                set_range(uppers[k].idx, -mip.INF, top)
                set_range(lowers[k].idx, bottom, mip.INF)
            else:
                uppers[k].rhs = top
                lowers[k].rhs = bottom
        self.centres = centres

    def _set_penalties(self, penalties: Floats) -> None:
        sign = self.sign
        for k in np.flatnonzero(penalties != self.penalties).tolist():
            self.slacks[k].obj = sign * penalties[k]
        self.penalties = penalties

    def _unused_prefix(self) -> str:
        # Ids stay out of names: long ones abort HiGHS, and odd ones make the LP writer drop every name.
        serial = self.model.num_cols
        while self.model.var_by_name(f"lf{serial}_s0") is not None:
            serial += 1
        return f"lf{serial}"


def _highs_range_setter(model: mip.Model) -> Callable[[int, float, float], None] | None:
    """Sets a row's range in HiGHS itself: python-mip's `rhs` scans the whole matrix there, for every row.

    None on other solvers, and for a python-mip without these internals, which is then only slower.
    """
    solver = model.solver
    try:
        change, handle = solver._lib.Highs_changeRowBounds, solver._model
        solver._flush()
    except AttributeError:
        return None

    def set_range(row: int, low: float, high: float) -> None:
        if change(handle, row, low, high) < 0:
            raise mip.InterfacingError(f"HiGHS refused the range {low} to {high} for a loop-flow row.")

    return set_range
