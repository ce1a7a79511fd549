"""`loop_flow_by_source` by hand, on the ring of ring.py and the grid of triangle.py."""

import math

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from .test_situations import SLOW, olf, regulating, watching
from .triangle import PER_DEGREE, Triangle

ISO = {eic: code for code, eic in w.EIC.items()}


def sources(result, name):
    """Without the entries that are 0."""
    cnec = result.cnec(name)
    split = cnec["loop_flow_by_source"]
    assert list(split) == [*cnec["commercial_flow_by_zone"], "phase_shifters", "other"]
    assert sum(part or 0 for part in split.values()) == approx(cnec["audited_loop_flow"], abs=1e-9)
    return {ISO.get(key, key): part for key, part in split.items() if part is None or abs(part) > 1e-6}


def test_an_exchange_within_a_zone(rao):
    # FA sends 400 MW to FB, and a quarter goes the long way.
    result = rao.compute()
    assert sources(result, "FA-DA") == approx({"FR": 100})
    assert sources(result, "FB-BA") == approx({"FR": -100})


def test_the_keys_decide_where_the_export_is_taken_out(rao):
    # With the key at FB, all 1,400 MW go from FA to FB.
    files = {"network": ring.network({"FB": (1, 401)}), "glsk": ring.glsk(FR=["FB"])}
    assert sources(rao.compute(**files), "FA-DA") == approx({"FR": 350})


@pytest.mark.parametrize(
    "load_flow",
    [
        {"balanceType": "PROPORTIONAL_TO_LOAD"},
        {"countriesToBalance": ["BE"]},
        {"distributedSlack": False},
    ],
)
def test_the_zones_do_not_depend_on_the_slack(rao, load_flow):
    result = rao.compute(parameters=w.parameters(load_flow=load_flow))
    assert sources(result, "FA-DA") == approx({"FR": 100})


@pytest.mark.parametrize(("slack", "other"), [("F", 0), ("F2", -20)])
def test_what_is_left_on_the_slack_bus_is_no_zones(rao, slack, other):
    # 60 MW are missing. F2 is one line from B, so F-D gets 1/3 of them where France's key promises 2/3.
    grid = Triangle().node("F2").line("F2-B").load("F2 load", "F2", 30).load("more", "D", 30)
    grid.network.create_extensions("slackTerminal", voltage_level_id=f"{slack} level", element_id=f"{slack} load")
    result = rao.compute(**grid.files(watching("F-D"), distributedSlack=False))
    assert sources(result, "F-D") == approx({"FR": 10} | ({"other": other} if other else {}))


@pytest.mark.parametrize("level", ["FIXED_PTDF", "UPDATE_PTDF_WITH_TOPO"])
def test_after_the_taps_and_the_topology_of_the_decision(rao, level):
    # A second circuit leaves FA-DA half of what goes round 35 ohm, and France sends 2/7 of its 400 MW that way.
    crac = w.crac([w.cnec("FA-DA", 100, 999)], [w.pst("PST", "FA-FB", 0, 3)], [w.switching("on", "FA-DA-2", "close")])
    network = ring.network(lines={"FA-DA-2": 10}, open_lines=["FA-DA-2"])
    result = rao.optimise(network=network, crac=crac, parameters=w.parameters(level=level))
    assert (result["taps"], result["network_actions"]) == ({"PST": 3}, ["on"])
    assert sources(result, "FA-DA") == approx({"FR": 400 / 7, "phase_shifters": -ring.shift(3, ohms=35) / 2})


def test_curative_actions_count_only_after_their_instant(rao):
    after = {"after": "N-1", "on": w.branch("FA-DA")}
    cnecs = [w.cnec("outage", 900, 999, **after), w.cnec("curative", 500, 999, instant="curative", **after)]
    pst = w.pst("PST", "FA-FB", 0, 3, onInstantUsageRules=[{"instant": "curative", "usageMethod": "available"}])
    crac = w.crac(cnecs, [pst], contingencies={"N-1": [w.branch("FA-DA-2")]})
    result = rao.optimise(network=ring.network(lines={"FA-DA-2": 10}), crac=crac)
    assert result["curative"]["N-1"]["taps"] == {"PST": 3}
    assert sources(result, "outage") == approx({"FR": 100})
    assert sources(result, "curative") == approx({"FR": 100, "phase_shifters": -ring.shift(3)})


@pytest.mark.parametrize(("line", "share"), [("F-D", -1 / 25), ("F2-D", 3 / 50)])
def test_a_tap_that_the_grid_came_with(rao, line, share):
    # One degree drives a flow round 10 + 20/3 ohm, and 2/3 of that come back through F-D.
    grid = Triangle().pst("PST")
    grid.network.update_phase_tap_changers(id="PST", tap=1)
    assert sources(rao.compute(**grid.files(watching(line))), line) == approx({"phase_shifters": share * PER_DEGREE})


def test_in_amperes(rao):
    result = rao.compute(parameters=w.parameters(objective_function="MAX_MIN_MARGIN_IN_AMPERE"))
    assert sources(result, "FA-DA") == approx({"FR": 100e3 / (math.sqrt(3) * 380)})


def test_a_reference_programme_that_differs_from_the_grid(rao):
    # It leaves 200 MW of France's export unexplained.
    result = rao.compute("--timestamp", w.NOON, refprog=w.refprog({("FR", "DE"): 800}))
    assert sources(result, "FA-DA") == approx({"FR": 100, "other": 150})


def test_a_zone_outside_the_commercial_sum_has_no_entry(rao):
    # Germany takes the slack, so all of France's 850 MW are loop flow.
    parameters = w.parameters(load_flow={"countriesToBalance": ["DE"]}, loop_flow_countries=["BE", "DE"])
    assert sources(rao.compute(parameters=parameters), "FA-DA") == approx({"other": 850})


@pytest.mark.parametrize(
    "part", [lambda grid: grid.boundary_line("X", "F", 60), lambda grid: grid.hvdc("link", "F", "D", 60)]
)
def test_x_nodes_and_hvdc_lines_are_no_zones(rao, part):
    assert sources(rao.compute(**part(Triangle()).files(watching("F-D"))), "F-D") == approx({"other": -40})


def with_french_exchange(switches=None):
    """F sends 90 MW to F2, which hangs on B. A third of them passes F-D."""
    grid = Triangle(switches).node("F2").line("F2-B").load("F2 load", "F2", 90)
    grid.network.update_generators(id="F generator", target_p=990)
    return grid


@pytest.mark.parametrize(("most", "expected"), [(900, {"FR": 18}), (150, {"FR": 30, "other": -100})])
def test_an_emulating_hvdc_line_is_a_line_up_to_its_limit(rao, most, expected):
    # As a second circuit, it leaves F-D half of 2/5.
    grid = with_french_exchange().hvdc("link", "F", "D", 0, droop=PER_DEGREE / 10)
    grid.network.update_hvdc_lines(id="link", max_p=most)
    assert sources(rao.compute(**grid.files(watching("F-D"))), "F-D") == approx(expected)


@pytest.mark.parametrize(
    ("lost", "expected"),
    [
        (["F-B"], {"FR": 90}),
        (["F-D"], {}),
        # France then exports 90 MW more than its net position says.
        (["F2-B"], {"other": 60}),
        # France has no key left. F and F2 draw 390 MW from D, and its export of 600 MW counts as 0.
        (["F generator"], {"FR": None, "other": -230}),
    ],
)
@pytest.mark.parametrize("switches", [None, "BREAKER"])
def test_after_a_contingency(rao, switches, lost, expected):
    result = rao.compute(**with_french_exchange(switches).files(watching("F-D", lost=lost)))
    assert sources(result, "F-D") == approx(expected)


def test_a_part_of_a_zone_behind_an_hvdc_line_is_not_taken_out_along_the_keys(rao):
    # The link takes 60 MW from F to a French island, whose own unit gives the other 40.
    grid = with_french_exchange().node("F3").load("far", "F3", 100).generator("unit", "F3", 40)
    result = rao.compute(**grid.hvdc("link", "F", "F3", 60).files(watching("F-D")))
    assert sources(result, "F-D") == approx({"FR": 30})


def test_a_hub_owns_its_node(rao):
    # Without FB, France's only node is its key.
    programme = w.refprog({("FR", "DE"): 1000, ("FR", "HUB"): 400})
    result = rao.compute("--timestamp", w.NOON, refprog=programme, virtual_hubs=w.hubs(HUB="FB"))
    assert "HUB" in result.cnec("FA-DA")["loop_flow_by_source"]
    assert sources(result, "FA-DA") == {}


def test_a_zone_with_an_unknown_code_lies_where_its_keys_are(rao):
    files = {"network": ring.network({"FB": (1, 401)}), "glsk": ring.glsk(FR=[], ZONE={"FA": 1, "FB": 1})}
    result = rao.compute("--timestamp", w.NOON, refprog=w.refprog({("ZONE", "DE"): 1000}), **files)
    # FA is left with 900 MW for FB.
    assert sources(result, "FA-DA") == approx({"ZONE": 225})


@pytest.mark.parametrize(("first", "second", "known"), [("D2", "D7", True), ("DA", "DB", False)])
def test_german_control_areas_are_told_apart_by_the_names_of_their_nodes(rao, first, second, known):
    # On a ring of four, the first sends 400 MW to its neighbour, and the second sends 1,000 MW to France.
    tennet, amprion = "10YDE-EON------1", "10YDE-RWENET---I"
    nodes = {f"{first}A": (400, 0), f"{first}B": (None, 400), second: (1000, 0), "FA": (1, 1001)}
    lines = [f"{first}A-{first}B", f"{first}B-{second}", f"{second}-FA", f"{first}A-FA"]
    result = rao.compute(
        *("--timestamp", w.NOON),
        network=w.ucte(nodes, dict.fromkeys(lines, 10)),
        crac=w.crac([w.cnec("line", 900, on=w.branch(lines[-1]))]),
        glsk=w.glsk(w.gsk(tennet, [f"{first}A"]), w.gsk(amprion, [second]), w.gsk("FR", ["FA"])),
        refprog=w.refprog({(amprion, "FR"): 1000, (tennet, "FR"): 0}),
    )
    assert sources(result, "line") == approx({tennet: 100} if known else {tennet: None, amprion: None, "other": 100})


def test_there_is_none_in_ac_or_without_an_audited_loop_flow(rao):
    assert rao.compute(parameters=w.parameters(dc=False)).cnec("FB-BA")["loop_flow_by_source"] is None
    assert rao.optimise(parameters=w.parameters(on=False), glsk=None).cnec("FB-BA")["loop_flow_by_source"] is None
    assert rao.optimise().cnec("FA-DA")["loop_flow_by_source"] is None


def test_there_is_none_from_plain_load_flows(rao):
    result = rao.compute(**regulating().files(watching("F-D"), phaseShifterRegulationOn=True))
    assert result.cnec("F-D")["loop_flow_by_source"] is None
    settings = olf(
        slackDistributionFailureBehavior="DISTRIBUTE_ON_REFERENCE_GENERATOR",
        referenceBusSelectionMode="GENERATOR_REFERENCE_PRIORITY",
    )
    crac = watching("F-D", lost=["D generator"])
    crac["flowCnecs"].append(w.cnec("intact", 900, on="F-D"))
    result = rao.compute(**with_french_exchange().files(crac, **settings))
    assert result.warns(SLOW)
    assert result.cnec("F-D")["loop_flow_by_source"] is None
    assert sources(result, "intact") == approx({"FR": 30})
