"""Reading single values as people type them, finding indices, and naming things in messages."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from . import common
from .common import Flags, Indices

# No flow is this large, and solvers take not much more for infinity, on which CBC can abort.
HUGE = 1e12
# Flow differences below this are rounding noise.
NOISE = 1e-6


def number(value: Any) -> float:
    """The value as a float, quoted or not; NaN if it is no number."""
    if value is True or value is False:
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def find(wanted: Indices, among: Indices) -> tuple[Flags, Indices]:
    """Which of `wanted` are in the sorted array `among`, and where those stand in it."""
    if not among.size:
        return np.zeros(wanted.size, bool), among
    nearest = np.searchsorted(among, wanted).clip(max=among.size - 1)
    found = among[nearest] == wanted
    return found, nearest[found]


def some(names: Iterable[str], most: int = 5) -> str:
    """Fewer than the host names: a plugin's message may come once for each perimeter."""
    return common.some(names, most)
