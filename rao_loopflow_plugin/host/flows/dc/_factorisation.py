"""One factorised topology, and the low-rank updates that turn it into any other.

A port is a link, an HVDC line or a switch that may be operated, numbered in that order. Its reading is the angle
across it or, for a switch that the factorisation holds closed, a multiple of its flow. Changing a link's susceptance,
and operating a switch either way, then both come down to sending an extra flow through the port.

Every topology is kept in as few pieces as it can be: some open ports stay in as ties between its islands. The
injections of each island must add up to 0, and then a tie carries nothing.
"""

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from ....common import Flags, Floats, Indices
from ...grid import Islands, components
from .._errors import NotModelled

# An update that is this near to singular would lose more digits than we can spare.
LEAST_SINGULAR_VALUE = 1e-5
# In MW per radian, about that of a line. It gives a switch's equations the size of the others.
_SWITCH_SCALE = 1e4


class IllConditioned(Exception):
    """Factorise again."""


class Factorisation:
    def __init__(self, islands: Islands, susceptances: Floats, switches: Indices) -> None:
        """`susceptances` are those of all links when they conduct. Only these `switches` can be operated later."""
        wiring, fixed = islands.wiring, islands.closed.copy()
        fixed[switches] = False
        bus_count, self._node_buses = components(wiring.size, wiring.switch_nodes[:, fixed])
        lines = wiring.terminal_nodes[np.hstack([wiring.link_terminals, wiring.hvdc_terminals])]
        self.nodes: Indices = np.hstack([lines, wiring.switch_nodes[:, switches]])  # at both ends of each port
        self._switches, self.first_hvdc, self.first_switch = switches, susceptances.size, lines.shape[1]
        self.joined = self.joining(islands)
        # A switch has 1 if it is closed.
        whole = np.concatenate([susceptances, np.zeros(self.first_switch - self.first_hvdc), np.ones(switches.size)])
        self.susceptances: Floats = np.where(self.joined, whole, 0.0)
        self._factorise(bus_count)
        self._slots, self._transfers = np.full(self.joined.size, -1), np.empty((0, self.joined.size))

    def joining(self, islands: Islands) -> Flags:
        """The ports that join buses in that topology, ties included. Of switches in a loop, one is left out."""
        ports, ends = np.arange(self.nodes.shape[1]), self._node_buses[self.nodes]
        joined = np.zeros(ports.size, bool)
        joined[: self.first_hvdc] = islands.conducting
        closed = self.first_switch + np.flatnonzero(islands.closed[self._switches])
        joined[closed[_spanning(ends[:, closed])]] = True
        sides = islands.node_islands[self.nodes]
        between = np.flatnonzero((sides[0] != sides[1]) & ((ports < self.first_hvdc) | (ports >= self.first_switch)))
        joined[between[_spanning(sides[:, between])]] = True
        return joined

    def _factorise(self, bus_count: int) -> None:
        """The unknowns are the angles of the buses, one of each piece being 0, and the flows of closed switches."""
        ends, ports = self._node_buses[self.nodes], np.arange(self.joined.size)
        closed = np.flatnonzero(self.joined & (ports >= self.first_switch))
        shape = bus_count + closed.size, ports.size
        self._grounded = np.zeros(shape[0], bool)
        self._grounded[np.unique(components(bus_count, ends[:, self.joined])[1], return_index=True)[1]] = True
        signs = np.array([[1.0], [-1.0]]) * ~self._grounded[ends]
        across = csc_array((signs.ravel(), (ends.ravel(), np.tile(ports, 2))), shape=shape)
        through = csc_array((np.ones(closed.size), (bus_count + np.arange(closed.size), closed)), shape=shape)
        of_links = across @ diags_array(self.susceptances * (ports < self.first_switch)) @ across.T
        of_switches = _SWITCH_SCALE * across @ through.T
        matrix = csc_array(of_links + of_switches + of_switches.T + diags_array(self._grounded.astype(float)))
        try:
            self._lu = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise NotModelled("reactances that cancel each other") from None
        self._ports = csc_array(across @ diags_array(np.isin(ports, closed, invert=True).astype(float)) + through)
        nodes = np.arange(self._node_buses.size)
        self._inlets = csc_array(
            (1.0 * ~self._grounded[self._node_buses], (self._node_buses, nodes)), shape=(shape[0], nodes.size)
        )

    def readings(self, injections: Floats) -> Floats:
        """Of every port, for each column of injections by node."""
        readings: Floats = self._ports.T @ self._lu.solve(self._inlets @ injections)
        return readings

    def transfers(self, read: Indices, driven: Indices) -> Floats:
        """The readings of some ports per MW sent across others. The two arrays are broadcast against each other."""
        if (self._slots[driven] < 0).any():
            self._add_transfers(np.unique(driven[self._slots[driven] < 0]))
        transfers: Floats = self._transfers[self._slots[driven], read]
        return transfers

    def _add_transfers(self, ports: Indices) -> None:
        first = int(self._slots.max()) + 1
        if first + ports.size > len(self._transfers):
            earlier, self._transfers = self._transfers, np.empty((2 * (first + ports.size), self.joined.size))
            self._transfers[:first] = earlier[:first]
        self._slots[ports] = first + np.arange(ports.size)
        # A few at a time stay in the processor's cache.
        for some in np.array_split(ports, 1 + ports.size // 16):
            self._transfers[self._slots[some]] = (self._ports.T @ self._lu.solve(self._ports[:, some].toarray())).T


class Update:
    """A factorisation with other susceptances on some ports. Arrays follow those ports.

    With T the transfers, the changed ports take the extra flows w that solve, for links and for switches:

        w = change * (reading - T * w)        0 = reading - T * w
    """

    def __init__(self, factorisation: Factorisation, ports: Indices, susceptances: Floats) -> None:
        self._factorisation, self._ports = factorisation, ports
        changes = susceptances - factorisation.susceptances[ports]
        self._changed = changed = np.flatnonzero(changes)
        is_link = ports[changed] < factorisation.first_switch
        weights = np.where(is_link, changes[changed], _SWITCH_SCALE)
        self._transfers = factorisation.transfers(ports[:, np.newaxis], ports[changed])
        coupling = np.diag(is_link) + weights[:, np.newaxis] * self._transfers[changed]
        try:
            inverse = np.linalg.inv(coupling)
        except np.linalg.LinAlgError:
            raise IllConditioned from None
        if not np.abs(inverse).max(initial=0.0) <= 1 / LEAST_SINGULAR_VALUE:
            raise IllConditioned
        self._gains = inverse * weights

    def readings(self, before: Floats) -> Floats:
        """For a link, the angle across it."""
        after: Floats = before - self._transfers @ (self._gains @ before[self._changed])
        return after

    def transfers(self, read: Indices, driven: Indices) -> Floats:
        """As the factorisation's, for the links at these places."""
        taken = np.einsum("...c,...c->...", self._transfers[read], (self._transfers @ self._gains.T)[driven])
        after: Floats = self._factorisation.transfers(self._ports[read], self._ports[driven]) - taken
        return after


def _spanning(edges: Indices) -> list[int]:
    """The edges that close no loop with the earlier ones."""
    parents: dict[int, int] = {}

    def root(point: int) -> int:
        while point in parents:
            point = parents[point]
        return point

    kept = []
    for number, ends in enumerate(edges.T.tolist()):
        one, two = sorted(map(root, ends))
        if one != two:
            parents[two] = one
            kept.append(number)
    return kept
