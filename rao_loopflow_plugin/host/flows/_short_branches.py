"""Branches without impedance, to which OpenLoadFlow gives what is left of the balance at their buses.

It leaves an HVDC line in AC emulation out of that balance, and gives a flow of 0 to one branch of each loop.
With a least impedance in their place, it does neither.
"""

import numpy as np
import pypowsybl as pp

from ...common import Indices
from ..grid import Grid, components
from ._load_flow import with_provider_parameters
from .dc import LEAST_IMPEDANCE, LOW_IMPEDANCE_MODE, Impedances, read_hvdc_lines


def made_safe(grid: Grid, parameters: pp.loadflow.Parameters) -> tuple[pp.loadflow.Parameters, Impedances]:
    """With the grid's impedances under the parameters that are returned."""
    wiring, impedances = grid.wiring, Impedances(grid, parameters)
    if not impedances.is_short.any():
        return parameters, impedances
    # Actions can close any switch and any branch.
    count, places = components(wiring.size, wiring.switch_nodes)
    ends = places[wiring.terminal_nodes[wiring.link_terminals[:, impedances.is_short]]]
    stations = [terminal for line in read_hvdc_lines(grid, parameters) if line.droop for terminal in line.terminals]
    beside_a_station = np.isin(places[wiring.terminal_nodes[stations]], ends).any()
    if beside_a_station or _has_loop(count, ends):
        safe = with_provider_parameters(parameters, **{LOW_IMPEDANCE_MODE: LEAST_IMPEDANCE})
        return safe, Impedances(grid, safe)
    return parameters, impedances


def _has_loop(size: int, edges: Indices) -> bool:
    return bool(edges.shape[1] > size - components(size, edges)[0])
