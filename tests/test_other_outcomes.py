"""OpenRAO's scenarios whose outcome is not ours, recomputed with plain load flows.

Only pypowsybl reads the files here. docs/openrao.md gives the reason for each.
"""

import io
import json
import math

import pandas as pd
import pypowsybl as pp
import pytest
from pytest import approx

# OpenRAO's tests write "for CORE CC" for these nominal voltages.
CORE_KV = {380: 400, 220: 225}
BORDERS = ["BBE2AA1  FFR3AA1  1", "DDE2AA1  NNL3AA1  1", "FFR2AA1  DDE3AA1  1", "NNL2AA1  BBE3AA1  1"]
SWITCHED = {
    "close_fr1_fr5": "FFR1AA1  FFR5AA1  1",
    "open_be1_be4": "BBE1AA1  BBE4AA1  1",
    "open_fr1_fr3": "FFR1AA1  FFR3AA1  1",
    "Open BE1 BE3": "BBE1AA1  BBE3AA1  1",
    "Open FR1 FR2": "FFR1AA1  FFR2AA1  1",
    "Open line NL1-NL2": "NNL1AA1  NNL2AA1  1",
}


def without_trade(network):
    """Scale each country's generation to its load, as a proportional GLSK does."""
    generation, load = network.get_generators().target_p, network.get_loads().p0
    scales = load.groupby(load.index.str[0]).sum() / generation.groupby(generation.index.str[0]).sum()
    network.update_generators(
        id=generation.index, target_p=generation.to_numpy() * scales[generation.index.str[0]].to_numpy()
    )


class Scenario:
    def __init__(self, shared, name):
        (self.published,) = (s for s in json.loads((shared / "openrao" / "suite.json").read_text()) if s["id"] == name)
        self.files = {option: shared / "openrao" / "files" / path for option, path in self.published["files"].items()}
        self.options, self.in_amperes = self.published["options"], self.published["unit"] == "A"
        self.parameters = json.loads(self.files["parameters"].read_text())
        self.tree = self.parameters["extensions"]["open-rao-search-tree-parameters"]
        self.crac = self._crac()

    def _network(self):
        network = pp.network.load(self.files["network"])
        if "--core-cc" in self.options:
            levels = network.get_voltage_levels().nominal_v
            network.update_voltage_levels(id=levels.index, nominal_v=levels.replace(CORE_KV).to_numpy())
        return network

    def _crac(self):
        creation = {"crac-factory": "CracImplFactory", "default-monitored-line-side": "monitor-lines-on-both-sides"}
        creation["extensions"] = {"FbConstraintCracCreatorParameters": {"timestamp": "2019-01-08T12:00:00+01:00"}}
        path = self.files["crac"]
        return pp.rao.Crac.from_buffer_source(
            self._network(), io.BytesIO(path.read_bytes()), path.name, io.BytesIO(json.dumps(creation).encode())
        )

    def flows(self, decision, *, trade=True):
        """By CNEC and side, after the actions that come before its instant."""
        flows, lost = {}, list(self.crac.get_contingency_elements().index)
        for (contingency, instant), cnecs in (
            self.crac.get_flow_cnecs().fillna("").groupby(["contingency_id", "instant"])
        ):
            network = self._network()
            if not trade:
                without_trade(network)
            self._apply(network, decision)
            if instant == "curative":
                self._apply(network, decision.get("curative", {}).get(contingency, {}))
            for element in (element for name, element in lost if name == contingency):
                network.disconnect(element)
            ends = self._load_flow(network)
            for name, element in cnecs.network_element_id.items():
                flows[name, "ONE"], flows[name, "TWO"] = ends[element]
        return flows

    def _apply(self, network, actions):
        for name, tap in actions.get("taps", {}).items():
            network.update_phase_tap_changers(id=self.crac.get_pst_range_actions().network_element_id[name], tap=tap)
        for name, megawatts in actions.get("set_points", {}).items():
            mode = "SIDE_1_RECTIFIER_SIDE_2_INVERTER" if megawatts >= 0 else "SIDE_1_INVERTER_SIDE_2_RECTIFIER"
            line = self.crac.get_hvdc_range_actions().network_element_id[name]
            network.update_hvdc_lines(id=line, target_p=abs(megawatts), converters_mode=mode)
        for name in actions.get("network_actions", []):
            element, opens = SWITCHED[name], name.lower().startswith("open")
            if element in network.get_switches().index:
                network.update_switches(id=element, open=opens)
            else:
                assert (network.disconnect if opens else network.connect)(element)

    def _load_flow(self, network):
        settings = self.tree["load-flow-and-sensitivity-computation"]["sensitivity-parameters"]["load-flow-parameters"]
        balance = getattr(pp.loadflow.BalanceType, settings["balanceType"])
        run = pp.loadflow.run_dc if settings["dc"] else pp.loadflow.run_ac
        assert run(network, pp.loadflow.Parameters(balance_type=balance))[0].status.name == "CONVERGED"
        ends = {}
        for name, branch in network.get_branches().iterrows():
            in_amperes = math.copysign(branch.i1, branch.p1), math.copysign(branch.i2, -branch.p2)
            ends[name] = in_amperes if self.in_amperes else (branch.p1, -branch.p2)
        # From the grid to the X-node.
        return ends | {
            name: [math.copysign(line.i, line.p)] * 2 for name, line in network.get_boundary_lines().iterrows()
        }

    def margins(self, decision):
        flows, cnecs, margins = self.flows(decision), self.crac.get_flow_cnecs(), {}
        kilovolts = self._network().get_voltage_levels().nominal_v.max()
        per_megawatt = 1000 / math.sqrt(3) / kilovolts
        scales = (
            {"MEGAWATT": per_megawatt, "AMPERE": 1} if self.in_amperes else {"MEGAWATT": 1, "AMPERE": 1 / per_megawatt}
        )
        ratings = self._network().get_loading_limits().value.groupby("element_id").min()
        for name, threshold in self.crac.get_thresholds().iterrows():
            rated = {"PERCENT_IMAX": ratings.get(cnecs.network_element_id[name], math.nan) * scales["AMPERE"]}
            flow, scale = flows[name, threshold.side], (scales | rated)[threshold.unit]
            room = [threshold["max"] * scale - flow, flow - threshold["min"] * scale]
            margin = (
                min(one for one in room if not math.isnan(one)) - cnecs.reliability_margin[name] * scales["MEGAWATT"]
            )
            margins[name] = min(margins.get(name, math.inf), margin)
        return pd.Series(margins)

    def cost(self, decision, spared=()):
        """The least margin and the MNECs' cost. These scenarios need no other term."""
        cnecs, margins = self.crac.get_flow_cnecs(), self.margins(decision)
        floors = (self.margins({}) - self.parameters["mnec-parameters"]["acceptable-margin-decrease"]).clip(upper=0)
        violation = (floors - margins)[cnecs.monitored].clip(lower=0).sum()
        counted = margins[cnecs.optimized].drop(list(spared))
        return self.tree["mnec-parameters"]["violation-cost"] * violation - counted.min()

    def ours(self, rao):
        return rao.optimise(*self.options, **{"glsk": None} | self.files)

    @property
    def published_cost(self):
        return self.published["expected"].get("cost") or -self.published["expected"]["min_margin"]


def preventive(taps, *network_actions):
    return {"taps": taps, "network_actions": list(network_actions)}


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("1.3.6.6", preventive({"pst_fr": 2}, "open_be1_be4")),
        ("1.4.3.3", preventive({"PRA_PST_BE": -16})),
        ("1.4.4.2", preventive({})),
        ("2.2.1.1.5", preventive({"PRA_PST_DE": -10, "PRA_PST_BE": 16})),
        ("2.2.1.6.1", preventive({"PRA_PST_DE": -10, "PRA_PST_BE": 16})),
        ("2.2.2.1.4", None),  # its HVDC set-point is not published
        ("3.3.6.1", preventive({}, "close_fr1_fr5")),
    ],
)
def test_our_decision_costs_less(rao, shared, name, theirs):
    scenario = Scenario(shared, name)
    result = scenario.ours(rao)
    assert scenario.cost(result) == approx(result["final"]["cost"], abs=0.2)
    assert result["final"]["cost"] < scenario.published_cost - 10
    assert theirs is None or scenario.cost(theirs) == approx(scenario.published_cost, abs=2)


def test_the_switching_of_1_4_3_3_keeps_the_loop_flow_limit(rao, shared):
    scenario, name = Scenario(shared, "1.4.3.3"), "001_FR-DE - preventive"
    result = scenario.ours(rao)
    # OpenRAO publishes an initial loop flow of -124 MW, and this threshold of 400 MW, the tightest by far.
    loop_flows = [scenario.flows(decision, trade=False)[name, "ONE"] for decision in ({}, result)]
    assert loop_flows == approx([-124, result.cnec(name)["final"]["loop_flow"]], abs=0.1)
    assert abs(loop_flows[1]) < 400 - 5


def test_a_spared_operators_margin_does_not_fall_in_5_4_1_6_a(rao, shared):
    scenario, spared = Scenario(shared, "5.4.1.6.A"), "fr3_fr5_CO1 - DIR - curative"
    result = scenario.ours(rao)
    assert scenario.margins(result)[spared] > scenario.margins({**result, "curative": {}})[spared]
    assert scenario.cost(result, [spared]) == approx(result["final"]["cost"], abs=0.2)
    assert result["final"]["cost"] < scenario.published_cost - 100


def test_the_flow_runs_against_the_limited_direction_in_14_6_4(rao, shared):
    # The file limits the flow from the X-node into the grid to 2,888 A, and the X-node takes 1,000 MW out.
    scenario = Scenario(shared, "14.6.4")
    result, name = scenario.ours(rao), "cnec_xnode - preventive"
    to_the_x_node = scenario.flows(result)[name, "ONE"]
    assert 2888 - to_the_x_node == approx(scenario.published["expected"]["min_margin"], abs=2)
    assert result.cnec(name)["final"]["margin"] == approx(2888 + to_the_x_node, abs=2)
    assert result["final"]["min_margin"] == approx(scenario.margins(result).drop(name).min(), abs=0.2)


@pytest.mark.parametrize(("name", "their_tap", "their_cost"), [("5.2.3.2", -12, 167), ("5.2.3.4.b", -11, 199)])
def test_the_published_margin_is_bought_with_an_overloaded_mnec(rao, shared, name, their_tap, their_cost):
    scenario = Scenario(shared, name)
    result, theirs = scenario.ours(rao), preventive({"PRA_PST_BE": their_tap}, "Open line NL1-NL2")
    cnecs, margins = scenario.crac.get_flow_cnecs(), scenario.margins(theirs)
    assert margins[cnecs.optimized].min() == approx(scenario.published["expected"]["min_margin"], abs=0.2)
    assert margins[cnecs.monitored].min() < -1
    assert scenario.cost(theirs) == approx(their_cost, abs=1)
    assert scenario.margins(result)[cnecs.monitored].min() > 0
    assert scenario.cost(result) == approx(result["final"]["cost"], abs=0.2)
    assert result["final"]["cost"] < their_cost - 10


def test_our_tap_is_the_best_that_keeps_every_limit_in_2_2_1_8_1(rao, shared):
    scenarios = json.loads((shared / "openrao" / "scenarios.json").read_text())
    (scenario,) = (scenario for scenario in scenarios if scenario["id"] == "2.2.1.8.1")
    files = {option: shared / "openrao" / "files" / path for option, path in scenario["files"].items()}
    result, network = rao.optimise(*scenario["options"], **files), pp.network.load(files["network"])

    def flows(tap):
        network.update_phase_tap_changers(id="BBE2AA1  BBE3AA1  1", tap=tap)
        pp.loadflow.run_dc(network)
        return network.get_lines().p1

    # OpenRAO publishes an initial loop flow of -391 MW on each border, to which a MW is added for its
    # rounding. In DC a PST changes no commercial flow, and the threshold is 9 % of 5,000 MW.
    margins = {
        tap: 1500 - abs(flows(tap)["FFR1AA1  FFR2AA1  1"])
        for tap in range(-16, 17)
        if (flows(tap) - flows(0) - 392)[BORDERS].abs().max() <= 450
    }
    best = max(margins, key=margins.get)
    assert (result["taps"], result["final"]["min_margin"]) == ({"PRA_PST_BE": best}, approx(margins[best]))
    assert margins[best] > scenario["expected"]["min_margin"] + 10
