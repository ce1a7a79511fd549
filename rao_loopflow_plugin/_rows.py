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

from ._values import Flags, Floats, Indices


@attrs.define(eq=False)
class Rows:
    """Handles and current coefficients. A place is a position in `limits.rows`."""

    model: mip.Model
    columns: object  # `model.vars`, which `model.clear()` replaces
    bounds: Floats
    present: Flags
    centres: Floats  # the commercial flows in the right-hand sides
    penalties: Floats
    places: list[int] = attrs.Factory(list)  # the order of the handles below
    flows: list[mip.Var] = attrs.Factory(list)
    slacks: list[mip.Var] = attrs.Factory(list)
    uppers: list[mip.Constr] = attrs.Factory(list)
    lowers: list[mip.Constr] = attrs.Factory(list)

    @classmethod
    def empty(cls, model: mip.Model, bounds: Floats) -> "Rows":
        size = bounds.size
        return cls(model, model.vars, bounds, np.zeros(size, bool), np.zeros(size), np.zeros(size))

    @property
    def sign(self) -> float:
        """Turns a penalty into an objective coefficient."""
        return -1.0 if self.model.sense == mip.MAXIMIZE else 1.0

    def add(self, places: Indices, flows: list[mip.Var], centres: Floats, penalties: Floats) -> None:
        """Add one column and two rows for each place."""
        if not places.size:
            return
        add_var, add_constr, prefix = self.model.add_var, self.model.add_constr, self._unused_prefix()
        costs = (self.sign * penalties[places]).tolist()
        tops = (centres + self.bounds)[places].tolist()
        bottoms = (centres - self.bounds)[places].tolist()
        for k, (flow, cost, top, bottom) in enumerate(zip(flows, costs, tops, bottoms, strict=True)):
            slack = add_var(f"{prefix}_s{k}", obj=cost)
            upper = mip.LinExpr(expr={flow: 1.0, slack: -1.0}, const=-top, sense="<")
            lower = mip.LinExpr(expr={flow: 1.0, slack: 1.0}, const=-bottom, sense=">")
            self.slacks.append(slack)
            self.uppers.append(add_constr(upper, f"{prefix}_up{k}"))
            self.lowers.append(add_constr(lower, f"{prefix}_lo{k}"))
        self.places += places.tolist()
        self.flows += flows
        self.present[places] = True
        self.centres[places], self.penalties[places] = centres[places], penalties[places]

    def update(self, active: Flags, centres: Floats, penalties: Floats) -> None:
        """Move what changed. An inactive CNEC's slack becomes free: CBC aborts on an infinite row."""
        places = np.array(self.places, np.intp)
        moved = np.flatnonzero((active & (centres != self.centres))[places])
        tops = (centres + self.bounds)[places[moved]].tolist()
        bottoms = (centres - self.bounds)[places[moved]].tolist()
        uppers, lowers, set_range = self.uppers, self.lowers, _highs_range_setter(self.model)
        for k, top, bottom in zip(moved.tolist(), tops, bottoms, strict=True):
            if set_range:
                set_range(uppers[k].idx, -mip.INF, top)
                set_range(lowers[k].idx, bottom, mip.INF)
            else:
                uppers[k].rhs = top
                lowers[k].rhs = bottom
        sign = self.sign
        for k in np.flatnonzero((penalties != self.penalties)[places]).tolist():
            self.slacks[k].obj = sign * penalties[places[k]]
        self.centres, self.penalties = np.where(active, centres, self.centres), penalties.copy()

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
