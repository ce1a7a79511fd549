"""Rows of the bounding problem, named by one number each, so that one leaf's duals can be tried on another."""

import attrs
import numpy as np

from ....common import Floats, Indices
from ...flows import GridState
from ...judging import Bands
from ...model import NO_SUM, Cnecs
from ._room import MoveLimits

# A row's index is that of its CNEC, the key of its band, or its place in the room's arrays.
MARGIN, SOFT, RANGE = range(3)


def codes_of(kind: int, indices: Indices, signs: Floats | float) -> Indices:
    codes: Indices = (2 * indices + (np.asarray(signs) < 0)) * 3 + kind
    return codes


def cnecs_of(codes: Indices, count: int) -> Indices:
    """Sorted. There are `count` CNECs, and a band's key is its CNEC's index plus a multiple of that."""
    return np.unique(codes[codes % 3 != RANGE] // 6 % count)


def margin_cnecs(codes: Indices) -> Indices:
    cnecs: Indices = codes[codes % 3 == MARGIN] // 6
    return cnecs


@attrs.frozen(eq=False)
class System:
    """slopes * moves + weights * M <= limits. A row with a finite price may be broken, at that price per unit."""

    slopes: Floats  # by row, stage and device
    limits: Floats
    weights: Floats  # the PTDF sums of margin rows, or 1 without any; 0 for the other rows
    prices: Floats


def system_of(codes: Indices, cnecs: Cnecs, room: MoveLimits, state: GridState, bands: Bands) -> System:
    kinds, indices, signs = codes % 3, codes // 6, np.where(codes // 3 % 2, -1.0, 1.0)
    margins, softs, ranges = (np.flatnonzero(kinds == kind) for kind in (MARGIN, SOFT, RANGE))
    slopes = np.zeros((codes.size, *room.low.shape))
    limits, weights, prices = np.zeros(codes.size), np.zeros(codes.size), np.full(codes.size, np.inf)

    watched = indices[margins]
    limits[margins] = np.where(signs[margins] > 0, cnecs.upper[watched], -cnecs.lower[watched])
    weights[margins] = 1.0 if state.ptdf_sums is None else np.maximum(state.ptdf_sums[watched], NO_SUM)
    # Another leaf may have a band that this one lacks. Its row is then free to break.
    prices[softs] = 0.0
    places = np.searchsorted(bands.keys, indices[softs])
    is_present = np.append(bands.keys, -1)[places] == indices[softs]
    softs, places = softs[is_present], places[is_present]
    limits[softs] = np.where(signs[softs] > 0, bands.upper[places], -bands.lower[places])
    prices[softs] = bands.prices[places]

    assert state.slopes is not None
    on_flows, watched = np.concatenate([margins, softs]), np.concatenate([watched, bands.cnecs[places]])
    own, stages = state.slopes[watched], room.stage_numbers[watched]
    slopes[on_flows, stages], slopes[on_flows, 0] = own, own * room.inherits[stages]
    limits[on_flows] -= signs[on_flows] * (state.flows[watched] - (own * room.taken[stages]).sum(axis=1))

    if ranges.size:
        place = np.unravel_index(indices[ranges], room.low.shape)
        slopes[ranges, place[0], place[1]], slopes[ranges, 0, place[1]] = 1.0, room.inherits[place]
        limits[ranges] = np.where(signs[ranges] > 0, room.total_high[place], -room.total_low[place])
    return System(slopes * signs[:, np.newaxis, np.newaxis], limits, weights, prices)
