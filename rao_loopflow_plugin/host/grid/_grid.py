"""The network, and looking things up in it."""

import functools
from collections import defaultdict
from typing import Any

import attrs
import numpy as np
from pypowsybl.network import Network

from ._islands import Islands
from ._steps import INJECTION_TERMINAL, NO_STEPS
from ._wiring import Wiring

_INJECTION_KINDS = ("LOAD", "GENERATOR", "BATTERY", "BOUNDARY_LINE")
Y_NODE = "YNODE_"  # begins the id of a node that the UCTE import makes up


@attrs.frozen
class Branch:
    """A line, transformer or tie line; or a boundary line, whose side 2 is an X-node."""

    nominal_kv: tuple[float, float]
    countries: tuple[str, ...]
    border: tuple[str, ...] | None  # the countries that are known of the border that it crosses

    @property
    def crosses_border(self) -> bool:
        return self.border is not None


class Grid:
    def __init__(self, network: Network, unrated: frozenset[str] = frozenset()) -> None:
        self.network = network
        self.unrated = unrated  # generators that the file lacks, so that their limits of power mean nothing
        kinds = network.get_identifiables().type
        self.kinds: dict[str, str] = dict(zip(kinds.index.tolist(), kinds.tolist(), strict=True))
        self._original = network.get_working_variant_id()
        self.wiring = Wiring(self.scratch())
        self.islands = Islands(self.wiring, NO_STEPS)
        self.as_read()

    def scratch(self) -> Network:
        """The network as it was read, free to be changed until the next call."""
        self.as_read().clone_variant(self._original, "scratch")
        self.network.set_working_variant("scratch")
        return self.network

    def as_read(self) -> Network:
        """For looking only."""
        self.network.set_working_variant(self._original)
        return self.network

    def find(self, name: str) -> str | None:
        """The id that `name` is or, if only one does, differs from in letter case and spacing or is an alias of."""
        return name if name in self.kinds else self._loose_names.get(_loosely(name))

    @functools.cached_property
    def _loose_names(self) -> dict[str, str | None]:
        aliases = self.network.get_aliases().alias
        names: dict[str, str | None] = {}
        for element, name in [*zip(self.kinds, self.kinds, strict=True), *aliases.items()]:
            loose = _loosely(name)
            names[loose] = element if names.get(loose, element) == element else None
        return names

    @functools.cached_property
    def branches(self) -> dict[str, Branch]:
        @functools.cache
        def between(one: tuple[float, str], two: tuple[float, str] | None) -> Branch:
            if two is None:
                return attrs.evolve(inner := between(one, one), border=inner.countries)
            countries = tuple(country for country in dict.fromkeys([one[1], two[1]]) if country)
            return Branch((one[0], two[0]), countries, countries if len(countries) > 1 else None)

        wiring = self.wiring
        places = dict(enumerate(zip(wiring.nominal_kv.tolist(), wiring.countries, strict=True)))
        ones, twos = wiring.terminal_nodes[wiring.link_terminals].tolist()
        branches = {name: between(places[ones[k]], places.get(twos[k])) for name, k in wiring.links.items()}
        for tie, *halves in wiring.ties.itertuples():
            for half, kilovolts in zip(halves, branches[tie].nominal_kv, strict=True):
                branches[half] = attrs.evolve(branches[tie], nominal_kv=(kilovolts, kilovolts))
        for transformer, half in self.transformers_at_x_nodes.items():
            branches[transformer] = attrs.evolve(branches[transformer], border=branches[half].border)
        return branches

    @functools.cached_property
    def transformers_at_x_nodes(self) -> dict[str, str]:
        """The UCTE import ends each at a node of its own, and leads a boundary line from there to the X-node."""
        wiring = self.wiring
        if not (made_up := set(np.flatnonzero(wiring.node_ids.str.startswith(Y_NODE)).tolist())):
            return {}
        nodes = wiring.terminal_nodes.tolist()
        ends = [(name, nodes[k]) for own in wiring.terminals.values() for name, k in own.items() if nodes[k] in made_up]
        halves = {node: name for name, node in ends if self.kinds[name] == "BOUNDARY_LINE"}
        transformers = ((name, node) for name, node in ends if self.kinds[name] == "TWO_WINDINGS_TRANSFORMER")
        return {name: halves[node] for name, node in transformers if node in halves}

    @functools.cached_property
    def neighbours(self) -> dict[str, set[str]]:
        """For each country, itself and those that a branch or an HVDC line joins it to."""
        links = {branch.countries for branch in self.branches.values()}
        links |= {tuple(self.wiring.countries_of(line)) for line in self.wiring.hvdc_stations.index}
        neighbours: dict[str, set[str]] = defaultdict(set)
        for countries in links:
            for country in countries:
                neighbours[country].update(countries)
        return dict(neighbours)

    @functools.cached_property
    def open_x_nodes(self) -> dict[str, str]:
        """The boundary line of each X-node that joins no tie line: its closed one, if it has spares."""
        return {node: lines[0] for node, lines in self.lines_to_open_x_nodes.items()}

    @functools.cached_property
    def lines_to_open_x_nodes(self) -> dict[str, list[str]]:
        """The closed ones first."""
        lines: Any = self.as_read().get_boundary_lines(attributes=["pairing_key", "tie_line_id", "connected"])
        joined, found = set(lines.pairing_key[lines.tie_line_id != ""]) - {""}, defaultdict[str, list[str]](list)
        for line in (
            lines[lines.tie_line_id == ""].sort_values("connected", ascending=False, kind="stable").itertuples()
        ):
            if line.connected or line.pairing_key not in joined:
                found[line.pairing_key.strip().upper()].append(line.Index)
        return dict(found)

    @functools.cached_property
    def main_injections(self) -> set[str]:
        """Those of the main synchronous area, as the grid was read."""
        return self.injections_in_main(self.islands)

    def injections_in_main(self, islands: Islands) -> set[str]:
        """The halves of a tie line are none."""
        halves = set(self.wiring.ties.to_numpy().flat)
        injections = (name for name in self.wiring.terminals[INJECTION_TERMINAL] if name not in halves)
        names = [name for name in injections if self.kinds[name] in _INJECTION_KINDS]
        return {name for name, inside in zip(names, islands.feeds_main(names).tolist(), strict=True) if inside}

    def injection_at(self, node: str) -> str | None:
        """A load or generator at that node, or the boundary line to that X-node."""
        return self._injections_by_node.get(_loosely(node)) or self.open_x_nodes.get(node.upper())

    def generator_at(self, node: str) -> str | None:
        """The first in the main area at that node. A UCTE name of seven letters stands for any of its busbars."""
        generators = self.as_read().get_generators(attributes=["bus_breaker_bus_id"]).bus_breaker_bus_id
        buses = generators[generators.index.isin(self.main_injections)].str.upper()
        exact = buses.index[buses.str.rstrip() == node.upper()]
        return min(exact if len(exact) else buses.index[buses.str[:7] == node.upper()], default=None)

    @functools.cached_property
    def _injections_by_node(self) -> dict[str, str]:
        network, found = self.as_read(), dict[str, str]()
        for table in (network.get_loads, network.get_generators):
            for name, node in table(attributes=["bus_breaker_bus_id"]).itertuples():
                found.setdefault(_loosely(node), name)
        return found


def _loosely(name: str) -> str:
    return " ".join(name.upper().split())
