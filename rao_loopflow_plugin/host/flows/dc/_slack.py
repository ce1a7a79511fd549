"""Where the slack bus is, for the few states in which that matters."""

import numpy as np
import pypowsybl as pp

from ....common import Indices
from ...grid import Grid, Islands, Steps
from .._errors import NotModelled
from .._load_flow import LoadFlow, applied


class SlackFinder:
    """OpenLoadFlow has many rules for choosing it, so OpenLoadFlow is asked."""

    def __init__(self, grid: Grid, parameters: pp.loadflow.Parameters) -> None:
        self._grid, self._parameters = grid, parameters
        self._found: dict[Steps, Indices] = {}

    def bus(self, island: int, steps: Steps, islands: Islands, basis: Steps, basis_islands: Islands) -> int:
        """`basis` is a like topology. Its slack stays if `steps` only open branches elsewhere."""
        slack = self._bus(island, basis, basis_islands)
        closing = (islands.attached & ~basis_islands.attached).any()
        touched = islands.terminal_buses[islands.attached != basis_islands.attached]
        far_ends = islands.terminal_buses[
            islands.wiring.link_terminals[:, islands.conducting != basis_islands.conducting]
        ]
        return self._bus(island, steps, islands) if closing or slack in touched or slack in far_ends else slack

    def _bus(self, island: int, steps: Steps, islands: Islands) -> int:
        if steps not in self._found:
            self._found[steps] = LoadFlow(
                applied(self._grid, steps), self._grid.wiring, self._parameters
            ).slack_terminals()
        terminals = self._found[steps]
        buses = np.unique(islands.terminal_buses[terminals[islands.of_terminals(terminals) == island]])
        if buses.size != 1:
            raise NotModelled("an island without exactly one slack bus")
        return int(buses[0])
