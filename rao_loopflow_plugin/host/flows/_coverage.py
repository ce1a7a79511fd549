"""Which parts of the grid a load flow solves, and which of a zone's keys count there."""

import functools

import numpy as np
import pypowsybl as pp

from ...common import Flags, Floats, Indices
from ..grid import Grid, Islands, Steps, rewiring
from ..model import Zones

CACHED_TOPOLOGIES = 192


class Coverage:
    def __init__(self, grid: Grid, zones: Zones, parameters: pp.loadflow.Parameters) -> None:
        self._wiring = wiring = grid.wiring
        self._mode = parameters.component_mode.name if parameters.component_mode else "MAIN_CONNECTED"
        self._islands = functools.lru_cache(CACHED_TOPOLOGIES)(functools.partial(Islands, wiring))
        self.zone_count = len(zones)
        self.key_names = [name for keys in zones.values() for name in keys]
        self.key_terminals: Indices = np.array([wiring.feeding_terminal(name) for name in self.key_names], np.intp)
        self.key_zones: Indices = np.repeat(np.arange(len(zones)), [len(keys) for keys in zones.values()])
        self._keys: Floats = np.array([key for keys in zones.values() for key in keys.values()], float)
        network = grid.as_read()
        converters = wiring.injection_terminals(network.get_vsc_converter_stations(attributes=[]).index)
        compensators = wiring.injection_terminals(network.get_static_var_compensators(attributes=[]).index)
        x_nodes = network.get_boundary_lines_generation().index.intersection(list(wiring.x_node_terminals))
        producing = np.array([wiring.x_node_terminals[name] for name in x_nodes], np.intp)
        # OpenLoadFlow solves an island only if it holds one of these.
        self._sources = np.concatenate([wiring.source_terminals, converters, compensators, producing])
        one, two = self._selected(grid.islands)[grid.islands.of_terminals(wiring.link_terminals)]
        self._apart_as_read: Flags = ~one & ~two

    def islands(self, steps: Steps) -> Islands:
        return self._islands(rewiring(steps))

    def solved(self, islands: Islands) -> Flags:
        flags: Flags = self._selected(islands) & islands.holding(self._sources)
        return flags

    def _selected(self, islands: Islands) -> Flags:
        if self._mode == "MAIN_SYNCHRONOUS":
            return np.equal(np.arange(islands.count), islands.main)
        return islands.in_main_grid if self._mode == "MAIN_CONNECTED" else np.ones(islands.count, bool)

    def left_out(self, islands: Islands, links: Indices) -> Flags:
        """The links of a live island that was apart from the start, and that the parameters do not ask for."""
        unsolved = ~self._selected(islands) & islands.holding(self._wiring.source_terminals)
        flags: Flags = islands.conducting[links] & self._apart_as_read[links] & unsolved[islands.of_links(links)]
        return flags

    def dead(self, islands: Islands, solved: Flags, links: Indices) -> Flags:
        """The links that are open, or in a part that is cut off."""
        carrying = islands.conducting[links] & solved[islands.of_links(links)]
        if self._apart_as_read[links].any():
            carrying |= self.left_out(islands, links)
        return ~carrying

    def keys(self, islands: Islands) -> Floats:
        """Each key's share of its zone's export, among those that are left.

        Those in the main island count. A zone with none there keeps its keys in the other solved islands.
        """
        places = islands.of_terminals(self.key_terminals)
        alive = islands.attached[self.key_terminals] & self.solved(islands)[places] & (self._keys != 0)
        in_main = alive & (places == islands.main)
        has_main = self._by_zone(in_main.astype(float)) > 0
        keys = self._keys * np.where(has_main, in_main, alive)
        totals = self._by_zone(keys)
        usable = np.abs(totals) > 1e-9 * self._by_zone(np.abs(keys))
        shares: Floats = np.divide(keys, totals, out=np.zeros(keys.size), where=usable)
        return shares

    def _by_zone(self, values: Floats) -> Floats:
        """For each key, the sum over its zone."""
        sums = np.bincount(self.key_zones, weights=values, minlength=self.zone_count)
        return sums[self.key_zones].astype(float)
