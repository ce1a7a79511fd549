"""The plugin's columns and rows in one model. For each limited CNEC c, with flow variable F:

S >= 0
F - S <= commercial + bound
F + S >= commercial - bound
objective: + penalty * S when minimising, - penalty * S when maximising
"""

import attrs
import mip
import numpy as np

from ._values import Flags, Floats, Indices

# On HiGHS, python-mip scans the whole matrix for each right-hand side it sets. Beyond these many CNECs,
# replacing their rows is faster, and keeps the time linear.
_MOST_MOVES_ON_HIGHS = 200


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
        add_var, prefix = self.model.add_var, self._unused_prefix()
        costs = (self.sign * penalties[places]).tolist()
        tops = (centres + self.bounds)[places].tolist()
        bottoms = (centres - self.bounds)[places].tolist()
        for k, (flow, cost, top, bottom) in enumerate(zip(flows, costs, tops, bottoms, strict=True)):
            slack = add_var(f"{prefix}_s{k}", obj=cost)
            upper, lower = self._add_pair(flow, slack, top, bottom, f"{prefix}_up{k}", f"{prefix}_lo{k}")
            self.slacks.append(slack)
            self.uppers.append(upper)
            self.lowers.append(lower)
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
        uppers, lowers = self.uppers, self.lowers
        if moved.size > _MOST_MOVES_ON_HIGHS and self.model.solver_name.upper() == "HIGHS":
            self._replace(moved.tolist(), tops, bottoms)
        else:
            for k, top, bottom in zip(moved.tolist(), tops, bottoms, strict=True):
                uppers[k].rhs = top
                lowers[k].rhs = bottom
        sign = self.sign
        for k in np.flatnonzero((penalties != self.penalties)[places]).tolist():
            self.slacks[k].obj = sign * penalties[places[k]]
        self.centres, self.penalties = np.where(active, centres, self.centres), penalties.copy()

    def _replace(self, moved: list[int], tops: list[float], bottoms: list[float]) -> None:
        """New rows under the old names."""
        names = [(self.uppers[k].name, self.lowers[k].name) for k in moved]
        self.model.remove([rows[k] for k in moved for rows in (self.uppers, self.lowers)])
        for k, top, bottom, (up, low) in zip(moved, tops, bottoms, names, strict=True):
            self.uppers[k], self.lowers[k] = self._add_pair(self.flows[k], self.slacks[k], top, bottom, up, low)

    def _add_pair(
        self, flow: mip.Var, slack: mip.Var, top: float, bottom: float, upper_name: str, lower_name: str
    ) -> tuple[mip.Constr, mip.Constr]:
        upper = mip.LinExpr(expr={flow: 1.0, slack: -1.0}, const=-top, sense="<")
        lower = mip.LinExpr(expr={flow: 1.0, slack: 1.0}, const=-bottom, sense=">")
        return self.model.add_constr(upper, upper_name), self.model.add_constr(lower, lower_name)

    def _unused_prefix(self) -> str:
        # Ids stay out of names: long ones abort HiGHS, and odd ones make the LP writer drop every name.
        serial = self.model.num_cols
        while self.model.var_by_name(f"lf{serial}_s0") is not None:
            serial += 1
        return f"lf{serial}"
