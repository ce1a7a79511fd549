"""The network, and what the host needs to look up in it."""

import functools
import math
from typing import Any

import attrs
import pandas as pd
from pypowsybl.network import Network


@attrs.frozen
class Branch:
    """A line, transformer or tie line; or a boundary line, whose side 2 is an X-node."""

    nominal_kv: tuple[float, float]
    countries: tuple[str, ...]
    crosses_border: bool


class Grid:
    def __init__(self, network: Network) -> None:
        self.network = network
        kinds = network.get_identifiables().type
        self.kinds: dict[str, str] = dict(zip(kinds.index.tolist(), kinds.tolist(), strict=True))
        self._original = network.get_working_variant_id()

    def reset(self) -> None:
        """Undo every action and load flow since the file was read."""
        self._as_read().clone_variant(self._original, "work")
        self.network.set_working_variant("work")

    def _as_read(self) -> Network:
        """The network, switched to the file's state. It is for looking only, until the next `reset`."""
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
    def levels(self) -> dict[str, tuple[float, str]]:
        """Each voltage level's nominal kV and country."""
        levels = self.network.get_voltage_levels(attributes=["nominal_v", "substation_id"])
        countries = levels.substation_id.map(self.network.get_substations(attributes=["country"]).country)
        facts = zip(levels.nominal_v.tolist(), countries.fillna("").tolist(), strict=True)
        return dict(zip(levels.index.tolist(), facts, strict=True))

    @functools.cached_property
    def _boundary_lines(self) -> Any:
        return self.network.get_boundary_lines(attributes=["voltage_level_id", "pairing_key", "tie_line_id"])

    @functools.cached_property
    def ends(self) -> dict[str, tuple[str, str]]:
        frame = self.network.get_branches(attributes=["voltage_level1_id", "voltage_level2_id"])
        levels = zip(frame.voltage_level1_id.tolist(), frame.voltage_level2_id.tolist(), strict=True)
        return dict(zip(frame.index.tolist(), levels, strict=True))

    @functools.cached_property
    def branches(self) -> dict[str, Branch]:
        @functools.cache
        def between(one: tuple[float, str], two: tuple[float, str]) -> Branch:
            countries = tuple(country for country in dict.fromkeys([one[1], two[1]]) if country)
            return Branch((one[0], two[0]), countries, len(countries) > 1)

        levels = self.levels
        branches = {name: between(levels[one], levels[two]) for name, (one, two) in self.ends.items()}
        for line in self._boundary_lines.itertuples():
            own = between(levels[line.voltage_level_id], levels[line.voltage_level_id])
            whole = branches.get(line.tie_line_id, attrs.evolve(own, crosses_border=True))
            branches[line.Index] = attrs.evolve(whole, nominal_kv=own.nominal_kv)
        return branches

    @functools.cached_property
    def _permanent_currents(self) -> dict[tuple[str, str], float]:
        limits = self.network.get_loading_limits().reset_index()
        limits = limits[(limits.type == "CURRENT") & (limits.acceptable_duration == -1)]
        currents = dict(zip(zip(limits.element_id, limits.side, strict=True), limits.value, strict=True))
        for tie in self.network.get_tie_lines().itertuples():
            for side, half in (("ONE", tie.boundary_line1_id), ("TWO", tie.boundary_line2_id)):
                if (half, "NONE") in currents:
                    currents[tie.Index, side] = currents[half, "NONE"]
        return currents

    def current_limit(self, branch: str, side: int) -> float:
        """The permanent limit in A on that side, else the other side's at equal power; NaN without either."""
        own, other = ("ONE", "TWO") if side == 1 else ("TWO", "ONE")
        kilovolts, currents = self.branches[branch].nominal_kv, self._permanent_currents
        converted = currents.get((branch, other), math.nan) * kilovolts[2 - side] / kilovolts[side - 1]
        return float(currents.get((branch, own), currents.get((branch, "NONE"), converted)))

    @functools.cached_property
    def open_x_nodes(self) -> dict[str, str]:
        """The boundary line of each X-node that joins no tie line."""
        lines = self._boundary_lines
        return {line.pairing_key.strip().upper(): line.Index for line in lines.itertuples() if not line.tie_line_id}

    @functools.cached_property
    def _injections(self) -> Any:
        return _injection_table(self.network, "bus_breaker_bus_id")

    @functools.cached_property
    def _areas_as_read(self) -> Any:
        return _areas(self._as_read())

    @functools.cached_property
    def main_injections(self) -> set[str]:
        """As the grid was read."""
        return _main_injections(self._as_read(), self._areas_as_read)

    def main_injections_now(self) -> set[str]:
        return _main_injections(self.network, _areas(self.network))

    @functools.cached_property
    def branches_outside_the_main_area(self) -> set[str]:
        """Those that are connected at both ends, as the grid was read."""
        if not (areas := self._areas_as_read).any():
            return set()
        ends = self._as_read().get_branches(attributes=["bus1_id", "bus2_id"])
        return set(ends.index[(ends.bus1_id.map(areas) > 0) & (ends.bus2_id.map(areas) > 0)].tolist())

    def attached_to(self, bus: str) -> list[str]:
        """The branches, injections and switches at a bus of the bus-breaker view."""
        level = self.network.get_bus_breaker_view_buses(attributes=["voltage_level_id"]).voltage_level_id[bus]
        topology = self.network.get_bus_breaker_topology(level)
        elements, switches = topology.elements, topology.switches
        at_bus = switches.index[(switches.bus1_id == bus) | (switches.bus2_id == bus)]
        return [*elements.index[elements.bus_id == bus], *at_bus]

    def power_rating(self, element: str) -> tuple[float, float]:
        """The least and most MW of a generator or HVDC line; anything else has no rating."""
        if self.kinds[element] == "GENERATOR":
            generator = self.network.get_generators(id=[element]).iloc[0]
            return min(generator.min_p, 0.0), generator.max_p
        most = self.network.get_hvdc_lines().max_p[element] if self.kinds[element] == "HVDC_LINE" else math.inf
        return -most, most

    def injection_at(self, node: str) -> str | None:
        """A load or generator at that node, or the boundary line to that X-node."""
        there = self._injections.index[self._injections.bus_breaker_bus_id.map(_loosely) == _loosely(node)]
        inside = (name for name in there if self.kinds[name] in ("LOAD", "GENERATOR"))
        return next(inside, self.open_x_nodes.get(node.upper()))

    def injected(self, element: str) -> float:
        """A generator's target, or minus a load."""
        if self.kinds[element] == "GENERATOR":
            return float(self.network.get_generators(id=[element]).target_p.iloc[0])
        return -float(self.network.get_loads(id=[element]).p0.iloc[0])

    def hvdcs_in_ac_emulation(self) -> set[str]:
        droops = self.network.get_extensions("hvdcAngleDroopActivePowerControl")
        return set(droops.index[droops.enabled.astype(bool)])


def _areas(network: Network) -> Any:
    """Each bus's synchronous area; the main one is 0."""
    return network.get_buses(attributes=["synchronous_component"]).synchronous_component


def _injection_table(network: Network, column: str) -> Any:
    getters = (network.get_loads, network.get_generators, network.get_boundary_lines)
    return pd.concat([get(attributes=[column]) for get in getters])


def _main_injections(network: Network, areas: Any) -> set[str]:
    """The loads, generators and boundary lines of the main area."""
    buses = _injection_table(network, "bus_id").bus_id
    return set(buses.index[buses.map(areas) == 0].tolist())


def _loosely(name: str) -> str:
    return " ".join(name.upper().split())
