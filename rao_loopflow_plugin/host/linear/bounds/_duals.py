"""Bounds from multipliers. Any multipliers give a true bound, so the solver decides only how tight it is.

With y >= 0 no higher than the prices, and scaled so that the margin rows' y * weights add up to 1:

    cost >= least, over all moves in the room, of  sum of y * (slopes * moves - limits)

Where a usage limit lets only a few PSTs move, each set of that many is bounded by the multipliers that suit it best.
"""

import functools
import itertools
import math

import attrs
import numpy as np

from ....common import Floats, Indices
from ._room import MoveLimits
from ._rows import System

_MOST_DUALS, _MOST_SETS = 64, 5000
# More than the rounding in flows, and the excess that plugins pass over as noise, can change a cost by.
_SAFETY = 1e-3


@attrs.frozen(eq=False)
class Bound:
    cost: float
    moving: Indices | None = None  # the devices for which it is lowest, if sets of them were told apart


class Duals:
    """The latest duals of one perimeter's relaxations. One leaf's are good multipliers for its siblings."""

    def __init__(self) -> None:
        self.codes: Indices = np.empty(0, np.intp)  # sorted, of the rows that have a dual
        self._table = np.empty((0, 0))

    def add(self, codes: Indices, duals: Floats) -> None:
        known, kept = np.union1d(self.codes, codes), self._table[1 - _MOST_DUALS :]
        table = np.zeros((len(kept) + 1, known.size))
        table[:-1, np.searchsorted(known, self.codes)], table[-1, np.searchsorted(known, codes)] = kept, duals
        used = table.any(axis=0)
        self.codes, self._table = known[used], table[:, used]

    def bound(self, system: System, room: MoveLimits, most_moves: Floats) -> Bound:
        """The system must have the rows of `codes`. Only a positive margin is weighted, so each sign has its bound."""
        duals = self._table
        plain, weighted = duals @ (system.weights > 0), duals @ system.weights
        if not plain.size or not (plain > 0).all():
            return Bound(-math.inf)
        scaled = np.minimum(np.concatenate([duals / plain[:, None], duals / weighted[:, None]]), system.prices)
        slopes = scaled @ system.slopes.reshape(len(system.limits), room.low.size)
        slopes = slopes.reshape(len(scaled), *room.low.shape)
        changes, sets = np.minimum(slopes * room.low, slopes * room.high), _sets_that_may_move(room, most_moves)
        if sets is None:
            usable = np.arange(room.low.shape[1]) < most_moves[:, np.newaxis]
            least = (np.sort(changes, axis=2) * usable).sum(axis=(1, 2))[:, np.newaxis]
        else:
            least = sum(changes[:, 0, devices] for devices in sets.T)
        of_plain, of_weighted = np.split(least - (scaled @ system.limits)[:, np.newaxis], 2)
        if_insecure = of_plain.max(axis=0, initial=0.0)
        # With a positive margin, the margin rows' y * weights may also add up to more than 1.
        if_secure = np.maximum(of_weighted.max(axis=0), of_plain[weighted >= plain].max(axis=0, initial=-math.inf))
        costs = np.minimum(if_insecure, if_secure)
        if not np.isfinite(costs).all():
            return Bound(-math.inf)
        return Bound(float(costs.min()) - _SAFETY, None if sets is None else sets[costs.argmin()])


def _sets_that_may_move(room: MoveLimits, most_moves: Floats) -> Indices | None:
    """None if there are too many to list, or if the limit leaves no choice."""
    free = np.flatnonzero(room.high[0] > room.low[0])
    if len(room.stages) > 1 or not 0 < most_moves[0] < free.size:
        return None
    size = int(most_moves[0])
    return free[_combinations(free.size, size)] if math.comb(free.size, size) <= _MOST_SETS else None


@functools.lru_cache(16)
def _combinations(count: int, size: int) -> Indices:
    return np.array(list(itertools.combinations(range(count), size)), np.intp)
