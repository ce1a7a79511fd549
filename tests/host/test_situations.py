"""Grid situations that have caught out other tools, on the ring of ring.py.

A MW sent to DA from FA puts 1/4 on FB-BA, one from FB puts 1/2, and one from BA -1/4.
"""

import math

import pytest
from pytest import approx

from .. import ring
from .. import writers as w


def after(lost, *cnecs, **more):
    """A CRAC that watches FB-BA before and after the loss of one branch."""
    watched = [w.cnec("FB-BA N-1", 2000, 900, after="N-1"), *cnecs]
    return ring.crac(cnecs=watched, contingencies={"N-1": [w.branch(lost)]}, **more)


def commercial(result, name="FB-BA"):
    return result.split(name)[1]


def shares(result, name):
    """Measured against DE, which takes the slack out of them."""
    by_zone = result.cnec(name)["commercial_flow_by_zone"]
    return {zone: share for zone, share in by_zone.items() if zone != w.EIC["DE"]}


# All the slack in DE gives DE a PTDF of 0, and every other zone the PTDF of its transfer to DA.
SLACK_IN_DE = w.parameters(load_flow={"countriesToBalance": ["DE"]})
HUB_GRID = ring.network({"FA": (1600, 0), "XHUB": (None, 200)}, {"FB-XHUB": 1})
HUB_TRADE = w.refprog({("FR", "DE"): 1000, ("FR", "HUB"): 200})


def test_a_contingency_that_disconnects_a_virtual_hub(rao):
    files = {"network": HUB_GRID, "refprog": HUB_TRADE, "virtual_hubs": w.hubs(HUB="XHUB")}
    result = rao.compute(**files, crac=after("FB-XHUB"), parameters=SLACK_IN_DE)
    assert result.split("FB-BA") == approx((100, 1200 / 4 - 200 / 2, -100))
    assert result.split("FB-BA N-1") == approx((200, 1200 / 4, -100))
    assert [shares(result, name)["HUB"] for name in ("FB-BA", "FB-BA N-1")] == approx([-100, 0])


@pytest.mark.parametrize(("node", "cause"), [(None, "no NodeName"), ("XNONE", "neither an unpaired X-node")])
def test_a_hub_with_no_usable_node_is_named(rao, node, cause):
    result = rao.compute(network=HUB_GRID, refprog=HUB_TRADE, virtual_hubs=w.hubs(HUB=node), parameters=SLACK_IN_DE)
    assert commercial(result) == approx(1200 / 4)
    assert result.warns("'HUB'", cause)
    assert result.warns("'HUB' has a net position but no GLSK")


SPUR = ring.network({"FA": (1050, 0), "FC": (350, 0)}, {"FB-FC": 1})


@pytest.mark.parametrize(("keys", "before", "then"), [(["FA", "FC"], 750 / 4 + 250 / 2, 250), (["FC"], 500, 0)])
def test_a_contingency_that_islands_part_or_all_of_a_glsk(rao, keys, before, then):
    result = rao.compute(network=SPUR, glsk=ring.glsk(FR=keys), crac=after("FB-FC"), parameters=SLACK_IN_DE)
    assert (commercial(result), commercial(result, "FB-BA N-1")) == approx((before, then))


@pytest.mark.parametrize("keys", [["FA", "FC"], {"FA": 0.2, "FC": 0.8}])
def test_a_glsk_with_a_disconnected_generator(rao, keys):
    network = ring.network({"FC": (350, 0)}, {"FB-FC": 1}, open_lines=["FB-FC"])
    assert rao.compute(network=network, glsk=ring.glsk(FR=keys)).split("FB-BA") == approx((150, 250, -100))


def test_a_glsk_whose_only_generator_is_disconnected(rao):
    network = ring.network({"FC": (350, 0)}, {"FB-FC": 1}, open_lines=["FB-FC"])
    result = rao.compute(network=network, glsk=ring.glsk(FR={"FC": 1}), parameters=SLACK_IN_DE)
    assert commercial(result) == approx(0, abs=1e-9)
    assert result.warns("'FR' has a net position but no GLSK")


@pytest.mark.parametrize("power", [0, 300])
def test_a_glsk_whose_generation_sums_to_zero(rao, power):
    # Keys follow the size of the power, whatever its sign, and are equal among idle units.
    network = ring.network({"FC": (power, 0), "FD": (-power, 0)}, {"FA-FC": 1, "FB-FD": 1})
    result = rao.compute(network=network, glsk=ring.glsk(FR=["FC", "FD"]))
    assert commercial(result) == approx(500 / 4 + 500 / 2)


@pytest.mark.parametrize(
    "parameters", [w.parameters(), SLACK_IN_DE, w.parameters(load_flow={"distributedSlack": False})]
)
def test_a_negative_key_counts_with_its_sign(rao, parameters):
    result = rao.compute(network=SPUR, glsk=ring.glsk(FR={"FA": 1.2, "FC": -0.2}), parameters=parameters)
    assert commercial(result) == approx(1200 / 4 - 200 / 2)


def test_keys_that_add_up_to_nothing_are_refused(rao):
    assert "glsk.xml: " in rao.refuses(network=SPUR, glsk=ring.glsk(FR={"FA": 1, "FC": -1}))


@pytest.mark.parametrize("dc", [True, False])
def test_a_contingency_on_a_bus(rao, dc):
    # Without BA, whose generation and load cancel, all of France's export takes the direct line.
    crac = w.crac([w.cnec("FA-DA", 500, after="N-1")], contingencies={"N-1": [w.node("BA")]})
    parameters = w.parameters(dc=dc, objective_function="MAX_MIN_MARGIN_IN_MEGAWATT")
    assert rao.compute(crac=crac, parameters=parameters).split("FA-DA")[0] == approx(1000, abs=1)


@pytest.mark.parametrize(("towards", "margin"), [("FB-XHUB", -100), ("XHUB-FB", 300)])
@pytest.mark.parametrize("line", ["FB-XHUB", "XHUB-FB"])
def test_a_cbcora_limit_on_a_line_to_an_x_node_has_the_files_direction(rao, line, towards, margin):
    # 152 A at 380 kV are 100 MW, and the X-node takes 200.
    network = ring.network({"FA": (1600, 0), "XHUB": (None, 200)}, {line: 1})
    result = rao.compute(network=network, crac=w.cbcora([w.critical_branch("X", towards, 152, 0)], "FA-FB"))
    assert result["initial"]["min_margin"] == approx(margin, abs=0.1)


@pytest.mark.parametrize("lost", ["FB-FD", "FD-FC"])
@pytest.mark.parametrize("dc", [True, False])
def test_a_contingency_that_islands_the_slack_bus(rao, lost, dc):
    # FC, the slack, hangs on FB through FD. Without its 350 MW, FA makes up for them: the plain ring is left.
    network = ring.network({"FA": (1050, 0), "FC": (350, 0), "FD": (None, 0)}, {"FB-FD": 1, "FD-FC": 1})
    network = network.replace(w.node("FC") + " " * 14 + "0 2", w.node("FC") + " " * 14 + "0 3")
    crac = after(lost, w.cnec("FD-FC N-1", 900, after="N-1"))
    slack = {"countriesToBalance": ["FR"], "readSlackBus": True}
    parameters = w.parameters(dc=dc, load_flow=slack, objective_function="MAX_MIN_MARGIN_IN_MEGAWATT")
    result = rao.optimise(network=network, crac=crac, parameters=parameters)
    shift = ring.shift(result["taps"]["PST"], kilovolts=380 if dc else 400)
    assert result.split("FB-BA N-1") == approx((150, 250, -100), abs=1)
    assert result.split("FB-BA N-1", "final")[0] == approx(150 + shift, abs=1)
    assert result.split("FD-FC N-1")[0] == 0


def test_a_cnec_in_another_synchronous_area_is_named(rao):
    network = ring.network({"NA": (100, 0), "NB": (None, 100)}, {"NA-NB": 1})
    result = rao.compute(network=network, crac=ring.crac(cnecs=[w.cnec("NA-NB", 50)]))
    assert result.warns("main synchronous area", "'NA-NB'")


def test_an_action_that_cuts_off_a_generator_is_named(rao):
    result = rao.optimise(network=SPUR, crac=w.crac([w.cnec("FB-FC", 100)], actions=[w.switching("Open", "FB-FC")]))
    assert result["network_actions"] == ["Open"]
    assert result.warns("cut", w.node("FC") + "_generator")


def test_a_crac_without_an_optimised_cnec(rao):
    result = rao.optimise(crac=w.crac([w.cnec("FA-DA", 500, optimized=False)], [w.pst("PST", "FA-FB")]))
    assert (result["final"]["min_margin"], result["taps"]) == (None, {"PST": 0})
    assert result.warns("No CNEC is optimised")


def test_a_gsk_and_an_lsk_share_a_zone(rao):
    glsk = ring.glsk(w.gsk("FR", ["FA"], share=60), w.gsk("FR", {"FB": 1}, kind="Z05", share=40), FR=None)
    assert commercial(rao.compute(glsk=glsk)) == approx(600 / 4 + 400 / 2)


def test_a_glsk_node_without_a_generator_counts_only_in_core_practice(rao):
    glsk = ring.glsk(FR={"FA": 0.5, "FB": 0.5})
    plain, core = rao.compute(glsk=glsk), rao.compute("--core-cc", glsk=glsk)
    assert (commercial(plain), commercial(core)) == approx((250, 500 / 4 + 500 / 2))
    assert (plain.warns(w.node("FB"), "--core-cc"), core["warnings"]) == (True, [])


def test_a_cnec_that_a_contingency_disconnects(rao):
    result = rao.optimise(crac=after("FB-BA"))
    assert result.split("FB-BA N-1") == result.split("FB-BA N-1", "final") == (0, 0, 0)
    assert (result["taps"], result.cnec("FB-BA N-1")["final"]["margin"]) == ({"PST": 10}, 2000)


@pytest.mark.parametrize("level", ["FIXED_PTDF", "UPDATE_PTDF_WITH_TOPO", "UPDATE_PTDF_WITH_TOPO_AND_PST"])
def test_a_cnec_that_a_network_action_disconnects(rao, level):
    cnecs = [w.cnec("FA-DA", 500, 100), w.cnec("BA-DA", 1100)]
    crac = w.crac(cnecs, actions=[w.switching("Open", "FA-DA")])
    result = rao.optimise(crac=crac, parameters=w.parameters(level=level))
    assert (result["network_actions"], result.split("FA-DA", "final")) == (["Open"], (0, 0, 0))
    assert result.scores() == approx({"min_margin": 100, "loop_flow_cost": 0})


# Without circuit 1, 1,000 MW cannot reach NA over 900 ohm: at most 400 * 400 / (2 * 900) = 89 MW can.
WEAK = ring.network({"FA": (2400, 0), "NA": (None, 1000)}, {"FA-NA": 5, "FA-NA-2": 900})
AC = w.parameters(dc=False, objective_function="MAX_MIN_MARGIN_IN_MEGAWATT", loop_flow_countries=["FR", "DE"])


def test_a_contingency_that_does_not_converge_in_ac(rao):
    trade = w.refprog({("FR", "DE"): 1000})
    result = rao.optimise(
        network=WEAK, crac=after("FA-NA", w.cnec("FA-DA N-1", 1, after="N-1")), parameters=AC, refprog=trade
    )
    assert result.split("FB-BA N-1") == result.split("FB-BA N-1", "final") == (None, None, None)
    assert result["initial"]["min_margin"] == approx(-350, abs=1)
    assert (result["taps"], result["final"]["loop_flow_cost"]) == ({"PST": 9}, 0)
    assert result.warns("does not converge after 'N-1'")
    assert result.warns("No loop-flow limit on CNEC 'FB-BA N-1'")


def test_true_zero_flows_in_ac_are_no_failure(rao):
    crac = w.crac([w.cnec("FB-BA", 50, after="N-1")], contingencies={"N-1": [w.branch("FB-BA")]})
    result = rao.compute(crac=crac, parameters=AC)
    assert (result.split("FB-BA"), result["initial"]["min_margin"]) == ((0, 0, 0), 50)


@pytest.mark.parametrize("lost", [None, "FA-NA-3"])
def test_an_action_that_stops_a_state_converging_is_no_gain(rao, lost):
    network = ring.network(
        {"FA": (2400, 0), "NA": (None, 1000)}, {"FA-NA": 5, "FA-NA-2": 900} | ({lost: 5} if lost else {})
    )
    overloaded = w.cnec("FA-NA", 10, after=lost and "N-1")
    crac = w.crac(
        [overloaded], actions=[w.switching("Open", "FA-NA")], contingencies={"N-1": [w.branch(lost or "FA-DA")]}
    )
    result = rao.optimise(network=network, crac=crac, parameters=AC)
    assert result["network_actions"] == []
    assert result.warns("rejected", "'Open'")


def test_a_base_case_that_does_not_converge(rao):
    network = ring.network({"FA": (2400, 0), "NA": (None, 1000)}, {"FA-NA": 900})
    for glsk in (ring.glsk(), None):
        error = rao.refuses(status=1, network=network, glsk=glsk, parameters=w.parameters(on=False, dc=False))
        assert "network.uct" in error
        assert "does not converge" in error


@pytest.mark.parametrize("model", ["CONTINUOUS", "APPROXIMATED_INTEGERS"])
@pytest.mark.parametrize("threshold", [20, 100, 100 - 1e-9, 100 + 1e-9])
def test_an_initial_loop_flow_at_or_above_the_threshold_moves_no_pst(rao, solver, model, threshold):
    # FB-BA is to be relieved, and any tap down makes its loop flow of -100 larger.
    crac = w.crac([w.cnec("FB-BA", 50, threshold)], [w.pst("PST", "FA-FB")])
    parameters = w.parameters(pst_optimization_approximation=model, loop_flow_constraint_adjustment_coefficient=5)
    result = rao.optimise("--solver", solver, crac=crac, parameters=parameters)
    assert (result["taps"], result["final"]["loop_flow_cost"]) == ({"PST": 0}, 0)
    assert (result.cnec("FB-BA")["bound"], result.cnec("FB-BA")["bound_set_by"]) == (approx(100), "initial")


def test_a_pst_that_cannot_help_stays_even_when_moving_is_free(rao):
    crac = w.crac([w.cnec("FB-FC", 100, 10)], [w.pst("PST", "FA-FB")])
    assert rao.optimise(network=SPUR, crac=crac, parameters=w.parameters(pst_penalty_cost=0))["taps"] == {"PST": 0}


@pytest.mark.parametrize("instant", ["outage", "auto", "curative"])
def test_thresholds_after_a_contingency(rao, instant):
    # Losing the second circuit gives the plain ring, whose loop flow may go from -100 to 100: 8 taps.
    watched = [w.cnec("FA-DA", 200), w.cnec("FB-BA", 2000, 75, after="N-1", instant=instant)]
    crac = w.crac(watched, [w.pst("PST", "FA-FB")], contingencies={"N-1": [w.branch("FA-DA-2")]})
    result = rao.optimise(network=ring.network(lines={"FA-DA-2": 10}), crac=crac)
    assert result.cnec("FB-BA")["bound"] == approx(100)
    assert (result["taps"], result.split("FB-BA", "final")[2]) == ({"PST": 8}, approx(ring.shift(8) - 100))


def test_a_tie_line_and_its_half(rao):
    lines = {"FB-XFB": 5, "BA-XFB": 5, "BA-DA": 10, "FA-DA": 10}
    network = w.ucte(ring.NODES | {"XFB": (None, 0)}, lines, ring.PSTS)
    tie = f"{w.branch('BA-XFB')} + {w.branch('FB-XFB')}"
    crac = w.crac([w.cnec("tie", 1000, on=tie, sides=(1, 2)), w.cnec("FB-XFB", 1000)])
    result = rao.compute("--default-threshold", 20, network=network, crac=crac)
    assert result.split("tie") == result.split("tie", side=2) == approx((-150, -250, 100))
    assert result.split("FB-XFB") == approx((150, 250, -100))
    assert [cnec["threshold"] for cnec in result["cnecs"]] == approx([200] * 3)


AMPERES = 1000 / (math.sqrt(3) * 400)


@pytest.mark.parametrize("dc", [True, False])
def test_amperes_keep_the_sign_of_the_power_on_both_sides(rao, dc):
    # All nodes are near 400 kV and angles are small, so AC stays within 1 % of DC.
    network = w.ucte(ring.NODES, {"FB-BA": 10, "DA-BA": 10, "FA-DA": 10}, ring.PSTS)
    cnecs = [w.cnec("FA-DA", 500), w.cnec("DA-BA", 2000, 150, sides=(1, 2), reliabilityMargin=10.0)]
    parameters = w.parameters(dc=dc, **({"objective_function": "MAX_MIN_MARGIN_IN_AMPERE"} if dc else {}))
    result = rao.optimise(
        "--core-cc", network=network, crac=w.crac(cnecs, [w.pst("PST", "FA-FB")]), parameters=parameters
    )
    assert (result["unit"], result["taps"]) == ("A", {"PST": 8})
    for side in (1, 2):
        assert result.split("DA-BA", side=side) == approx((-150 * AMPERES, -250 * AMPERES, 100 * AMPERES), rel=0.01)
        assert result.cnec("DA-BA", side)["threshold"] == approx(140 * AMPERES)
    assert result["initial"]["min_margin"] == approx(-350 * AMPERES, rel=0.01)


def test_flow_limits_in_every_unit(rao):
    # The grid file allows 5,000 A, and 1,000 A are 658.2 MW at 380 kV.
    limits = [("percent_imax", 0.2, 0), ("ampere", 1000, 0), ("megawatt", 658.179, 0), ("ampere", 1000, 30)]
    cnecs = [w.cnec(f"FA-DA {k}", v, unit=unit, reliabilityMargin=frm) for k, (unit, v, frm) in enumerate(limits)]
    margins = [cnec["initial"]["margin"] for cnec in rao.compute(crac=w.crac(cnecs))["cnecs"]]
    assert margins == approx([658.179 - 850] * 3 + [628.179 - 850], abs=1e-3)


def test_ac_contingencies_in_separate_runs_give_the_same_flows(rao, monkeypatch):
    monkeypatch.setattr("rao_loopflow_plugin.host.flows._ac._MOST_VALUES", 0)
    cnecs = [w.cnec("FA-DA", 500), w.cnec("FB-BA", 2000, after="a"), w.cnec("FA-DA b", 2000, after="b")]
    crac = w.crac(cnecs, contingencies={"a": [w.branch("FA-DA")], "b": [w.branch("BA-DA")]})
    result = rao.compute(crac=crac, parameters=w.parameters(dc=False, objective_function="MAX_MIN_MARGIN_IN_MEGAWATT"))
    assert [result.split(name)[:2] for name in ("FA-DA", "FB-BA", "FA-DA b")] == [
        approx(pair, abs=1) for pair in [(850, 750), (1000, 1000), (1000, 1000)]
    ]


@pytest.mark.parametrize("dc", [True, False])
def test_a_grid_that_lacks_generation_is_not_said_to_diverge(rao, dc):
    # Three generators of at most 1,500 MW face a load of 9,600 MW.
    network = ring.network(nodes={"DA": (500, 9000)}).replace(" 9000.00 -9000.0 9000", " 0.00000 -1500.0 9000")
    error = rao.refuses(status=1, network=network, parameters=w.parameters(dc=dc))
    assert ("cannot be balanced" in error, "5100" in error, "converge" in error) == (True, True, False)


@pytest.mark.parametrize("order", [1, -1])
def test_losing_a_line_that_is_already_open_changes_no_flow_in_ac(rao, order):
    network = ring.network(lines={"FA-DA-2": 10, "FA-DA-3": 10}, open_lines=["FA-DA-3"])
    lost = dict([("Real", [w.branch("FA-DA-2")]), ("Idle", [w.branch("FA-DA-3")])][::order])
    cnecs = [w.cnec("FB-BA", 2000), *(w.cnec(f"FB-BA {name}", 2000, after=name) for name in lost)]
    result = rao.compute(network=network, crac=w.crac(cnecs, contingencies=lost), parameters=AC)
    assert result.split("FB-BA Idle") == approx(result.split("FB-BA"), abs=0.1)
