"""Branches without impedance, to which OpenLoadFlow gives what is left of the balance at their buses.

It leaves an HVDC line in AC emulation out of that balance, and gives a flow of 0 to one branch of each loop.
With a least impedance in their place, it does neither.
"""

import numpy as np
import pypowsybl as pp

from ...common import Indices
from ..grid import Grid, components
from ._load_flow import provider_parameter, with_provider_parameters
from .dc import LEAST_IMPEDANCE, LOW_IMPEDANCE_MODE, Impedances, read_hvdc_lines

# Per unit. Under a higher lowImpedanceThreshold, a branch that is given that impedance would move flows.
_UNNOTICED = 1e-6


def made_safe(grid: Grid, parameters: pp.loadflow.Parameters) -> tuple[pp.loadflow.Parameters, Impedances]:
    """With the grid's impedances under the parameters that are returned."""
    impedances = Impedances(grid, parameters)
    is_unnoticed = float(provider_parameter(parameters, "lowImpedanceThreshold")) <= _UNNOTICED
    if is_unnoticed and misleads_the_load_flow(grid, parameters, impedances):
        safe = with_provider_parameters(parameters, **{LOW_IMPEDANCE_MODE: LEAST_IMPEDANCE})
        return safe, Impedances(grid, safe)
    return parameters, impedances


def misleads_the_load_flow(grid: Grid, parameters: pp.loadflow.Parameters, impedances: Impedances) -> bool:
    if not impedances.is_short.any() or provider_parameter(parameters, LOW_IMPEDANCE_MODE) == LEAST_IMPEDANCE:
        return False
    wiring = grid.wiring
    # Actions can close any switch and any branch.
    count, places = components(wiring.size, wiring.switch_nodes)
    ends = places[wiring.terminal_nodes[wiring.link_terminals[:, impedances.is_short]]]
    stations = [terminal for line in read_hvdc_lines(grid, parameters) if line.droop for terminal in line.terminals]
    return bool(np.isin(places[wiring.terminal_nodes[stations]], ends).any()) or _has_loop(count, ends)


def _has_loop(size: int, edges: Indices) -> bool:
    return bool(edges.shape[1] > size - components(size, edges)[0])
