"""Where the slack bus is, for the few states in which that matters."""

import numpy as np
import pypowsybl as pp

from ....common import Indices
from ...grid import Grid, Steps
from .._coverage import Coverage
from .._errors import NotModelled
from .._load_flow import LoadFlow, applied


class SlackFinder:
    """OpenLoadFlow has many rules for choosing it, so OpenLoadFlow is asked."""

    def __init__(self, grid: Grid, parameters: pp.loadflow.Parameters, coverage: Coverage) -> None:
        self._grid, self._parameters, self._coverage = grid, parameters, coverage
        self._found: dict[Steps, Indices] = {}

    def node(self, island: int, steps: Steps) -> int:
        """One of that bus. It stays where the switches alone put it, if the steps only open branches elsewhere."""
        switchings = frozenset(step for step in steps if step.kind == "switch")
        islands, like = self._coverage.islands(steps), self._coverage.islands(switchings)
        if not islands.matches(like) or (islands.attached & ~like.attached).any():
            return self._node(island, steps)
        slack = self._node(island, switchings)
        far_ends = islands.wiring.link_terminals[:, islands.conducting != like.conducting]
        touched = islands.terminal_buses[[*np.flatnonzero(islands.attached != like.attached), *far_ends.flat]]
        return self._node(island, steps) if islands.node_buses[slack] in touched else slack

    def _node(self, island: int, steps: Steps) -> int:
        wiring, islands = self._grid.wiring, self._coverage.islands(steps)
        if steps not in self._found:
            self._found[steps] = LoadFlow(applied(self._grid, steps), wiring, self._parameters).slack_terminals()
        nodes = wiring.terminal_nodes[self._found[steps]]
        nodes = nodes[islands.node_islands[nodes] == island]
        if np.unique(islands.node_buses[nodes]).size != 1:
            raise NotModelled("an island without exactly one slack bus")
        return int(nodes[0])
