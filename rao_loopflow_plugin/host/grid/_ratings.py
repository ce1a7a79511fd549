"""What the grid file says that its elements can bear."""

import functools
import math

from ._grid import Grid


class CurrentLimits:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid

    def permanent(self, branch: str, side: int) -> float:
        """In A on that side, else the other side's at equal power; NaN without either."""
        own, other = ("ONE", "TWO") if side == 1 else ("TWO", "ONE")
        kilovolts, currents = self._grid.branches[branch].nominal_kv, self._currents
        converted = currents.get((branch, other), math.nan) * kilovolts[2 - side] / kilovolts[side - 1]
        return float(currents.get((branch, own), currents.get((branch, "NONE"), converted)))

    @functools.cached_property
    def _currents(self) -> dict[tuple[str, str], float]:
        network = self._grid.network
        limits = network.get_loading_limits().reset_index()
        limits = limits[(limits.type == "CURRENT") & (limits.acceptable_duration == -1)]
        currents = dict(zip(zip(limits.element_id, limits.side, strict=True), limits.value, strict=True))
        for tie in network.get_tie_lines().itertuples():
            for side, half in (("ONE", tie.boundary_line1_id), ("TWO", tie.boundary_line2_id)):
                if (half, "NONE") in currents:
                    currents[tie.Index, side] = currents[half, "NONE"]
        return currents


def power_rating(grid: Grid, element: str) -> tuple[float, float]:
    """The least and most MW of a generator or HVDC line; anything else has no rating."""
    if grid.kinds[element] == "GENERATOR" and element not in grid.unrated:
        generator = grid.network.get_generators(id=[element]).iloc[0]
        return min(generator.min_p, 0.0), generator.max_p
    most = grid.network.get_hvdc_lines().max_p[element] if grid.kinds[element] == "HVDC_LINE" else math.inf
    return -most, most
