"""The PEGASE cases: OpenRAO's margins, confirmed by plain load flows that share no code with the host."""

import json
import os
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pypowsybl as pp
import pytest
from pytest import approx

from .benchmarks.whole_runs import FILES
from .writers import COUNTRIES

LOAD_FLOW = pp.loadflow.Parameters(balance_type=pp.loadflow.BalanceType.PROPORTIONAL_TO_GENERATION_P)
in_ci_only = pytest.mark.skipif(not os.environ.get("CI"), reason="takes long: set CI=true to run it")


class Recomputation:
    """Flows from load flows. Commercial flow is what is lost by shifting every zone's export away."""

    def __init__(self, folder):
        self.network = pp.network.load(folder / "network.uct")
        self.crac = json.loads((folder / "crac.json").read_text())
        self.generation = self.network.get_generators().target_p
        lines = self.load_flow()
        self.without_trade, self.keys = self.generation.copy(), {}
        moment = datetime(2026, 1, 1, tzinfo=UTC)
        for zone in pp.sensitivity.create_zones_from_glsk_file(self.network, folder / "glsk.xml", moment):
            letter, keys = zone.injections_ids[0][0], zone.shift_keys_by_injections_ids
            export = lines[lines.index.str[0] == letter].sum() - lines[lines.index.str[9] == letter].sum()
            shares = pd.Series(keys).reindex(self.generation.index, fill_value=0) / sum(keys.values())
            self.without_trade -= export * shares
            self.keys[COUNTRIES.get(letter, letter)] = shares

    def load_flow(self):
        pp.loadflow.run_dc(self.network, LOAD_FLOW)
        return self.network.get_lines(attributes=["p1"]).p1

    def apply(self, result):
        for name, tap in result["taps"].items():
            self.network.update_phase_tap_changers(id=name.partition("PST ")[2], tap=tap)
        for name in result["network_actions"]:
            element = name.removeprefix("Open ")
            if element in self.network.get_switches(attributes=[]).index:
                self.network.update_switches(id=element, open=True)
            else:
                assert self.network.disconnect(element)

    def flows(self, generation, curative=()):
        """Of every CNEC, from a security analysis and from a load flow for each state with curative actions."""
        self.network.update_generators(id=generation.index, target_p=generation.to_numpy())
        analysis, cnecs = pp.security.create_analysis(), self.crac["flowCnecs"]
        for contingency in self.crac["contingencies"]:
            analysis.add_multiple_elements_contingency(contingency["networkElementsIds"], contingency["id"])
        watched = list({cnec["networkElementId"] for cnec in cnecs})
        analysis.add_monitored_elements(branch_ids=watched)
        found = analysis.run_dc(self.network, LOAD_FLOW).branch_results.p1.droplevel("operator_strategy_id").to_dict()
        later = {name: self._curative_flows(name, actions) for name, actions in dict(curative).items()}
        flows = []
        for cnec in cnecs:
            contingency, line = cnec.get("contingencyId", ""), cnec["networkElementId"]
            acted = cnec["instant"] == "curative" and contingency in later
            flows.append(later[contingency][line] if acted else found[contingency, line])
        return np.array(flows)

    def _curative_flows(self, contingency, actions):
        self.network.clone_variant("InitialState", "curative")
        self.network.set_working_variant("curative")
        self.apply(actions)
        (lost,) = (each["networkElementsIds"] for each in self.crac["contingencies"] if each["id"] == contingency)
        for element in lost:
            self.network.disconnect(element)
        flows = self.load_flow().fillna(0).to_dict()
        self.network.set_working_variant("InitialState")
        return flows

    def ptdf_sums(self, boundaries, curative):
        """From the flows of 100 MW that each zone sends to the first. Taps change no PTDF."""
        switched = {name: actions for name, actions in curative.items() if actions["network_actions"]}
        first = next(iter(self.keys.values()))
        ptdf = {
            zone: self.flows(self.generation + 100 * (keys - first), switched) / 100 for zone, keys in self.keys.items()
        }
        return np.maximum(sum(abs(ptdf[boundary[1:3]] - ptdf[boundary[6:8]]) for boundary in boundaries), 0.01)

    def limits(self):
        return np.array([cnec["thresholds"][0]["max"] for cnec in self.crac["flowCnecs"]])

    def assert_loop_flows(self, result, before, after, parameters):
        cnecs = self.crac["flowCnecs"]
        limited = ["extensions" in cnec for cnec in cnecs]
        thresholds = [
            cnec["extensions"]["LoopFlowThreshold"]["inputThreshold"] for cnec in cnecs if "extensions" in cnec
        ]
        increase = parameters["loop-flow-parameters"]["acceptable-increase"]
        assert (abs(after[limited]) <= np.maximum(thresholds, abs(before[limited]) + increase)).all()
        audited = [cnec["audited_loop_flow"] for cnec in result["cnecs"] if cnec["threshold"] is not None]
        assert audited == approx(after[limited], abs=0.5)


@pytest.mark.parametrize(("name", "least"), [("pegase1354", 60.1 - 0.5), ("pegase2869", 58.6 - 0.5)])
def test_the_margin_is_reached_within_every_limit(rao, shared, name, least):
    folder = shared / "grids" / name
    assert_reached_within_every_limit(folder, rao.optimise(**files_of(folder)), least)


def assert_reached_within_every_limit(folder, result, least):
    published = json.loads((folder / "openrao.json").read_text())
    assert result["initial"]["min_margin"] == approx(published["initial"]["min_margin"], abs=0.1)
    assert result["final"]["min_margin"] >= least
    assert (result["final"]["loop_flow_cost"], result["warnings"]) == (0, [])

    check = Recomputation(folder)
    loop_before = check.flows(check.without_trade)
    check.apply(result)
    flows, loop_after = check.flows(check.generation), check.flows(check.without_trade)
    assert (check.limits() - abs(flows)).min() == approx(result["final"]["min_margin"], abs=0.1)
    check.assert_loop_flows(result, loop_before, loop_after, json.loads((folder / "parameters.json").read_text()))


def files_of(folder):
    return {option: folder / file for option, file in FILES.items()}


def recomputed_cost(folder, decision, result=None):
    """Of a decision that keeps every rule of Core's set-up; with its result, the loop-flow limits too."""
    parameters, curative = json.loads((folder / "parameters.json").read_text()), decision["curative"]
    for actions in curative.values():
        assert len(actions["taps"]) + len(actions["network_actions"]) <= 3
        before = {pst: decision["taps"][pst.removeprefix("Curative ")] for pst in actions["taps"]}
        assert all(abs(tap - before[pst]) <= 6 for pst, tap in actions["taps"].items())

    check = Recomputation(folder)
    before, loop_before = check.limits() - abs(check.flows(check.generation)), check.flows(check.without_trade)
    check.apply(decision)
    flows = check.flows(check.generation, curative)
    if result:
        check.assert_loop_flows(result, loop_before, check.flows(check.without_trade, curative), parameters)
    margins, is_mnec = check.limits() - abs(flows), np.array([cnec["monitored"] for cnec in check.crac["flowCnecs"]])
    assert (margins >= np.minimum(0, before - 53))[is_mnec].all()
    sums = check.ptdf_sums(parameters["relative-margins-parameters"]["ptdf-boundaries"], curative)
    return -np.where(margins > 0, margins / sums, margins)[~is_mnec].min()


# OpenRAO's costs; it was not run on topo2869, where this is the cost that trying every action in full gives.
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("core1354", -129.7),
        ("core2869", -117.5),
        ("topo1354", -227.0),
        pytest.param("topo2869", -190.3, marks=in_ci_only),
    ],
)
def test_cores_set_up_reaches_openraos_cost_within_every_rule(rao, shared, name, cost):
    folder = shared / "grids" / name
    result = rao.optimise(**files_of(folder))
    assert result["final"]["cost"] <= cost + 0.5
    assert (result["final"]["virtual_costs"], result["warnings"]) == ({"loopflow": 0, "mnecs": 0}, [])
    assert recomputed_cost(folder, result, result) == approx(result["final"]["cost"], abs=0.2)


def recomputed_excesses(folder, decision):
    """By branch, the most by which it exceeds today's loop-flow limit in any state."""
    check, found = Recomputation(folder), {}
    increase = json.loads((folder / "parameters.json").read_text())["loop-flow-parameters"]["acceptable-increase"]
    before = check.flows(check.without_trade)
    check.apply(decision)
    after = check.flows(check.without_trade, decision["curative"])
    for cnec, initial, final in zip(check.crac["flowCnecs"], before, after, strict=True):
        if "extensions" in cnec:
            limit = max(cnec["extensions"]["LoopFlowThreshold"]["inputThreshold"], abs(initial) + increase)
            found[cnec["networkElementId"]] = max(found.get(cnec["networkElementId"], 0), abs(final) - limit)
    return {branch: excess for branch, excess in found.items() if excess > 0}


@in_ci_only
def test_the_trials_reach_the_best_known_costs_with_decisions_that_load_flows_confirm(rao, shared):
    folder = shared / "grids" / "core2869"
    first, _, raised, *_, lifted, short = rao.optimise("--limit-costs", **files_of(folder))["limit_costs"]
    assert first["cost"] <= -117.5 + 0.5
    assert lifted["cost"] <= -122.5 + 0.5
    for trial in (first, short):
        assert recomputed_cost(folder, trial["decision"]) == approx(trial["cost"], abs=0.2)
    assert recomputed_excesses(folder, first["decision"]) == {}
    assert max(recomputed_excesses(folder, raised["decision"]).values(), default=0) <= raised["extra"] == 25
    assert recomputed_excesses(folder, short["decision"]) == approx(short["exceeds"], abs=0.5)
    assert short["exceeds"].keys() == set(short["branches"])


def test_a_thorough_search_finds_switchings_that_gain_only_with_other_taps(rao, shared):
    folder = shared / "grids/core1354"
    result = rao.optimise("--thorough", **files_of(folder))
    assert result["final"]["cost"] <= -135.2 + 0.5
    assert recomputed_cost(folder, result) == approx(result["final"]["cost"], abs=0.2)
    assert recomputed_excesses(folder, result) == {}


@pytest.mark.parametrize(("on", "best"), [(True, -174.0), pytest.param(False, -176.0, marks=in_ci_only)])
def test_second_preventive_comes_near_the_best_taps_where_the_order_of_the_stages_matters(rao, shared, on, best):
    files = files_of(shared / "grids" / "staged2869")
    parameters = json.loads(files["parameters"].read_text()) | {"rao-with-loop-flow-limitation": on}
    second = parameters["extensions"]["open-rao-search-tree-parameters"]["second-preventive-rao"]
    second["execution-condition"] = "POSSIBLE_CURATIVE_IMPROVEMENT"
    result = rao.optimise(**files | {"parameters": parameters})
    assert (result["decided_by"], result["time_limit_reached"]) == ("second_preventive", False)
    assert result["final"]["cost"] <= best + 0.5


def test_on_the_largest_grid_too_and_both_solvers_reach_one_relaxation(rao, shared):
    # With relax=True, CBC stops far short of the optimum on this grid, and calls that optimal.
    files = files_of(shared / "grids" / "pegase9241")
    cbc, highs = (rao.optimise("--solver", solver, **files) for solver in ("cbc", "highs"))
    assert_reached_within_every_limit(shared / "grids" / "pegase9241", cbc, -132)
    assert cbc["final"]["min_margin"] == approx(highs["final"]["min_margin"], abs=0.5)
    prices = [[cnec["shadow_price"] or 0 for cnec in result["cnecs"]] for result in (cbc, highs)]
    assert prices[0] == approx(prices[1], abs=1e-4)


def test_both_solvers_give_one_price_where_hundreds_of_limits_bind(rao, shared):
    # With no increase allowed, every loop flow above its threshold starts exactly on its bound.
    files = files_of(shared / "grids" / "pegase2869")
    files["parameters"] = {"rao-with-loop-flow-limitation": True}
    cbc, highs = (rao.optimise("--solver", solver, **files) for solver in ("cbc", "highs"))
    assert sum(cnec["headroom"] == approx(0, abs=1e-3) for cnec in cbc["cnecs"]) > 200
    assert cbc["warnings"] == highs["warnings"] == []
    prices = [[cnec["shadow_price"] or 0 for cnec in result["cnecs"]] for result in (cbc, highs)]
    assert prices[0] == approx(prices[1], abs=1e-3)
