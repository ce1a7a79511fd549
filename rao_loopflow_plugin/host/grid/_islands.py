"""What hangs together once some steps are taken: buses, synchronous islands, and which of them is the main one."""

import functools

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...common import Flags, Indices
from ._steps import CLOSE, TERMINALS, Steps
from ._wiring import Wiring


class Islands:
    """As in PowSyBl, the main grid is the one with the most buses, HVDC lines included."""

    def __init__(self, wiring: Wiring, steps: Steps) -> None:
        self.wiring = wiring
        closed, attached = wiring.closed.copy(), wiring.attached.copy()
        for kind, element, value in steps:
            if kind == "switch":
                closed[wiring.switches[element]] = value == CLOSE
            elif kind in TERMINALS:
                attached[wiring.terminals[kind][element]] = value == CLOSE
        self.closed: Flags = closed
        self.bus_count, self.node_buses = components(wiring.size, wiring.switch_nodes[:, closed])
        buses = self.terminal_buses
        self.attached: Flags = attached & ~self._dead_ends(buses[attached])[buses]
        ends = buses[wiring.link_terminals]
        # A load flow drops a branch that has both ends on one bus.
        self.conducting: Flags = self.attached[wiring.link_terminals].all(axis=0) & (ends[0] != ends[1])
        self.count, self.bus_islands = components(self.bus_count, ends[:, self.conducting])

    def _dead_ends(self, buses_of_terminals: Indices) -> Flags:
        """The buses behind an open breaker, which hold one terminal and nothing else."""
        in_node_breaker = np.zeros(self.bus_count, bool)
        in_node_breaker[self.node_buses[np.flatnonzero(self.wiring.is_node_breaker)]] = True
        dead_ends: Flags = in_node_breaker & (np.bincount(buses_of_terminals, minlength=self.bus_count) < 2)
        return dead_ends

    @property
    def terminal_buses(self) -> Indices:
        return self.node_buses[self.wiring.terminal_nodes]

    @functools.cached_property
    def node_islands(self) -> Indices:
        return self.bus_islands[self.node_buses]

    @functools.cached_property
    def first_nodes(self) -> Indices:
        """Of each island."""
        return np.unique(self.node_islands, return_index=True)[1]

    @functools.cached_property
    def company(self) -> Indices:
        """By link, how many links may be lost with it, itself included, and leave no dead end or lone converter."""
        wiring, buses = self.wiring, self.terminal_buses
        spare = np.full(self.bus_count, buses.size)
        needy = self.node_buses[np.flatnonzero(wiring.is_node_breaker)]
        spare[needy] = np.bincount(buses[self.attached & wiring.is_feeder], minlength=self.bus_count)[needy] - 2
        needy = buses[wiring.hvdc_terminals].ravel()
        spare[needy] = np.minimum(spare[needy], self.beside_converters[needy] - 1)
        one, two = buses[wiring.link_terminals]
        return np.where(one == two, 0, np.minimum(spare[one], spare[two]))

    @functools.cached_property
    def beside_converters(self) -> Indices:
        """By bus, how many terminals keep a converter there running."""
        buses = self.terminal_buses[self.attached & self.wiring.keeps_converters_running]
        return np.bincount(buses, minlength=self.bus_count)

    def of_terminals(self, terminals: Indices) -> Indices:
        return self.bus_islands[self.node_buses[self.wiring.terminal_nodes[terminals]]]

    def of_links(self, links: Indices) -> Indices:
        return self.of_terminals(self.wiring.link_terminals[0, links])

    def matches(self, other: "Islands") -> bool:
        """Whether both have the same buses in the same islands."""
        same_buses = np.array_equal(self.node_buses, other.node_buses)
        return same_buses and np.array_equal(self.bus_islands, other.bus_islands)

    def holding(self, terminals: Indices) -> Flags:
        """The islands to which any of these is attached."""
        return np.bincount(self.of_terminals(terminals[self.attached[terminals]]), minlength=self.count) > 0

    @functools.cached_property
    def _sizes(self) -> Indices:
        wiring = self.wiring
        real = self.attached & wiring.is_feeder & (wiring.terminal_nodes < len(wiring.node_ids))
        used = np.bincount(self.terminal_buses[real], minlength=self.bus_count) > 0
        return np.bincount(self.bus_islands[used], minlength=self.count)

    @functools.cached_property
    def in_main_grid(self) -> Flags:
        terminals = self.wiring.hvdc_terminals
        running = terminals[:, self.attached[terminals].all(axis=0)]
        _, grids = components(self.count, self.of_terminals(running))
        flags: Flags = grids == np.bincount(grids, weights=self._sizes).argmax()
        return flags

    @functools.cached_property
    def main(self) -> int:
        """The largest synchronous island of the main grid."""
        return int((self._sizes * self.in_main_grid).argmax())

    def feeds_main(self, injections: list[str]) -> Flags:
        terminals = np.array([self.wiring.feeding_terminal(name) for name in injections], np.intp)
        flags: Flags = self.attached[terminals] & (self.of_terminals(terminals) == self.main)
        return flags


def components(size: int, edges: Indices) -> tuple[int, Indices]:
    if not edges.size:
        return size, np.arange(size)
    graph = csr_array((np.ones(edges.shape[1]), (edges[0], edges[1])), shape=(size, size))
    count, labels = connected_components(graph, directed=False)
    return int(count), labels.astype(np.intp)
