"""The greedy search. The ring of ring.py gets two spare circuits beside FA-DA, of 10 ohm each and open.

With n circuits closed, FA-DA has 10/n ohm and together they carry 3400 / (3 + 1/n) MW:

    circuits   each carries   FB-BA flow   commercial   loop flow
       1          850.0         150.0        250.0       -100.0
       2          485.7          28.6        142.9       -114.3
       3          340.0         -20.0        100.0       -120.0
"""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w

SPARES = {"FA-DA-2": 10, "FA-DA-3": 10}
NETWORK = ring.network(lines=SPARES, open_lines=SPARES)
CLOSE = [w.switching(name, name, "close") for name in SPARES]
MARGINS = [500 - 850, 500 - 3400 / 7, 500 - 340]


def search(rao, threshold=900, actions=CLOSE, psts=(), **parameters):
    crac = ring.crac(threshold, psts=psts, actions=actions)
    return rao.optimise(network=NETWORK, crac=crac, parameters=w.parameters(**parameters))


@pytest.mark.parametrize(
    ("parameters", "count"),
    [
        ({}, 2),
        ({"maximum_search_depth": 1}, 1),
        ({"maximum_search_depth": 0}, 0),
        ({"absolute_network_action_minimum_impact_threshold": 145}, 2),
        ({"absolute_network_action_minimum_impact_threshold": 146}, 1),
        ({"relative_network_action_minimum_impact_threshold": 1.03}, 2),
        ({"relative_network_action_minimum_impact_threshold": 1.05}, 0),
        ({"objective_function": {"type": "SECURE_FLOW"}}, 1),
        ({"preventive_rao_stop_criterion": "SECURE", "absolute_network_action_minimum_impact_threshold": 900}, 1),
        ({"maximum_search_depth": 1, "network_action_combinations": [list(SPARES)]}, 2),
    ],
)
def test_depth_impact_and_objective(rao, parameters, count):
    result = search(rao, **parameters)
    assert (len(result["network_actions"]), result["final"]["min_margin"]) == (count, approx(MARGINS[count]))


def test_secure_flow_leaves_a_secure_grid_alone(rao):
    crac = w.crac([w.cnec("FA-DA", 851)], [w.pst("PST", "FA-FB")])
    assert rao.optimise(crac=crac, parameters={"objective-function": {"type": "SECURE_FLOW"}})["taps"] == {"PST": 0}


@pytest.mark.parametrize(
    ("level", "count", "loop_flow"),
    [("FIXED_PTDF", 0, -100), ("UPDATE_PTDF_WITH_TOPO", 1, -800 / 7), ("UPDATE_PTDF_WITH_TOPO_AND_PST", 1, -800 / 7)],
)
def test_the_ptdf_level_decides_which_actions_keep_the_limit(rao, level, count, loop_flow):
    # With the initial PTDFs, one more circuit seems to give 28.6 - 250 MW of loop flow.
    result = search(rao, 115, level=level, loop_flow_violation_cost=100)
    assert (len(result["network_actions"]), result.split("FB-BA", "final")[2]) == (count, approx(loop_flow))


def test_the_audit_warns_when_fixed_ptdfs_hid_a_violation(rao):
    # With two circuits the ring has 35 ohm. The initial PTDFs allow a flow of 250 + 150, which is 13 taps.
    result = search(rao, 150, CLOSE[:1], [w.pst("PST", "FA-FB")], level="FIXED_PTDF")
    flow, limit = 200 / 7 + ring.shift(13, ohms=35), result.cnec("FB-BA")
    assert (result["taps"], result["final"]["loop_flow_cost"]) == ({"PST": 13}, 0)
    assert (limit["final"]["loop_flow"], limit["audited_loop_flow"]) == approx((flow - 250, flow - 1000 / 7))
    assert result.warns("FIXED_PTDF hid a violation", "'FB-BA'")


@pytest.mark.parametrize("adjustment", [0, 10])
@pytest.mark.parametrize(("cost", "count"), [(84, 1), (86, 0)])
def test_an_action_that_breaks_a_limit_is_taken_while_that_pays(rao, adjustment, cost, count):
    # One more circuit gains 364.3 MW, and exceeds the threshold by 4.29 MW. The PST cannot help.
    parameters = {"loop_flow_violation_cost": cost, "loop_flow_constraint_adjustment_coefficient": adjustment}
    result = search(rao, 110, CLOSE[:1], [w.pst("PST", "FA-FB", high=0)], level="UPDATE_PTDF_WITH_TOPO", **parameters)
    assert len(result["network_actions"]) == count
    assert result["final"]["loop_flow_cost"] == approx(count * cost * (800 / 7 - 110))


def test_an_action_is_taken_when_a_pst_can_cure_its_violation(rao):
    psts = [w.pst("PST", "FA-FB", high=1)]
    result = search(rao, 110, CLOSE[:1], psts, level="UPDATE_PTDF_WITH_TOPO", loop_flow_violation_cost=1000)
    assert (result["network_actions"], result["taps"]) == (["FA-DA-2"], {"PST": 1})
    assert result["final"]["loop_flow_cost"] == 0


def test_a_time_limit_cuts_the_search_short(rao):
    result = rao.optimise("--time-limit", 1e-6, network=NETWORK, crac=ring.crac(900, psts=(), actions=CLOSE))
    assert (result["time_limit_reached"], result["network_actions"]) == (True, [])


def test_a_harmful_action_is_not_taken(rao):
    result = search(rao, actions=[w.switching("Open", "BA-DA")])
    assert (result["network_actions"], result["final"]) == ([], result["initial"])


def test_actions_that_contradict_each_other_are_not_combined(rao):
    both = w.switching("b", "FA-DA-3", "close")
    both["terminalsConnectionActions"].append({"networkElementId": w.branch("FA-DA-2"), "actionType": "open"})
    first = w.switching("a", "FA-DA-2", "close")
    assert search(rao, actions=[both, first])["network_actions"] in (["a"], ["b"])


def test_an_action_that_sets_a_tap_overrules_the_range_action(rao):
    steps = [{"networkElementId": w.branch("FA-FB"), "tapPosition": 8}]
    action = {"id": "Tap 8", **w.PREVENTIVE, "phaseTapChangerTapPositionActions": steps}
    result = search(rao, actions=[action], psts=[w.pst("PST", "FA-FB", high=2)])
    assert (result["taps"], result["final"]["min_margin"]) == ({"PST": 8}, approx(-350 + ring.shift(8)))


def test_an_action_that_sets_injections(rao):
    action = {
        "id": "Redispatch",
        **w.PREVENTIVE,
        "generatorActions": [{"networkElementId": w.node("FA") + "_generator", "activePowerValue": 1000}],
        "loadActions": [{"networkElementId": w.node("DA") + "_load", "activePowerValue": 1100}],
    }
    assert search(rao, actions=[action])["final"]["min_margin"] == approx(-350 + 0.75 * 400)
