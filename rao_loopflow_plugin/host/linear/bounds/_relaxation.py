"""The linear problem whose duals are the multipliers."""

import math

import mip
import numpy as np

from ....common import Floats, Indices, solve
from .._models import new_model
from ._room import MoveLimits
from ._rows import System


class Relaxation:
    """Maximises M less the prices. Margins are weighted if the question is how `secure` a leaf can be."""

    def __init__(self, room: MoveLimits, *, secure: bool) -> None:
        self.model, self._secure, self._room = new_model(mip.CBC, 0.0), secure, room
        self._margin, self._moves = self.model.add_var("margin", lb=-mip.INF, obj=-1.0), dict[int, mip.Var]()
        self.objective, self.margin = -math.inf, math.inf
        self.moves, self.duals = np.zeros(room.low.shape), np.empty(0)

    def solve(self, system: System, moving: Indices | None) -> bool:
        """The system must begin with the rows that it had before. Only the `moving` devices may move, if given."""
        if not np.isfinite(system.limits).all():
            return False
        for row in range(self.model.num_rows, len(system.limits)):
            self._add(system.slopes[row].ravel(), system.limits[row], system.weights[row], system.prices[row])
        if moving is not None:
            for column, move in self._moves.items():
                is_free = column in moving
                move.lb, move.ub = is_free * self._room.low.flat[column], is_free * self._room.high.flat[column]
        if solve(self.model) != mip.OptimizationStatus.OPTIMAL:
            return False
        self.objective = self.model.objective_value
        self.margin, self.duals = self._margin.x, np.abs([row.pi for row in self.model.constrs])
        self.moves.flat[list(self._moves)] = [move.x for move in self._moves.values()]
        return True

    def _add(self, slopes: Floats, limit: float, weight: float, price: float) -> None:
        columns, model = np.flatnonzero(np.abs(slopes) > 1e-7).tolist(), self.model
        for column in (column for column in columns if column not in self._moves):
            self._moves[column] = model.add_var(
                f"move{column}", self._room.low.flat[column], self._room.high.flat[column]
            )
        terms = dict(zip(map(self._moves.__getitem__, columns), slopes[columns].tolist(), strict=True))
        if weight:
            terms[self._margin] = float(weight) if self._secure else 1.0
        elif math.isfinite(price):
            terms[model.add_var(f"slack{model.num_cols}", obj=float(price))] = -1.0
        model.add_constr(mip.LinExpr(expr=terms, const=-float(limit), sense="<"))
