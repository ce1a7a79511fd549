"""Bounding one leaf: first by the duals at hand, and if that is not enough by small relaxations of its own."""

import math

import attrs
import numpy as np

from ....common import Floats, Indices
from ...flows import GridState
from ...judging import Bands, Judge
from ...model import NO_SUM
from .._models import release
from ._duals import Bound, Duals
from ._relaxation import Relaxation
from ._room import MoveLimits
from ._rows import MARGIN, RANGE, SOFT, System, cnecs_of, codes_of, margin_cnecs, system_of

# These limit the work, and so only the bound's tightness.
_MOST_ROUNDS, _MOST_NEW_ROWS = 60, 12
_NO_VIOLATION = 1e-4


@attrs.frozen(eq=False)
class Leaf:
    """One choice of network actions."""

    state: GridState
    bands: Bands
    room: MoveLimits
    most_moves: Floats  # by stage, how many range actions the usage limits let it move


class CostBounds:
    """For the leaves of one perimeter. A bound holds if their flows are linear in the set-points."""

    def __init__(self, judge: Judge) -> None:
        self._scope, self._cnecs, self._duals = judge.perimeter, judge.study.crac.cnecs, Duals()

    @property
    def telling_cnecs(self) -> Indices:
        """Those of the duals at hand."""
        return cnecs_of(self._duals.codes, len(self._cnecs.sides))

    def known(self, leaf: Leaf) -> float:
        """From the duals at hand. The leaf's state need cover only the `telling_cnecs`."""
        return self._bound(leaf).cost

    def solved(self, leaf: Leaf, goal: float, *, secure: bool) -> float:
        """Solves, and adds rows, until the bound reaches `goal` or a solution shows that it cannot.

        It is tightest for the costs of a `secure` leaf, or else for those of an overloaded one.
        """
        room, state = leaf.room, leaf.state
        bound, codes = self._bound(leaf), np.empty(0, np.intp)
        if bound.cost >= goal:
            return bound.cost
        new = np.union1d(self._duals.codes, self._tightest_margins(state, state.flows, math.inf, secure=secure))
        if not margin_cnecs(new).size:
            return bound.cost
        relaxation, best = Relaxation(room, secure=secure), bound.cost
        for _ in range(_MOST_ROUNDS):
            codes = np.concatenate([codes, new])
            if not relaxation.solve(self._system(codes, leaf), bound.moving):
                break
            self._duals.add(codes, relaxation.duals)
            tried, bound = bound.moving, self._bound(leaf)
            if (best := max(best, bound.cost)) >= goal:
                break
            flows = self._flows_after(state, room, relaxation.moves)
            margins = self._tightest_margins(state, flows, relaxation.margin, secure=secure)
            violated = [margins, self._furthest_beyond(leaf.bands, flows, codes), _out_of_range(room, relaxation.moves)]
            new = np.setdiff1d(np.concatenate(violated), codes)
            is_final = bound.moving is None or np.array_equal(tried, bound.moving)  # type: ignore[arg-type]
            if not new.size and (is_final or (tried is not None and relaxation.objective < goal)):
                break
        release(relaxation.model)
        return best

    def _system(self, codes: Indices, leaf: Leaf) -> System:
        return system_of(codes, self._cnecs, leaf.room, leaf.state, leaf.bands)

    def _bound(self, leaf: Leaf) -> Bound:
        return self._duals.bound(self._system(self._duals.codes, leaf), leaf.room, leaf.most_moves)

    def _flows_after(self, state: GridState, room: MoveLimits, moves: Floats) -> Floats:
        assert state.slopes is not None
        flows = state.flows.copy()
        for rows, change in zip(self._scope.rows_by_stage.values(), room.changes(moves), strict=True):
            flows[rows] += state.slopes[rows] @ change
        return flows

    def _tightest_margins(self, state: GridState, flows: Floats, below: float, *, secure: bool) -> Indices:
        cnecs, rows = self._cnecs, self._scope.always_counted
        margins = cnecs.margins(flows, rows)
        if secure and state.ptdf_sums is not None:
            margins /= np.maximum(state.ptdf_sums[rows], NO_SUM)
        violated = np.flatnonzero(margins < below - _NO_VIOLATION)
        chosen = rows[violated[self._worst_per_branch(rows[violated], margins[violated])]]
        return codes_of(MARGIN, chosen, (flows[chosen] - cnecs.lower[chosen]) - (cnecs.upper[chosen] - flows[chosen]))

    def _furthest_beyond(self, bands: Bands, flows: Floats, present: Indices) -> Indices:
        above, below = flows[bands.cnecs] - bands.upper, bands.lower - flows[bands.cnecs]
        places = np.flatnonzero(np.maximum(above, below) > _NO_VIOLATION)
        codes = codes_of(SOFT, bands.keys[places], above[places])
        places, codes = (array[~np.isin(codes, present)] for array in (places, codes))
        return codes[self._worst_per_branch(bands.cnecs[places], -np.maximum(above, below)[places])]

    def _worst_per_branch(self, rows: Indices, margins: Floats) -> Indices:
        """Positions in `rows`. One branch under many contingencies gives near-copies of one row."""
        worst: dict[str, int] = {}
        for place in np.argsort(margins, kind="stable").tolist():
            worst.setdefault(self._cnecs.sides[rows[place]].branch, place)
            if len(worst) == _MOST_NEW_ROWS:
                break
        return np.array(list(worst.values()), np.intp)


def _out_of_range(room: MoveLimits, moves: Floats) -> Indices:
    total = room.changes(moves) + room.taken
    above = np.flatnonzero(total > room.total_high + _NO_VIOLATION)
    below = np.flatnonzero(total < room.total_low - _NO_VIOLATION)
    return np.concatenate([codes_of(RANGE, above, 1.0), codes_of(RANGE, below, -1.0)])
