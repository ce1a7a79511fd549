"""HVDC and injection range actions on the ring of ring.py."""

import pypowsybl as pp
import pytest
from pytest import approx

from ... import ring
from ... import writers as w


def with_hvdc(one, two, power=0.0, *, emulating=False):
    """The ring as XIIDM, with a lossless link that carries `power` from node `one` to node `two`."""
    network = pp.network.load_from_string("ring.uct", ring.network())
    buses = network.get_bus_breaker_view_buses().voltage_level_id
    for name in (one, two):
        place = {"bus_id": w.node(name), "voltage_level_id": buses[w.node(name)]}
        network.create_vsc_converter_stations(
            id=name + " VSC", loss_factor=0, voltage_regulator_on=False, target_q=0, **place
        )
    mode = "SIDE_1_RECTIFIER_SIDE_2_INVERTER" if power > 0 else "SIDE_1_INVERTER_SIDE_2_RECTIFIER"
    ends = {"converter_station1_id": one + " VSC", "converter_station2_id": two + " VSC"}
    network.create_hvdc_lines(
        id="link", r=0, nominal_v=400, max_p=900, target_p=abs(power), converters_mode=mode, **ends
    )
    if emulating:
        network.create_extensions("hvdcAngleDroopActivePowerControl", id="link", droop=1.0, p0=0.0, enabled=True)
    return network.save_to_string("XIIDM")


def range_action(name, low, high, **more):
    # The format wants an initial set-point. It is the grid's that counts.
    return {"id": name, **w.PREVENTIVE, "initialSetpoint": 0, "ranges": [{"min": low, "max": high}], **more}


HVDC = range_action("HVDC", -800, 800, networkElementId="link")


@pytest.mark.parametrize(("ends", "sign"), [(("FA", "DA"), 1), (("DA", "FA"), -1)])
@pytest.mark.parametrize("start", [-40, 0, 40])
def test_an_hvdc_line_moves_until_the_limit(rao, ends, sign, start):
    # Of each MW on the link, a quarter leaves FB-BA: its loop flow goes from -100 to -150 at 200 MW.
    crac = ring.crac(psts=[], hvdcRangeActions=[HVDC])
    result = rao.optimise(network=with_hvdc(*ends, sign * start), crac=crac)
    assert result.split("FB-BA") == approx((150 - start / 4, 250, -100 - start / 4))
    assert result["set_points"] == {"HVDC": approx(sign * 200)}
    assert result.scores() == approx({"min_margin": -350 + 150, "loop_flow_cost": 0}, abs=1e-4)


def test_an_hvdc_line_in_ac_emulation_stays_and_is_named(rao):
    crac = ring.crac(hvdcRangeActions=[HVDC])
    result = rao.optimise(network=with_hvdc("FA", "DA", emulating=True), crac=crac)
    assert result["set_points"] == {"HVDC": 0}
    assert result.warns("'HVDC'", "AC emulation")


def injection(name, keys, low, high):
    elements = {w.node(key.split("_")[0]) + "_" + key.split("_")[1]: value for key, value in keys.items()}
    return range_action(name, low, high, networkElementIdsAndKeys=elements)


def test_an_injection_action_with_balanced_keys(rao):
    # FA's generator and DA's load are both at 1,500. Lowering them acts like the HVDC line above.
    nodes = {"FA": (1500, 100)}
    action = injection("trade", {"FA_generator": 1, "DA_load": -1}, 1000, 2000)
    result = rao.optimise(network=ring.network(nodes), crac=ring.crac(psts=[], injectionRangeActions=[action]))
    assert (result["set_points"], result["final"]["min_margin"]) == ({"trade": approx(1300)}, approx(-200))


def test_injection_actions_keep_the_balance_between_them(rao):
    down, up = injection("down", {"FA_generator": 1}, 0, 1400), injection("up", {"DA_generator": 0.5}, 0, 1240)
    result = rao.optimise(crac=ring.crac(psts=[], injectionRangeActions=[down, up]))
    assert result["set_points"] == approx({"down": 1400 - 120, "up": 1240})
    assert result["final"]["min_margin"] == approx(-350 + 0.75 * 120)


def test_a_lone_unbalanced_injection_action_stays_and_is_named(rao):
    result = rao.optimise(
        crac=ring.crac(psts=[], injectionRangeActions=[injection("down", {"FA_generator": 1}, 0, 1400)])
    )
    assert result["set_points"] == {"down": 1400}
    assert result.warns("'down'", "no other injection action")


@pytest.mark.parametrize(("most", "warned"), [(900, False), (1000, True)])
def test_a_set_point_beyond_the_lines_rating_is_named(rao, most, warned):
    crac = w.crac([w.cnec("FA-DA", 500)], hvdcRangeActions=[range_action("HVDC", 0, most, networkElementId="link")])
    result = rao.optimise(network=with_hvdc("FA", "DA"), crac=crac)
    assert (result["set_points"], result.warns("'HVDC'", "'link'", "rating")) == ({"HVDC": approx(most)}, warned)


def unlike_psts(limit, **rules):
    """Two PSTs in series, whose taps 4 and 2 are one angle. A tap of the second is worth two of the first."""
    network = w.ucte(ring.NODES | {"FC": (None, 0)}, ring.LINES, {"FA-FC": 5, "FC-FB": 5}, step=0.34)
    for line, step, tap in (("FA-FC", 0.34, 4), ("FC-FB", 0.68, 2)):
        record = f"{w.branch(line)}{'':20}{{:5.2f}} 90.00 16 {{:<2}}"
        network = network.replace(record.format(0.34, 0), record.format(step, tap))
    psts = [w.pst(line, line, groupId="G", **rules) for line in ("FA-FC", "FC-FB")]
    return {"network": network, "crac": w.crac([w.cnec("FA-DA", 500), w.cnec("FB-BA", limit)], psts)}


def both_at(first, second):
    return ring.shift(first, step=0.0034) + ring.shift(second)


@pytest.mark.parametrize("options", [[], ["--thorough"]])
def test_psts_of_a_group_that_start_at_one_angle_on_different_taps_move_to_one_tap(rao, taps, options):
    # The margins s - 350 and 250 - s meet at s = 300, and 8 taps of both give 294.4.
    result = rao.optimise(*options, **unlike_psts(400), parameters=w.parameters(on=False, **taps))
    assert (result["taps"], result["warnings"]) == ({"FA-FC": 8, "FC-FB": 8}, [])
    assert result["final"]["min_margin"] == approx(both_at(8, 8) - 350)


def test_they_stay_if_no_common_tap_is_better(rao, taps):
    # The margins meet at s = 100.5, and they stand at 98.1. Both at 3 give 110.4, and both at 2 give 73.6.
    result = rao.optimise(**unlike_psts(1), parameters=w.parameters(on=False, **taps))
    assert result["taps"] == {"FA-FC": 4, "FC-FB": 2}
