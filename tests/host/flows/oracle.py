"""Flows and PTDFs of a drawn grid from plain load flows, with each action and outage really applied."""

import numpy as np
import pypowsybl as pp

MOVE = 0.05


class Oracle:
    def __init__(self, drawn, parameters, actions, lost):
        self.drawn, self.parameters = drawn, parameters
        self.network = network = drawn.network
        network.set_working_variant("InitialState")
        buses = network.get_bus_breaker_view_buses()
        is_main_synchronous = parameters.component_mode.name == "MAIN_SYNCHRONOUS"
        apart = set(
            buses.bus_id[(buses.synchronous_component if is_main_synchronous else buses.connected_component) != 0]
        )
        as_drawn = network.get_terminals().bus_id
        self.not_apart = set(as_drawn.index[~as_drawn.isin(apart)])
        # See test_without_impedance.py for what OpenLoadFlow makes of a line that has none.
        lines = network.get_lines(attributes=["x"])
        for name in lines.index[lines.x == 0]:
            network.update_lines(id=name, x=2e-5 if parameters.dc else 1e-3)
        network.clone_variant("InitialState", "oracle")
        network.set_working_variant("oracle")
        for action in actions:
            self._act(*action)
        for element in lost:
            drawn.switch(network, element, closed=False)
        self.flows = self._solve()
        self.terminals, self.buses = network.get_terminals(), network.get_buses()
        self.islands = {
            bus.Index: (bus.connected_component, bus.synchronous_component) for bus in self.buses.itertuples()
        }
        self.places = self.terminals.bus_id[~self.terminals.index.duplicated()].to_dict()
        self.open_ends = set(self.terminals.index[~self.terminals.connected | (self.terminals.bus_id == "")])

    def _act(self, key, element, _, value):
        if key == "phaseTapChangerTapPositionActions":
            self.network.update_phase_tap_changers(id=element, tap=value)
        elif key == "generatorActions":
            self.network.update_generators(id=element, target_p=value)
        elif key == "loadActions":
            self.network.update_loads(id=element, p0=value)
        elif key == "danglingLineActions":
            self.network.update_boundary_lines(id=element, p0=value)
        elif key == "shuntCompensatorPositionActions":
            self.network.update_shunt_compensators(id=element, section_count=value)
        else:
            self.drawn.switch(self.network, element, closed=value == "close")

    def _solve(self):
        """By branch, NaN where the load flow gives none."""
        run = pp.loadflow.run_dc if self.parameters.dc else pp.loadflow.run_ac
        results = run(self.network, self.parameters)
        self.statuses = {(r.connected_component_num, r.synchronous_component_num): r.status.name for r in results}
        self.failed = self.statuses[min(self.statuses)] != "CONVERGED"
        flows = self.network.get_branches(attributes=["p1"]).p1.to_dict()
        flows |= self.network.get_boundary_lines(attributes=["p"]).p.to_dict()
        return np.array([flows[branch] for branch in self.drawn.branches])

    def is_live(self, branch):
        """Whether both ends are connected, in a part that was computed, or that has a unit and was always apart."""
        parts = self.drawn.parts.get(branch, [branch])
        if self.open_ends.intersection(parts):
            return False
        island = self.islands[self.places[parts[0]]]
        units = (bus for name, bus in self.places.items() if name.endswith(("generator", "unit", "battery")))
        has_unit, was_apart = island in map(self.islands.get, units), not self.not_apart.intersection(parts)
        return self.statuses.get(island, "NO_CALCULATION") != "NO_CALCULATION" or (has_unit and was_apart)

    def ptdf(self, zone):
        """With the zone's keys scaled over those that are left in the main island; None if none is."""
        keys, main = self.drawn.zones[zone], min(self.islands.values())
        left = {name: key for name, key in keys.items() if self.islands.get(self.places[name]) == main}
        return self.per_injection({name: key / sum(left.values()) for name, key in left.items()}) if left else None

    def per_injection(self, keys):
        keys = {f"{name} probe": key * (name not in self.open_ends) for name, key in keys.items()}
        return self._slope(lambda move: self.network.update_loads(id=list(keys), p0=[-move * k for k in keys.values()]))

    def per_centidegree(self, pst):
        tap = int(self.network.get_phase_tap_changers().tap[pst])
        step = self.network.get_phase_tap_changer_steps().loc[pst].loc[tap]
        update = self.network.update_phase_tap_changer_steps
        return self._slope(lambda move: update(id=pst, position=tap, alpha=step.alpha + move / 100))

    def per_hvdc_megawatt(self, name):
        line = self.network.get_hvdc_lines().loc[name]
        sign = 1 if line.converters_mode.startswith("SIDE_1_RECTIFIER") else -1
        return self._slope(lambda move: self.network.update_hvdc_lines(id=name, target_p=line.target_p + sign * move))

    def _slope(self, change):
        change(MOVE)
        moved = self._solve()
        change(0.0)
        return np.nan_to_num(moved - self.flows) / MOVE

    def is_looped(self):
        ends = self.network.get_branches().reindex(self.drawn.branches)
        return ((ends.bus1_id == ends.bus2_id) & (ends.bus1_id != "")).to_numpy(bool)

    def is_closed(self):
        parts = (self.drawn.parts.get(branch, [branch]) for branch in self.drawn.branches)
        return np.array([not self.open_ends.intersection(own) for own in parts])
