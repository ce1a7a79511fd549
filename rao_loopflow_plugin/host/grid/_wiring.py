"""The grid as a graph: nodes, switches between them, terminals at them, and links between terminals."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from pypowsybl.network import Network

from ...common import Flags, Floats, Indices
from ._steps import BRANCH_TERMINALS, INJECTION_TERMINAL, LEGS, OPEN, TERMINALS, Step, Steps

# The first character of a UCTE node's name.
_UCTE_CODES = """OAT AAL BBE VBG WBA 3BY SCH CCZ DDE KDK EES FFR 5GB GGR MHU HHR IIT 1LU 6LT 2MA 7MD YMK 9NO NNL PPT
    ZPL RRO 4RU 8SE QSK LSI TTR UUA 0ME JRS _XK"""
_UCTE_COUNTRIES = {code[0]: code[1:] for code in _UCTE_CODES.split()}
_UCTE_NAME_LENGTH = 8


class Wiring:
    """A node is a configured bus, or what a node-breaker substation joins without a switch.

    Real nodes come first. After them, each unpaired X-node and each star point of a three-winding transformer
    has an inner node. A link is a line, a transformer or one of its legs, a tie line, or a line to an X-node.
    """

    def __init__(self, network: Network) -> None:
        """The network's working variant is changed."""
        self._read_nodes(network)
        self.terminals: dict[str, dict[str, int]] = {}  # by kind of step, then by element
        self.terminal_nodes: Indices = np.zeros(0, np.intp)
        self.attached: Flags = np.zeros(0, bool)
        self.links: dict[str, int] = {}  # by branch id; the halves of a tie line share its link
        self.second_halves: set[str] = set()  # their flow runs against that of their link
        self.link_terminals: Indices = np.zeros((2, 0), np.intp)
        self.leg_links: dict[str, Indices] = {}  # by leg, in the order of the three-winding transformers
        self.x_node_terminals: dict[str, int] = {}  # by unpaired boundary line
        self._read_injections(network)
        self._read_branches(network)
        self._read_boundary_lines(network)
        self._read_legs(network)
        self._read_hvdc_lines(network)
        self.is_feeder: Flags = np.ones(self.attached.size, bool)
        self.is_feeder[self._busbar_terminals] = False
        self.keeps_converters_running: Flags = self.is_feeder.copy()  # those on its bus
        if self.hvdc_terminals.size:
            loads = network.get_loads(attributes=["type", "fictitious"])
            fictitious = loads.index[loads.fictitious.astype(bool) | (loads.type == "FICTITIOUS")]
            self.keeps_converters_running[[*self._converter_terminals, *self.injection_terminals(fictitious)]] = False

    def _read_nodes(self, network: Network) -> None:
        levels = network.get_voltage_levels(attributes=["nominal_v", "substation_id", "topology_kind"])
        if (levels.topology_kind == "NODE_BREAKER").any():
            # With every switch retained, the bus-breaker view shows the nodes.
            merged = network.get_switches(attributes=["retained", "voltage_level_id"])
            merged = merged[merged.voltage_level_id.map(levels.topology_kind) == "NODE_BREAKER"]
            network.update_switches(id=merged.index.tolist(), retained=[True] * len(merged))
        nodes = network.get_bus_breaker_view_buses(attributes=["voltage_level_id", "fictitious_p0"])
        own_levels = levels.loc[nodes.voltage_level_id]
        countries = own_levels.substation_id.map(network.get_substations(attributes=["country"]).country)
        self.node_ids: Any = nodes.index
        self.size = len(nodes)
        self.nominal_kv: Floats = own_levels.nominal_v.to_numpy(float)
        self.fictitious_loads: Floats = nodes.fictitious_p0.fillna(0.0).to_numpy(float)
        self.is_node_breaker: Flags = (own_levels.topology_kind == "NODE_BREAKER").to_numpy(bool)
        self.substation_countries: list[str] = countries.fillna("").tolist()
        self.countries = self.substation_countries
        if network.source_format == "UCTE":
            # The import puts both ends of a transformer in one substation, even across a border.
            self.countries = list(map(_ucte_country, nodes.index.tolist(), self.countries))
        switches = network.get_switches(attributes=["open", "bus_breaker_bus1_id", "bus_breaker_bus2_id"])
        self.switches = _numbered(switches.index, 0)
        self.switch_nodes: Indices = np.array([self._nodes(switches[f"bus_breaker_bus{k}_id"]) for k in (1, 2)])
        self.closed: Flags = ~switches.open.to_numpy(bool)

    def _read_injections(self, network: Network) -> None:
        injections = network.get_injections(attributes=["type", "bus_breaker_bus_id", "connected"])
        terminals = self._add_terminals(INJECTION_TERMINAL, injections, "")
        self._busbar_terminals = terminals[(injections.type == "BUSBAR_SECTION").to_numpy(bool)]
        self._converter_terminals = terminals[(injections.type == "HVDC_CONVERTER_STATION").to_numpy(bool)]
        sources = injections.type.isin(["GENERATOR", "BATTERY"])
        self.source_terminals: Indices = terminals[sources.to_numpy(bool)]

    def _read_branches(self, network: Network) -> None:
        columns = ["type", "bus_breaker_bus1_id", "connected1", "bus_breaker_bus2_id", "connected2"]
        branches = network.get_branches(attributes=columns)
        branches = branches[branches.type != "TIE_LINE"]
        one, two = (self._add_terminals(kind, branches, kind[-1]) for kind in BRANCH_TERMINALS)
        self.links |= _numbered(branches.index, self._add_links(one, two))

    def _read_boundary_lines(self, network: Network) -> None:
        # The UCTE import lists them in another order each time, and that would show in the flows' last digits.
        self.ties: Any = network.get_tie_lines(attributes=["boundary_line1_id", "boundary_line2_id"]).sort_index()
        first = self._add_links(*(self.injection_terminals(self.ties[column]) for column in self.ties))
        for names in (self.ties.index, self.ties.boundary_line1_id, self.ties.boundary_line2_id):
            self.links |= _numbered(names, first)
        self.second_halves = set(self.ties.boundary_line2_id.tolist())
        lines = network.get_boundary_lines(attributes=["paired"])
        unpaired = lines.index[~lines.paired.to_numpy(bool)]
        x_nodes = self._add_inner_terminals(self._add_inner_nodes(len(unpaired)))
        self.x_node_terminals = dict(zip(unpaired.tolist(), x_nodes.tolist(), strict=True))
        self.links |= _numbered(unpaired, self._add_links(self.injection_terminals(unpaired), x_nodes))

    def _read_legs(self, network: Network) -> None:
        columns = [name.format(k) for k in (1, 2, 3) for name in ("bus_breaker_bus{}_id", "connected{}")]
        transformers = network.get_3_windings_transformers(attributes=columns)
        stars = self._add_inner_nodes(len(transformers))
        for leg in LEGS:
            first = self._add_links(self._add_terminals(leg, transformers, leg[-1]), self._add_inner_terminals(stars))
            self.leg_links[leg] = first + np.arange(len(transformers))

    def _read_hvdc_lines(self, network: Network) -> None:
        self.hvdc_stations: Any = network.get_hvdc_lines(attributes=["converter_station1_id", "converter_station2_id"])
        ends = [self.injection_terminals(self.hvdc_stations[column]) for column in self.hvdc_stations]
        self.hvdc_terminals: Indices = np.array(ends)

    def _nodes(self, names: Any) -> Indices:
        nodes: Indices = self.node_ids.get_indexer(names)
        if (nodes < 0).any():
            raise RuntimeError(f"pypowsybl gives no bus for {names.index[nodes < 0][0]!r}")
        return nodes

    def _add_terminals(self, kind: str, elements: Any, side: str) -> Indices:
        nodes = self._nodes(elements[f"bus_breaker_bus{side}_id"])
        # In a node-breaker substation only switches open.
        attached = elements[f"connected{side}"].to_numpy(bool) | self.is_node_breaker[nodes]
        self.terminals[kind] = _numbered(elements.index, self.attached.size)
        return self._append_terminals(nodes, attached)

    def _add_inner_terminals(self, nodes: Indices) -> Indices:
        return self._append_terminals(nodes, np.ones(nodes.size, bool))

    def _append_terminals(self, nodes: Indices, attached: Flags) -> Indices:
        self.terminal_nodes = np.concatenate([self.terminal_nodes, nodes])
        self.attached = np.concatenate([self.attached, attached])
        return np.arange(self.attached.size - nodes.size, self.attached.size)

    def _add_inner_nodes(self, count: int) -> Indices:
        self.size += count
        return np.arange(self.size - count, self.size)

    def _add_links(self, one: Indices, two: Indices) -> int:
        """Returns the number of the first."""
        self.link_terminals = np.hstack([self.link_terminals, [one, two]])
        return int(self.link_terminals.shape[1] - one.size)

    def injection_terminals(self, names: Any) -> Indices:
        numbers = self.terminals[INJECTION_TERMINAL]
        return np.array([numbers[name] for name in pd.Index(names).tolist()], np.intp)

    def feeding_terminal(self, injection: str) -> int:
        """Where its power enters the graph. That of a boundary line does at the X-node."""
        return self.x_node_terminals.get(injection, self.terminals[INJECTION_TERMINAL][injection])

    def terminals_of(self, element: str) -> list[tuple[str, str]]:
        """The kind and element of a step for each of its terminals."""
        for pairs in (self.ties, self.hvdc_stations):
            if element in pairs.index:
                return [(INJECTION_TERMINAL, part) for part in pairs.loc[element]]
        return [(kind, element) for kind, numbers in self.terminals.items() if element in numbers]

    def nodes_of(self, element: str) -> list[int]:
        if element in self.switches:
            return list(self.switch_nodes[:, self.switches[element]].tolist())
        terminals = [self.terminals[kind][part] for kind, part in self.terminals_of(element)]
        return list(self.terminal_nodes[terminals].tolist())

    def countries_of(self, element: str) -> set[str]:
        return {self.countries[node] for node in self.nodes_of(element)} - {""}

    def terminals_at(self, node: int) -> list[tuple[str, str]]:
        there = set(np.flatnonzero((self.terminal_nodes == node) & self.is_feeder).tolist())
        return [(kind, name) for kind, numbers in self.terminals.items() for name, k in numbers.items() if k in there]

    def switches_at(self, node: int) -> list[str]:
        names = list(self.switches)
        return [names[k] for k in np.flatnonzero((self.switch_nodes == node).any(axis=0))]

    def loss_of(self, element: str) -> list[Step]:
        """What takes an element out, and nothing else. Empty for one that cannot be lost, such as a substation."""
        if element in self.switches:
            return [Step("switch", element, OPEN)]
        node = self._node_of_busbar(element)
        if node is None:
            return [Step(kind, part, OPEN) for kind, part in self.terminals_of(element)]
        switches = [Step("switch", name, OPEN) for name in self.switches_at(node)]
        return switches + [Step(kind, name, OPEN) for kind, name in self.terminals_at(node)]

    def links_lost_by(self, steps: Steps) -> list[int]:
        """Empty unless the steps open both ends of these links, and nothing else."""
        if any(step.kind not in TERMINALS or step.value != OPEN for step in steps):
            return []
        links = sorted(self._links_by_terminal[self.terminals[step.kind][step.element]] for step in steps)
        return links[::2] if links[::2] == links[1::2] and -1 not in links else []

    @functools.cached_property
    def _links_by_terminal(self) -> list[int]:
        links = np.full(self.attached.size, -1)
        links[self.link_terminals] = np.arange(self.link_terminals.shape[1])
        return list(links.tolist())

    def _node_of_busbar(self, element: str) -> int | None:
        terminal = self.terminals[INJECTION_TERMINAL].get(element)
        if terminal is not None:
            return None if self.is_feeder[terminal] else int(self.terminal_nodes[terminal])
        return int(self.node_ids.get_loc(element)) if element in self.node_ids else None


def _numbered(names: Any, first: int) -> dict[str, int]:
    return dict(zip(names.tolist(), range(first, first + len(names)), strict=True))


def _ucte_country(node: str, otherwise: str) -> str:
    return _UCTE_COUNTRIES.get(node[0], otherwise) if len(node) == _UCTE_NAME_LENGTH else otherwise
