"""The preventive PST and a curative redispatch share one loop-flow limit, on the grid of twin.py.

With s = after(tap), and r MW moved from FA to DA after N-1:

    base case     margin of FA-DA       25 + shift(tap) / 2
    after N-1     margin of FB-BA       -70 - s + 0.4 r
                  loop flow of FA-DA    80 - s - 0.6 r, within 120

The first preventive search sees only the first line, and takes all 8 taps. That leaves r = 72 and a margin of -198.
"""

import pytest
from pytest import approx

from ... import writers as w
from ...core.twin import after, curative, curative_taps, files, pst, usable
from ...ring import shift


def generator(name, node, start):
    keys = {f"{w.node(node)}_generator": 1.0}
    ranges = {"initialSetpoint": start, "ranges": [{"min": 0, "max": 2000}]}
    return {"id": name, **usable("curative"), "networkElementIdsAndKeys": keys, **ranges}


def optimise(rao, condition, **parameters):
    cnecs = [w.cnec("FA-DA", 450), curative("FB-BA", 250), curative("FA-DA later", 2000, 120)]
    crac = {"injectionRangeActions": [generator("FR", "FA", 1400), generator("DE", "DA", 500)]}
    psts = [pst(high=8, instants=["preventive"])]
    return rao.optimise(
        **files(cnecs, psts, crac=crac, second_preventive_optimization_condition=condition, **parameters)
    )


def test_without_it_the_curative_actions_alone_are_taken(rao):
    # At tap 0 the loop flow allows r = 333, and the base case then sets the margin.
    result = optimise(rao, "DISABLED")
    assert (result["taps"], result["final"]["cost"]) == ({"PST": 0}, approx(-25))
    assert result["curative"]["N-1"]["set_points"] == approx({"FR": 1400 - 200 / 0.6, "DE": 500 + 200 / 0.6})
    assert result.warns("from 70.00 to 198.", "only curative ones")


@pytest.mark.parametrize("condition", ["POSSIBLE_CURATIVE_IMPROVEMENT", "COST_INCREASE"])
def test_it_makes_room_for_the_curative_action(rao, taps, condition):
    result = optimise(rao, condition, **taps)
    moved = (200 - after(1)) / 0.6
    assert result["taps"] == {"PST": 1}
    assert result["curative"]["N-1"]["set_points"] == approx({"FR": 1400 - moved, "DE": 500 + moved})
    assert result.scores() == approx({"min_margin": -70 - after(1) + 0.4 * moved, "loop_flow_cost": 0}, abs=1e-4)


@pytest.mark.parametrize(("condition", "early"), [("POSSIBLE_CURATIVE_IMPROVEMENT", 7), ("COST_INCREASE", 0)])
def test_it_brings_a_curative_tap_within_reach_if_its_condition_holds(rao, taps, condition, early):
    # The base case is best at tap 0. Three more taps leave -121, which beats the initial -180.
    # With all CNECs, 180 - shift(tap) = after(tap + 3) - 180 at 6.8 taps.
    cnecs = [w.cnec("FA-DA", 600), w.cnec("FB-BA", 330), curative("FA-DA later", 500)]
    near = pst(ranges=[{"min": -3, "max": 3, "rangeType": "relativeToPreviousInstant"}])
    psts = [pst(name="Early", instants=["preventive"]), near]
    result = rao.optimise(**files(cnecs, psts, second_preventive_optimization_condition=condition, **taps))
    assert (result["taps"]["Early"], curative_taps(result)) == (early, {"N-1": {"PST": early + 3}})


def test_a_curative_action_that_it_moves_into_range_is_not_said_to_stay(rao, taps):
    # The base case takes all 8 taps. After N-1 FB-BA needs fewer, and 2 is the nearest in the curative range.
    cnecs = [w.cnec("FA-DA", 450), curative("FB-BA", 500)]
    psts = [pst(high=8, name="Early", instants=["preventive"]), pst(0, 2)]
    second = {"second_preventive_optimization_condition": "POSSIBLE_CURATIVE_IMPROVEMENT"}
    result = rao.optimise(**files(cnecs, psts, **second, **taps))
    assert (result["taps"]["Early"], result["final"]["min_margin"]) == (8, approx(25 + shift(8) / 2))
    assert curative_taps(result) == {"N-1": {"PST": 2}}
    assert not result.warns("stay as they are")
