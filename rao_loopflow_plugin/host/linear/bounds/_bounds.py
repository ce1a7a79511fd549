"""Bounding one leaf: first by the duals at hand, and if that is not enough by small relaxations of its own."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from ....common import Floats, Indices
from ...flows import GridState
from ...judging import Judge
from .._models import release
from ._duals import Bound, Duals
from ._relaxation import Relaxation
from ._room import Room
from ._rows import MARGIN, RANGE, SOFT, codes_of, margin_cnecs, system_of
from ._soft_rows import ExactRows, SoftRows

# These limit the work, and so only the bound's tightness.
_MOST_ROUNDS, _MOST_NEW_ROWS = 60, 12
_NO_VIOLATION = 1e-4


@attrs.frozen(eq=False)
class Leaf:
    """One choice of network actions."""

    state_of: Callable[[Indices], GridState]  # a state that covers at least these CNECs
    room: Room
    most_moves: Floats  # by stage, how many PSTs the usage limits let it move


class CostBounds:
    """For the leaves of one perimeter."""

    def __init__(self, judge: Judge, exact: ExactRows) -> None:
        self._scope, self._cnecs = judge.perimeter, judge.study.crac.cnecs
        self._soft, self._duals = SoftRows(exact), Duals()

    def known(self, leaf: Leaf) -> float:
        """From the duals at hand."""
        state = leaf.state_of(np.union1d(margin_cnecs(self._duals.codes), self._soft.cnecs))
        return self._bound(leaf, state, self._soft.limits(state)).cost

    def solved(self, leaf: Leaf, goal: float) -> float:
        """Solves, and adds rows, until the bound reaches `goal` or a solution shows that it cannot."""
        room, state = leaf.room, leaf.state_of(self._scope.rows)
        limits, secure = self._soft.limits(state), goal <= 0
        bound, codes = self._bound(leaf, state, limits), np.empty(0, np.intp)
        new = np.union1d(self._duals.codes, self._tightest_margins(state, state.flows, math.inf, secure=secure))
        if bound.cost >= goal or not margin_cnecs(new).size:
            return bound.cost
        relaxation, best = Relaxation(room, secure=secure), bound.cost
        for _ in range(_MOST_ROUNDS):
            codes = np.concatenate([codes, new])
            if not relaxation.solve(system_of(codes, self._cnecs, room, state, self._soft, limits), bound.moving):
                break
            self._duals.add(codes, relaxation.duals)
            tried, bound = bound.moving, self._bound(leaf, state, limits)
            if (best := max(best, bound.cost)) >= goal:
                break
            flows = self._flows_after(state, room, relaxation.moves)
            limits = np.concatenate([limits, self._soft.add_violated(state, flows)])
            margins = self._tightest_margins(state, flows, relaxation.margin, secure=secure)
            violated = [margins, self._beyond(flows, limits), _out_of_range(room, relaxation.moves)]
            new = np.setdiff1d(np.concatenate(violated), codes)
            is_final = bound.moving is None or np.array_equal(tried, bound.moving)  # type: ignore[arg-type]
            if not new.size and (is_final or (tried is not None and relaxation.objective < goal)):
                break
        release(relaxation.model)
        return best

    def _bound(self, leaf: Leaf, state: GridState, limits: Floats) -> Bound:
        system = system_of(self._duals.codes, self._cnecs, leaf.room, state, self._soft, limits)
        return self._duals.bound(system, leaf.room, leaf.most_moves)

    def _flows_after(self, state: GridState, room: Room, moves: Floats) -> Floats:
        assert state.slopes is not None
        flows = state.flows.copy()
        for rows, change in zip(self._scope.rows_by_stage.values(), room.changes(moves), strict=True):
            flows[rows] += state.slopes[rows] @ change
        return flows

    def _tightest_margins(self, state: GridState, flows: Floats, below: float, *, secure: bool) -> Indices:
        """One branch under many contingencies gives near-copies of one row, so only its worst is taken."""
        cnecs, rows = self._cnecs, self._scope.always_counted
        margins = cnecs.margins(flows, rows)
        if secure and state.ptdf_sums is not None:
            margins /= state.ptdf_sums[rows]
        violated = np.flatnonzero(margins < below - _NO_VIOLATION)
        worst: dict[str, int] = {}
        for row in rows[violated[np.argsort(margins[violated])]].tolist():
            worst.setdefault(cnecs.sides[row].branch, row)
            if len(worst) == _MOST_NEW_ROWS:
                break
        chosen = np.array(list(worst.values()), np.intp)
        return codes_of(MARGIN, chosen, (flows[chosen] - cnecs.lower[chosen]) - (cnecs.upper[chosen] - flows[chosen]))

    def _beyond(self, flows: Floats, limits: Floats) -> Indices:
        excess = self._soft.signs * flows[self._soft.cnecs] - limits
        rows = np.flatnonzero(excess > _NO_VIOLATION)
        return codes_of(SOFT, rows, self._soft.signs[rows])


def _out_of_range(room: Room, moves: Floats) -> Indices:
    total = room.changes(moves) + room.taken
    above = np.flatnonzero(total > room.total_high + _NO_VIOLATION)
    below = np.flatnonzero(total < room.total_low - _NO_VIOLATION)
    return np.concatenate([codes_of(RANGE, above, 1.0), codes_of(RANGE, below, -1.0)])
