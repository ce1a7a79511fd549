"""Small grids drawn at random, with every kind of part that pypowsybl reads. Nothing here uses our code."""

import random

import pandas as pd
import pypowsybl as pp

COUNTRIES = ["FR", "BE", "DE"]
BALANCE_TYPES = list(pp.loadflow.BalanceType.__members__.values())
TAPS = range(-3, 4)


class DrawnGrid:
    """A ring of substations with chords and spurs, and an island behind an HVDC line.

    Each voltage level has two busbars and a coupler, and is node-breaker or bus-breaker by chance.
    """

    def __init__(self, seed, *, dc):
        self.random, self.dc = random.Random(seed), dc
        self.network = pp.network.create_empty()
        self.kilovolts, self.last_node, self.substations = {}, {}, {}
        self.feeders = {}  # by element: for each terminal, its busbar and, in a node-breaker level, its breaker
        self.parts = {}  # of tie lines and HVDC lines
        self.branches, self.spares, self.couplers = [], [], []
        self.zones = {country: {} for country in COUNTRIES}
        ring = [self._site(f"S{k}", COUNTRIES[k % 3]) for k in range(self.random.randint(4, 6))]
        self._ring(ring)
        self._transformers(ring)
        self._x_nodes(ring)
        self._islands(ring)
        self._oddities(ring)
        self._limits()
        self.redispatched = self.random.sample([key for keys in self.zones.values() for key in keys], 2)

    def chance(self, probability):
        return self.random.random() < probability

    def _site(self, name, country):
        self.network.create_substations(id=name, country=country)
        level = self._level(name, name, 400)
        self._injections(level, country)
        return level

    def _level(self, substation, name, kilovolts):
        level, network, is_open = f"{name}-{kilovolts}", self.network, self.chance(0.1)
        kind = self.random.choice(["NODE_BREAKER", "BUS_BREAKER"])
        network.create_voltage_levels(id=level, substation_id=substation, topology_kind=kind, nominal_v=kilovolts)
        self.kilovolts[level], self.substations[level] = kilovolts, substation
        one, two = f"{level} A", f"{level} B"
        if kind == "NODE_BREAKER":
            self.last_node[level] = 1
            network.create_busbar_sections(id=[one, two], voltage_level_id=[level] * 2, node=[0, 1])
            ends = {"node1": 0, "node2": 1}
        else:
            network.create_buses(id=[one, two], voltage_level_id=[level] * 2)
            ends = {"bus1_id": one, "bus2_id": two}
        network.create_switches(id=f"{level} coupler", voltage_level_id=level, kind="BREAKER", open=is_open, **ends)
        self.couplers.append(f"{level} coupler")
        return level

    def bay(self, element, level, side="", busbar=None):
        """The arguments that connect one terminal to a busbar."""
        busbar = busbar or f"{level} {self.random.choice('AAB')}"
        breaker = f"{element} breaker{side}" if level in self.last_node else None
        self.feeders.setdefault(element, []).append((busbar, breaker))
        if breaker is None:
            return {f"voltage_level{side}_id": level, f"bus{side}_id": busbar}
        node = self.last_node[level] = self.last_node[level] + 1
        ends = {"node1": "AB".index(busbar[-1]), "node2": node, "retained": self.chance(0.2)}
        kind = self.random.choice(["BREAKER", "BREAKER", "DISCONNECTOR"])
        self.network.create_switches(id=breaker, voltage_level_id=level, kind=kind, open=False, **ends)
        if self.chance(0.2):
            self.network.create_internal_connections(voltage_level_id=level, node1=node, node2=node + 1)
            self.last_node[level] += 1
        return {f"voltage_level{side}_id": level, f"node{side}": self.last_node[level]}

    def _injections(self, level, country=None):
        network, uniform = self.network, self.random.uniform
        for name in (f"{level} generator", f"{level} unit"):
            power = self.random.choice([uniform(30, 120)] * 8 + [0.0, -20.0])
            limits = {"min_p": -40.0 if power < 0 else 0.0, "max_p": abs(power) + self.random.choice([5, 300, 600])}
            voltage = {"voltage_regulator_on": True, "target_v": self.kilovolts[level]}
            network.create_generators(id=name, target_p=power, **limits, **voltage, **self.bay(name, level))
            if self.chance(0.7):
                control = {"participate": self.chance(0.9), "droop": uniform(2, 8)}
                if power > 0 and self.chance(0.2):
                    control |= {"min_target_p": power - 10, "max_target_p": power + 3}
                network.create_extensions("activePowerControl", id=name, participation_factor=uniform(1, 3), **control)
        name, power = f"{level} load", uniform(60, 200)
        network.create_loads(id=name, p0=power, q0=0.0, **self.bay(name, level))
        if self.chance(0.8):
            parts = {"fixed_p0": power / 4, "variable_p0": power * 3 / 4, "fixed_q0": 0.0, "variable_q0": 0.0}
            network.create_extensions("detail", id=name, **parts)
        if self.chance(0.3):
            battery = f"{level} battery"
            powers = {"target_p": uniform(-10, 10), "target_q": 0.0, "min_p": -50.0, "max_p": 50.0}
            network.create_batteries(id=battery, **powers, **self.bay(battery, level))
        for key in (f"{level} generator", name) if country else ():
            self.zones[country][key] = uniform(0.2, 1)
            # For the oracle's shifts. Being fictitious, it takes no share of the mismatch.
            place = self.bay(f"{key} probe", level, busbar=self.feeders[key][0][0])
            network.create_loads(id=f"{key} probe", p0=0.0, q0=0.0, type="FICTITIOUS", **place)

    def _line(self, one, two, ohms=None):
        name, ohms = f"line {len(self.branches)}", self.random.uniform(5, 30) if ohms is None else ohms
        ends = self.bay(name, one, "1") | self.bay(name, two, "2")
        self.network.create_lines(id=name, r=abs(ohms) / 20, x=ohms, g1=0.0, b1=0.0, g2=0.0, b2=0.0, **ends)
        self.branches.append(name)
        return name

    def _ring(self, ring):
        for one, two in zip(ring, ring[1:] + ring[:1], strict=True):
            self._line(one, two)
        chord = self.random.sample(ring, 2)
        for ohms in self.random.choice([[None], [None], [0.0], [0.0, 0.0], [-60.0]]):
            self._line(*chord, ohms=ohms)
        self.spares.append(self._line(*self.random.sample(ring, 2)))
        self.switch(self.network, self.spares[0], closed=False)
        self._line(self.random.choice(ring), self._site("spur", self.random.choice(COUNTRIES)))

    def _transformers(self, ring):
        first, second, third = self.random.sample(ring, 3)
        behind_pst = self._level(self.substations[first], "shifted", 400)
        self._transformer("PST", first, behind_pst)
        self._line(behind_pst, second)
        self._tap_changer("PST", 0.7)
        low, other_low = (self._level(self.substations[level], level, 225) for level in (second, third))
        self._transformer("transformer", second, low)
        tertiary = self._level(self.substations[third], "tertiary", 63)
        legs = {}
        for side, level in enumerate((third, other_low, tertiary), 1):
            legs |= self.bay("three windings", level, str(side)) | {f"r{side}": 0.5, f"g{side}": 0.0, f"b{side}": 0.0}
            legs |= {f"x{side}": self.random.uniform(5, 20), f"rated_u{side}": self._rated(level)}
        self.network.create_3_windings_transformers(id="three windings", rated_u0=400.0, **legs)
        self._tap_changer("three windings", 0.2, side=self.random.choice(["ONE", "TWO"]))
        self._ratio_changer("three windings", side=self.random.choice(["ONE", "TWO", "THREE"]))
        self._ratio_changer(self.random.choice(["PST", "transformer"]))
        self._line(low, other_low)
        self._injections(low)
        self.network.create_loads(id="tertiary load", p0=15.0, q0=0.0, **self.bay("tertiary load", tertiary))

    def _rated(self, level):
        return self.kilovolts[level] * self.random.uniform(0.99, 1.01)

    def _transformer(self, name, one, two):
        ends = self.bay(name, one, "1") | self.bay(name, two, "2")
        rated = {"rated_u1": self._rated(one), "rated_u2": self._rated(two)}
        self.network.create_2_windings_transformers(id=name, r=0.3, x=10.0, g=0.0, b=0.0, **rated, **ends)
        self.branches.append(name)

    def _tap_changer(self, name, degrees, **side):
        # Plain load flows, which AC may need, give the slope over a whole tap and not that of the angle alone.
        varies = self.chance(0.5) and self.dc
        changer = {"id": name, "target_deadband": 0.0, "regulation_mode": "CURRENT_LIMITER", "regulating": False}
        changer |= {"low_tap": TAPS[0], "tap": self.random.choice(TAPS), **side}
        steps = [
            {"id": name, "alpha": degrees * tap, "x": varies * 2.0 * tap**2, "rho": 1 + varies * tap / 500}
            for tap in TAPS
        ]
        tables = pd.DataFrame([changer]), pd.DataFrame(steps).assign(r=0.0, g=0.0, b=0.0)
        self.network.create_phase_tap_changers(*(table.set_index("id") for table in tables))

    def _ratio_changer(self, name, **side):
        changer = {"id": name, "low_tap": 0, "tap": self.random.randrange(2), "oltc": True, "regulating": False, **side}
        steps = pd.DataFrame({"id": name, "rho": [0.99, 1.01], "x": [-5.0, 8.0], "r": 0.0, "g": 0.0, "b": 0.0})
        self.network.create_ratio_tap_changers(_table(**changer), steps.set_index("id"))

    def _x_nodes(self, ring):
        halves = ["half 1", "half 2"]
        for name, level in zip([*halves, "to X-node"], self.random.sample(ring, 3), strict=True):
            law = {"r": 0.3, "x": self.random.uniform(3, 12), "g": 0.0, "b": 0.0}
            powers = {"p0": self.random.uniform(-50, 50), "q0": 0.0, "pairing_key": name[:4]}
            line = _table(id=name, **law, **powers, **self.bay(name, level))
            unit = {"min_p": 0.0, "max_p": 90.0, "target_p": 30.0, "target_q": 0.0, "voltage_regulator_on": False}
            self.network.create_boundary_lines(line, _table(id=name, **unit) if self.chance(0.5) else pd.DataFrame())
        self.network.create_tie_lines(id="tie", boundary_line1_id=halves[0], boundary_line2_id=halves[1])
        self.parts["tie"] = halves
        self.branches += ["tie", "to X-node"]

    def _islands(self, ring):
        self._hvdc("inner HVDC", *self.random.sample(ring, 2))
        for name in ("overseas", "apart"):
            self.network.create_substations(id=name, country="GB")
            one, two = (self._level(name, f"{name} {k}", 400) for k in (1, 2))
            self._injections(one)
            self._injections(two)
            self._line(one, two)
            if name == "overseas":
                self._hvdc("outer HVDC", self.random.choice(ring), one)

    def _hvdc(self, name, one, two):
        network, stations = self.network, [f"{name} station {k}" for k in (1, 2)]
        is_vsc = self.chance(0.8)
        for station, level in zip(stations, (one, two), strict=True):
            common = {"id": station, "loss_factor": self.random.choice([0.0, 1.1]), **self.bay(station, level)}
            if is_vsc:
                network.create_vsc_converter_stations(voltage_regulator_on=False, target_q=0.0, **common)
            else:
                network.create_lcc_converter_stations(power_factor=0.95, **common)
        mode = self.random.choice(["SIDE_1_RECTIFIER_SIDE_2_INVERTER", "SIDE_1_INVERTER_SIDE_2_RECTIFIER"])
        ends = {"converter_station1_id": stations[0], "converter_station2_id": stations[1]}
        powers = {"target_p": self.random.uniform(10, 40), "max_p": self.random.choice([45.0, 500.0])}
        network.create_hvdc_lines(id=name, r=1.0, nominal_v=400.0, converters_mode=mode, **ends, **powers)
        self.parts[name] = stations
        if is_vsc and self.chance(0.7):
            droop = {"droop": self.random.uniform(20, 180), "p0": self.random.uniform(-20, 20), "enabled": True}
            network.create_extensions("hvdcAngleDroopActivePowerControl", id=name, **droop)
            if self.chance(0.4):
                limits = {"opr_from_cs1_to_cs2": 30.0, "opr_from_cs2_to_cs1": 15.0}
                network.create_extensions("hvdcOperatorActivePowerRange", id=name, **limits)

    def _oddities(self, ring):
        network, choice = self.network, self.random.choice
        shunt = _table(id="shunt", model_type="LINEAR", section_count=1, **self.bay("shunt", choice(ring)))
        network.create_shunt_compensators(
            shunt, _table(id="shunt", g_per_section=5e-5, b_per_section=1e-4, max_section_count=3)
        )
        control = {"b_min": -1e-3, "b_max": 1e-3, "regulation_mode": "REACTIVE_POWER", "regulating": True}
        place = self.bay("compensator", choice(list(self.kilovolts)))
        network.create_static_var_compensators(id="compensator", target_q=0.0, **control, **place)
        network.create_loads(id="negative load", p0=-25.0, q0=0.0, **self.bay("negative load", choice(ring)))
        network.update_generators(id=f"{choice(ring)} unit", fictitious=True)
        network.update_buses(id=network.get_loads().bus_id[f"{choice(ring)} load"], fictitious_p0=12.0)
        if self.chance(0.3):
            level = choice(ring)
            network.create_extensions("slackTerminal", voltage_level_id=level, element_id=f"{level} generator")

    def _limits(self):
        """OpenRAO's import wants one for every CNEC."""
        lines = [name for name in self.branches if name not in ("tie", "to X-node")]
        places = [(name, side) for name in lines for side in ("ONE", "TWO")]
        places += [(name, "NONE") for name in (*self.parts["tie"], "to X-node")]
        table = pd.DataFrame(places, columns=["element_id", "side"]).set_index("element_id")
        self.network.create_loading_limits(
            table.assign(name="permanent", type="CURRENT", value=5000.0, acceptable_duration=-1)
        )

    def switch(self, network, element, *, closed):
        """Open or close every terminal of an element, a switch, or all that is on a busbar."""
        if element in self.couplers:
            network.update_switches(id=element, open=not closed)
        elif element in self.parts:
            for part in self.parts[element]:
                self.switch(network, part, closed=closed)
        else:
            if element not in self.feeders:
                network.update_switches(id=f"{element[:-2]} coupler", open=True)
            for name, terminals in self.feeders.items():
                for side, (busbar, breaker) in enumerate(terminals, 1):
                    if element in (name, busbar):
                        _switch_terminal(network, name, side, len(terminals), breaker, closed)

    def parameters(self):
        """The keywords of pypowsybl's load-flow parameters."""
        mode = self.random.choice(["MAIN_CONNECTED", "MAIN_CONNECTED", "ALL_CONNECTED", "MAIN_SYNCHRONOUS"])
        # In AC, the others get plain load flows.
        favoured = [] if self.dc else [kind for kind in BALANCE_TYPES if kind.name.endswith(("_P", "MAX", "TO_LOAD"))]
        return {
            "balance_type": self.random.choice(BALANCE_TYPES + 3 * favoured),
            "distributed_slack": self.chance(0.85),
            "countries_to_balance": self.random.choice([[], [], [], ["FR", "DE", "GB"]]),
            "dc_use_transformer_ratio": self.chance(0.5),
            "hvdc_ac_emulation": self.chance(0.8),
            "component_mode": pp.loadflow.ComponentMode.__members__[mode],
            "write_slack_bus": False,
            "provider_parameters": {
                "slackDistributionFailureBehavior": self.random.choice(["FAIL", "LEAVE_ON_SLACK_BUS"]),
                "slackBusSelectionMode": self.random.choice(["MOST_MESHED", "LARGEST_GENERATOR"]),
                "useActiveLimits": self.random.choice(["true", "true", "false"]),
                "generatorsWithZeroMwTargetAreNotStarted": self.random.choice(["true", "true", "false"]),
                "dcApproximationType": self.random.choice(["IGNORE_R", "IGNORE_R", "IGNORE_G"]),
            },
        }

    def outages(self, count):
        """Of one element of any kind, or of several."""
        kinds = [
            self.branches,
            [name for name, terminals in self.feeders.items() if len(terminals) == 1 and "probe" not in name],
            [key for keys in self.zones.values() for key in keys],
            [f"{level} {letter}" for level in self.kilovolts for letter in "AB"],
            [*self.couplers, "three windings", *self.parts],
        ]
        sizes = (self.random.choice([1, 1, 2, 3]) for _ in range(count))
        return [sorted({self.random.choice(self.random.choice(kinds)) for _ in range(size)}) for size in sizes]

    def actions(self):
        """Elementary actions of a JSON CRAC, as (key, element, field, value)."""
        level = self.random.choice([name for name in self.kilovolts if f"{name} unit" in self.feeders])
        opened = self.random.choice([name for name in (*self.branches, "inner HVDC") if name not in self.spares])
        coupler = self.random.choice(self.couplers)
        drawn = [
            ("terminalsConnectionActions", opened, "actionType", "open"),
            ("terminalsConnectionActions", self.spares[0], "actionType", "close"),
            ("switchActions", coupler, "actionType", self.random.choice(["open", "close"])),
            ("phaseTapChangerTapPositionActions", "PST", "tapPosition", self.random.choice(TAPS)),
            ("generatorActions", f"{level} unit", "activePowerValue", 4.0),
            ("loadActions", f"{level} load", "activePowerValue", 50.0),
            ("danglingLineActions", "to X-node", "activePowerValue", -20.0),
            ("shuntCompensatorPositionActions", "shunt", "sectionCount", self.random.choice([0, 3])),
        ]
        return self.random.sample(drawn, self.random.randint(1, 3))


def _table(**row):
    return pd.DataFrame([row]).set_index("id")


def _switch_terminal(network, element, side, sides, breaker, closed):
    if breaker:
        network.update_switches(id=breaker, open=not closed)
    elif sides == 1:
        network.update_injections(id=element, connected=closed)
    else:
        update = network.update_branches if sides == 2 else network.update_3_windings_transformers
        update(id=element, **{f"connected{side}": closed})
