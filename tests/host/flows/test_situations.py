"""Outages and controls that are easy to get wrong, on the grid of triangle.py."""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from .triangle import PER_DEGREE, Triangle

BOTH_WAYS = pytest.mark.parametrize("dc", [True, False], ids=["DC", "AC"])
SLOW = "Plain load flows were used"


def watching(*lines, lost=()):
    cnecs = [w.cnec(line, 900, on=line, after="N-1" if lost else None) for line in lines]
    return w.crac(cnecs, contingencies={"N-1": list(lost)} if lost else {})


def olf(**settings):
    return {"extensions": {"open-load-flow-parameters": settings}}


def near(values, dc):
    return approx(values, abs=1e-3 if dc else 0.5)


@BOTH_WAYS
@pytest.mark.parametrize("switches", [None, "BREAKER", "DISCONNECTOR"])
def test_a_busbar_outage_at_the_slack(rao, switches, dc):
    # Without B, all 600 MW take F-D. B's zone is gone, and France's trade explains the whole flow.
    grid = Triangle(switches)
    grid.network.create_extensions("slackTerminal", voltage_level_id="B level", element_id="B generator")
    result = rao.compute(**grid.files(watching("F-D", "B-D", lost=["B"]), dc))
    assert result.split("F-D") == near((600, 600, 0), dc)
    assert result.split("B-D") == (0, 0, 0)


@BOTH_WAYS
@pytest.mark.parametrize("switches", [None, "BREAKER"])
def test_a_key_stays_when_another_injection_of_its_bus_is_lost(rao, switches, dc):
    # F then exports 900 MW, of which its net position explains 600.
    result = rao.compute(**Triangle(switches).files(watching("F-D", lost=["F load"]), dc))
    assert result.split("F-D") == near((600, 400, 200), dc)


@BOTH_WAYS
def test_the_keys_that_are_left_take_over_from_a_lost_one(rao, dc):
    # France's second key stands one line from B, so F-D gets 1/3 of it. It alone is left for 660 MW of export.
    grid = Triangle().node("F2").line("F2-B").generator("unit", "F2", 60).generator("lost", "F", 0)
    glsk = w.cim_glsk(FR=w.sk_block({"lost": 3, "unit": 1}), DE=w.sk_block({"D generator": 1}))
    result = rao.compute(**grid.files(watching("F-D", lost=["lost"]), dc) | {"glsk": glsk})
    assert result.split("F-D") == near((420, 220, 200), dc)


@BOTH_WAYS
@pytest.mark.parametrize(
    ("lost", "most", "flow", "commercial"),
    [((), 900, 240, 240), (["F-B"], 900, 300, 300), ((), 150, 300, 400), (["F-B"], 270, 330, 600)],
)
def test_an_hvdc_line_in_ac_emulation_is_a_line_up_to_its_limit(rao, lost, most, flow, commercial, dc):
    # At its limit it takes no share of one MW more.
    grid = Triangle().hvdc("link", "F", "D", 0, droop=PER_DEGREE / 10)
    grid.network.update_hvdc_lines(id="link", max_p=most)
    result = rao.compute(**grid.files(watching("F-D", lost=lost), dc))
    assert result.split("F-D")[:2] == near((flow, commercial), dc)


def test_the_slack_in_proportion_to_the_remaining_margin(rao):
    # 600 MW are missing. The margins are 2100 at F, and 2700 at B and at D: F gives 168, and B 216.
    balance = {"balanceType": "PROPORTIONAL_TO_GENERATION_REMAINING_MARGIN", "countriesToBalance": []}
    result = rao.compute(**Triangle().load("more", "D", 600).files(watching("F-D"), **balance))
    assert result.split("F-D")[0] == approx(400 + 168 * 2 / 3 + 216 / 3)
    assert not result.warns(SLOW)


@BOTH_WAYS
def test_a_generator_at_its_limit_leaves_the_rest_to_the_others(rao, dc):
    # Of the 300 MW lost, F would give 225 but has room for 30. B gives the other 270.
    grid = Triangle()
    grid.network.update_generators(id="F generator", max_p=930)
    result = rao.compute(**grid.files(watching("F-D", lost=["D generator"]), dc, countriesToBalance=[]))
    assert result.split("F-D")[0] == near(400 + 30 * 2 / 3 + 270 / 3, dc)


@BOTH_WAYS
def test_a_blackout_is_a_failure_and_not_a_flow_of_0(rao, dc):
    crac = watching("F-D", lost=[f"{node} generator" for node in "FBD"])
    result = rao.compute(**Triangle().files(crac, dc))
    assert result.split("F-D")[0] is None
    assert result.warns("does not converge", "'N-1'")


@BOTH_WAYS
def test_an_action_that_causes_a_blackout_is_no_gain(rao, dc):
    steps = [{"networkElementId": f"{node} generator", "actionType": "open"} for node in "FBD"]
    crac = watching("F-D") | {"networkActions": [{"id": "off", **w.PREVENTIVE, "terminalsConnectionActions": steps}]}
    assert rao.optimise(**Triangle().files(crac, dc))["network_actions"] == []


def regulating():
    grid = Triangle().pst("PST")
    control = {"regulation_mode": "ACTIVE_POWER_CONTROL", "regulation_value": 300.0, "target_deadband": 0.0}
    grid.network.update_phase_tap_changers(id="PST", regulated_side="ONE", **control)
    grid.network.update_phase_tap_changers(id="PST", regulating=True)
    return grid


def test_a_regulating_pst_gets_plain_load_flows(rao):
    # It would carry 240 MW at tap 0. Tap 1, 168 MW more, overshoots 400 MW by less.
    grid = regulating()
    grid.network.update_phase_tap_changers(id="PST", regulation_value=400.0)
    result = rao.compute(**grid.files(watching("F-D"), phaseShifterRegulationOn=True))
    assert result.split("F-D")[:2] == approx((240 - PER_DEGREE / 25, 240))
    assert result.warns(SLOW, "phase shifters that regulate")


def test_a_mismatch_for_the_reference_generator_gets_plain_load_flows(rao):
    # No unit of Germany is left to make up for its 300 MW, so the one at the slack bus does.
    settings = olf(
        slackDistributionFailureBehavior="DISTRIBUTE_ON_REFERENCE_GENERATOR",
        referenceBusSelectionMode="GENERATOR_REFERENCE_PRIORITY",
    )
    grid = Triangle()
    grid.network.create_extensions("referencePriorities", id="B generator", priority=1)
    result = rao.compute(**grid.files(watching("F-D", lost=["D generator"]), **settings))
    assert result.split("F-D")[0] == approx(500)
    assert result.warns(SLOW, "reference generator")


def test_a_balance_type_that_ac_sensitivities_lack_gets_plain_load_flows(rao):
    balance = {"balanceType": "PROPORTIONAL_TO_GENERATION_REMAINING_MARGIN"}
    result = rao.compute(**Triangle().files(watching("F-D"), False, **balance))
    assert result.split("F-D") == near((400, 400, 0), False)
    assert result.warns(SLOW, "REMAINING_MARGIN")


def starting_apart(megawatts):
    keys = {w.node("FA") + "_generator": 1, w.node("DA") + "_load": -1}
    action = {"id": "shift", **w.PREVENTIVE, "initialSetpoint": 0, "networkElementIdsAndKeys": keys}
    crac = w.crac([w.cnec("FA-DA", 500)], injectionRangeActions=[action | {"ranges": [{"min": 1000, "max": 1500}]}])
    network = ring.network({"DA": (400 + megawatts, 1400 + megawatts)})
    return {"network": network, "crac": crac, "parameters": w.parameters(load_flow={"countriesToBalance": ["DE"]})}


def test_the_injections_of_an_action_may_start_under_1_mw_apart(rao):
    # At the least set-point, FA sends 400 MW less to DA.
    assert rao.optimise(**starting_apart(0.9))["final"]["min_margin"] == approx(-350 + 0.75 * 400)
    assert "keys proportional to its powers" in rao.refuses(**starting_apart(1.1))


@BOTH_WAYS
@pytest.mark.parametrize("switches", [None, "BREAKER"])
@pytest.mark.parametrize("company", ["another pole", "a fictitious load", "a load of the type fictitious"])
def test_an_hvdc_link_stops_when_a_converter_is_left_with_no_real_company(rao, company, switches, dc):
    # All of France's 600 MW then take the triangle.
    grid = Triangle(switches).node("D2").line("D2-D").hvdc("pole", "F", "D2", 150)
    if company == "another pole":
        grid.hvdc("other pole", "F", "D2", 150)
    elif company == "a fictitious load":
        grid.load("made up", "D2", 0).network.update_loads(id="made up", fictitious=True)
    else:
        grid.network.create_loads(id="made up", p0=0, q0=0, type="FICTITIOUS", **grid.bay("made up", "D2"))
    result = rao.compute(**grid.files(watching("F-D", lost=["D2-D"]), dc))
    assert result.split("F-D")[0] == near(400, dc)
    assert not result.warns(SLOW)


@pytest.mark.parametrize(
    ("mode", "kilovolts", "ohms", "is_slow"),
    [("RATIO", 380, 10 * (400 / 380) ** 2, True), ("IMPEDANCE", 380, 10 * 400 / 380, False), ("RATIO", 400, 10, False)],
)
def test_a_parameter_that_shows_only_after_an_action_is_honoured(rao, mode, kilovolts, ohms, is_slow):
    # The path over D2 is open as read. It has `ohms` at 400 kV.
    grid = Triangle().node("D2").line("F-D2").line("D2-D", 0.001).open("F-D2")
    grid.network.update_voltage_levels(id="D2 level", nominal_v=kilovolts)
    closing = {
        "id": "close",
        **w.PREVENTIVE,
        "terminalsConnectionActions": [{"networkElementId": "F-D2", "actionType": "close"}],
    }
    files = grid.files(
        w.crac([w.cnec("F-D", 900, on="F-D")], actions=[closing]),
        dcUseTransformerRatio=False,
        **olf(linePerUnitMode=mode),
    )
    result = rao.optimise(**files)
    assert result.split("F-D", "final")[0] == approx(600 * (1 / 10) / (1 / 10 + 1 / 20 + 1 / ohms), abs=0.02)
    assert result.warns(SLOW, "linePerUnitMode") == is_slow


def test_branches_below_a_high_threshold_of_impedance_have_none(rao):
    # The two of 1 ohm count as 0, so the way over D2 has 10 ohms, and takes as much as F-D.
    grid = Triangle().node("D2").line("F-D2").line("D2-D", 1).line("D2-D 2", 1)
    result = rao.compute(**grid.files(watching("F-D"), **olf(lowImpedanceThreshold=0.001)))
    assert result.split("F-D")[0] == approx(600 * 2 / 5)
    assert result.warns(SLOW, "lowImpedanceThreshold")
