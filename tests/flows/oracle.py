"""Flows and PTDFs of a drawn grid from plain load flows, with each action and outage really applied."""

import numpy as np
import pandas as pd
import pypowsybl as pp


class Oracle:
    def __init__(self, drawn, parameters, actions, lost):
        self.drawn, self.parameters = drawn, parameters
        self.network = network = drawn.network
        network.set_working_variant("InitialState")
        buses = network.get_bus_breaker_view_buses()
        self.apart_as_drawn = set(buses.bus_id[buses.connected_component != 0])
        self.buses_as_drawn = network.get_terminals().bus_id
        if parameters.hvdc_ac_emulation:
            # OpenLoadFlow leaves an emulating HVDC line out of the flow of a line without impedance beside it.
            for name in network.get_lines().query("x == 0").index:
                network.update_lines(id=name, x=2e-5 if parameters.dc else 1e-3)
        network.clone_variant("InitialState", "oracle")
        network.set_working_variant("oracle")
        for action in actions:
            self._act(*action)
        for element in lost:
            drawn.switch(network, element, closed=False)
        self.flows = self._solve()
        self.terminals, self.buses = network.get_terminals(), network.get_buses()

    def _act(self, key, element, _, value):
        if key == "phaseTapChangerTapPositionActions":
            self.network.update_phase_tap_changers(id=element, tap=value)
        elif key == "generatorActions":
            self.network.update_generators(id=element, target_p=value)
        elif key == "loadActions":
            self.network.update_loads(id=element, p0=value)
        else:
            self.drawn.switch(self.network, element, closed=value == "close")

    def _solve(self):
        """By branch, NaN where the load flow gives none."""
        run = pp.loadflow.run_dc if self.parameters.dc else pp.loadflow.run_ac
        results = run(self.network, self.parameters)
        self.statuses = {(r.connected_component_num, r.synchronous_component_num): r.status.name for r in results}
        self.failed = self.statuses[min(self.statuses)] != "CONVERGED"
        flows = pd.concat([self.network.get_branches().p1, self.network.get_boundary_lines().p])
        return flows[self.drawn.branches].to_numpy()

    def is_live(self, branch):
        """Whether both ends are connected, in a part that was computed, or that has a unit and was always apart."""
        parts = self.drawn.parts.get(branch, [branch])
        terminals = self.terminals.loc[parts]
        if not terminals.connected.all() or (terminals.bus_id == "").any():
            return False
        bus = self.buses.loc[terminals.bus_id.iloc[0]]
        status = self.statuses.get((bus.connected_component, bus.synchronous_component), "NO_CALCULATION")
        units = self.terminals.bus_id[self.terminals.index.str.contains("(?:generator|unit|battery)$")]
        has_unit = bus.synchronous_component in self.buses.synchronous_component.reindex(units).tolist()
        was_apart = set(self.buses_as_drawn.loc[parts]) <= self.apart_as_drawn
        return status != "NO_CALCULATION" or (has_unit and was_apart)

    def ptdf(self, zone, shift):
        """With the zone's keys scaled over those that are left in the main island; None if none is."""
        keys, buses = self.drawn.zones[zone], self.network.get_buses()
        main = buses.index[buses.connected_component == 0]
        main = main[buses.synchronous_component[main] == buses.synchronous_component[main].min()]
        places = self.network.get_injections().bus_id
        left = {name: key for name, key in keys.items() if places[name] in main}
        if not left:
            return None
        probes = [f"{name} probe" for name in left]
        self.network.update_loads(id=probes, p0=[-shift * key / sum(left.values()) for key in left.values()])
        shifted = self._solve()
        self.network.update_loads(id=probes, p0=[0.0] * len(probes))
        return np.nan_to_num(shifted - self.flows) / shift

    def is_looped(self):
        ends = self.network.get_branches().reindex(self.drawn.branches)
        return ((ends.bus1_id == ends.bus2_id) & (ends.bus1_id != "")).to_numpy(bool)

    def is_closed(self):
        parts = (self.drawn.parts.get(branch, [branch]) for branch in self.drawn.branches)
        return np.array([self.terminals.connected.loc[own].all() for own in parts])
