"""A grid to work out by hand, to which a test adds the one part that it is about.

Three lossless lines of 10 ohm join the 400 kV nodes F, B and D, one in each country. F exports 600 MW to D, so
F-D carries 400 and F-B and B-D carry 200. D makes up for any mismatch. So F-D gains 2/3 of each MW that is
injected at F, and 1/3 of each at B. The zones' keys are the three generators.
"""

import math

import pandas as pd
import pypowsybl as pp

from ... import writers as w

COUNTRIES = {"F": "FR", "B": "BE", "D": "DE", "G": "GB"}
GLSK = w.cim_glsk(**{COUNTRIES[node]: w.sk_block({f"{node} generator": 1}) for node in "FBD"})
PER_DEGREE = 400**2 * math.pi / 180  # MW that one degree drives through one ohm


def table(**row):
    return pd.DataFrame([row]).set_index("id")


def parameters(dc=True, **load_flow):
    load_flow = {"countriesToBalance": ["DE"], **load_flow}
    return w.parameters(dc=dc, load_flow=load_flow, objective_function="MAX_MIN_MARGIN_IN_MEGAWATT")


class Triangle:
    """With `switches`, BREAKER or DISCONNECTOR, it is node-breaker and each terminal has one of those."""

    def __init__(self, switches=None):
        self.network, self.switches, self.last_node = pp.network.create_empty(), switches, 0
        for node, (generation, load) in {"F": (900, 300), "B": (300, 300), "D": (300, 900)}.items():
            self.node(node).generator(f"{node} generator", node, generation).load(f"{node} load", node, load)
        self.line("F-D").line("F-B").line("B-D")

    def node(self, name):
        """It is in the substation of its first letter."""
        network, level = self.network, f"{name} level"
        if len(name) == 1:
            network.create_substations(id=f"{name} site", country=COUNTRIES[name])
        kind = "NODE_BREAKER" if self.switches else "BUS_BREAKER"
        network.create_voltage_levels(id=level, substation_id=f"{name[0]} site", topology_kind=kind, nominal_v=400)
        if self.switches:
            network.create_busbar_sections(id=name, voltage_level_id=level, node=0)
        else:
            network.create_buses(id=name, voltage_level_id=level)
        return self

    def bay(self, element, node, side=""):
        level = f"{node} level"
        if not self.switches:
            return {f"voltage_level{side}_id": level, f"bus{side}_id": node}
        self.last_node += 1
        ends = {"node1": 0, "node2": self.last_node}
        self.network.create_switches(id=f"{element} switch{side}", voltage_level_id=level, kind=self.switches, **ends)
        return {f"voltage_level{side}_id": level, f"node{side}": self.last_node}

    def generator(self, name, node, power, most=3000):
        control = {"min_p": 0, "max_p": most, "voltage_regulator_on": True, "target_v": 400}
        self.network.create_generators(id=name, target_p=power, **control, **self.bay(name, node))
        return self

    def load(self, name, node, power):
        self.network.create_loads(id=name, p0=power, q0=0, **self.bay(name, node))
        return self

    def battery(self, name, node, power):
        self.network.create_batteries(id=name, target_p=power, target_q=0, min_p=-99, max_p=99, **self.bay(name, node))
        return self

    def shunt(self, name, node, power):
        """One of its two sections is in, and takes `power` in AC."""
        shunt = table(id=name, model_type="LINEAR", section_count=1, **self.bay(name, node))
        model = table(id=name, g_per_section=power / 400**2, b_per_section=1e-6, max_section_count=2)
        self.network.create_shunt_compensators(shunt, model)
        return self

    def line(self, name, ohms=10):
        """As in 'F-D', or 'F-D 2' for a second circuit."""
        one, two = name.split()[0].split("-")
        ends = self.bay(name, one, "1") | self.bay(name, two, "2")
        self.network.create_lines(id=name, r=0, x=ohms, g1=0, b1=0, g2=0, b2=0, **ends)
        limits = pd.DataFrame({"element_id": name, "side": ["ONE", "TWO"]}).set_index("element_id")
        self.network.create_loading_limits(limits.assign(name="", type="CURRENT", value=5e3, acceptable_duration=-1))
        return self

    def boundary_line(self, name, node, power, key=None):
        law = {"r": 0, "x": 5, "g": 0, "b": 0, "pairing_key": key or name}
        self.network.create_boundary_lines(id=name, p0=power, q0=0, **law, **self.bay(name, node))
        return self

    def tie(self, name):
        """10 ohm from F to D."""
        self.boundary_line("F half", "F", 0, name).boundary_line("D half", "D", 0, name)
        self.network.create_tie_lines(id=name, boundary_line1_id="F half", boundary_line2_id="D half")
        return self

    def pst(self, name):
        """With a line behind it, 10 ohm from F to D. Tap 1 pushes one degree that way."""
        self.node("F2").line("F2-D", 5)
        ends = self.bay(name, "F", "1") | self.bay(name, "F2", "2")
        self.network.create_2_windings_transformers(id=name, r=0, x=5, g=0, b=0, rated_u1=400, rated_u2=400, **ends)
        changer = table(id=name, low_tap=0, tap=0, regulation_mode="CURRENT_LIMITER", regulating=False)
        steps = pd.DataFrame({"id": name, "alpha": [0, 1.0], "rho": 1.0, "r": 0.0, "x": 0.0, "g": 0.0, "b": 0.0})
        self.network.create_phase_tap_changers(changer, steps.set_index("id"))
        return self

    def three_windings(self, name):
        """With a line behind it, 10 ohm from F to D. Nothing is on its third leg."""
        self.node("F2").node("F3").line("F2-D", 5)
        legs = {}
        for side, node in zip("123", ("F", "F2", "F3"), strict=True):
            legs |= self.bay(name, node, side) | {f"{law}{side}": 0 for law in "rgb"}
            legs |= {f"x{side}": 2.5, f"rated_u{side}": 400}
        self.network.create_3_windings_transformers(id=name, rated_u0=400, **legs)
        return self

    def hvdc(self, name, one, two, power, *, loss=0, droop=None, lcc=False):
        """`loss` is that of each converter in per cent, and `droop` is in MW per degree."""
        network, stations = self.network, {}
        for side, node in (("1", one), ("2", two)):
            station = stations[f"converter_station{side}_id"] = f"{name} station {side}"
            common = {"id": station, "loss_factor": loss, **self.bay(station, node)}
            if lcc:
                network.create_lcc_converter_stations(power_factor=0.95, **common)
            else:
                network.create_vsc_converter_stations(voltage_regulator_on=False, target_q=0, **common)
        ratings = {"r": 0, "nominal_v": 400, "max_p": 900, "converters_mode": "SIDE_1_RECTIFIER_SIDE_2_INVERTER"}
        network.create_hvdc_lines(id=name, target_p=power, **ratings, **stations)
        if droop:
            network.create_extensions("hvdcAngleDroopActivePowerControl", id=name, droop=droop, p0=0.0, enabled=True)
        return self

    def open(self, element):
        """At every terminal."""
        terminals = self.network.get_terminals().index
        halves = ["F half", "D half"] if element == "tie" else [f"{element} station {side}" for side in "12"]
        for part in terminals.intersection([element, *halves]):
            if self.switches:
                own = [name for name in self.network.get_switches().index if name.startswith(f"{part} switch")]
                self.network.update_switches(id=own, open=[True] * len(own))
            else:
                assert self.network.disconnect(part)
        return self

    def files(self, crac, dc=True, **load_flow):
        network = self.network.save_to_string("XIIDM")
        return {"network": network, "crac": crac, "glsk": GLSK, "parameters": parameters(dc, **load_flow)}
