"""What stands in for a CRAC when there is none: every cross-border branch in the base case."""

import math

import numpy as np

from ....common import amperes_per_megawatt
from ....contract import InputError
from ...grid import CurrentLimits, Grid
from ...model import Cnecs, Crac, Side


def border_crac(grid: Grid, unit: str) -> Crac:
    """Each branch is watched on side 1, against its permanent limit in the grid if it has one."""
    currents = CurrentLimits(grid)
    sides = [_side(grid, branch, currents.permanent(branch, 1), unit) for branch in _border_branches(grid)]
    if not sides:
        raise InputError("The grid has no cross-border branch. Give a CRAC, or give its substations their countries.")
    limits = np.array([side.flow_limit for side in sides])
    cnecs = Cnecs(sides=sides, lower=-limits, upper=limits, optimised=np.ones(limits.size, bool), contingencies={})
    return Crac(cnecs, {None: np.arange(limits.size)})


def _border_branches(grid: Grid) -> list[str]:
    """Lines, transformers, tie lines and lines to X-nodes; a tie line stands for its two halves."""
    ties = grid.network.get_tie_lines(attributes=["boundary_line1_id", "boundary_line2_id"])
    halves = {*ties.boundary_line1_id, *ties.boundary_line2_id}
    return sorted(name for name, branch in grid.branches.items() if branch.crosses_border and name not in halves)


def _side(grid: Grid, branch: str, limit: float, unit: str) -> Side:
    kilovolts = grid.branches[branch].nominal_kv[0]
    if unit == "MW":
        limit /= amperes_per_megawatt(kilovolts)
    limit = math.inf if math.isnan(limit) else limit
    return Side(
        id=branch,
        side=1,
        branch=branch,
        countries=grid.branches[branch].countries,
        nominal_kv=kilovolts,
        flow_limit=limit,
        reliability_margin=0.0,
        extensions={},
        lower_limit=-limit,
        upper_limit=limit,
    )
