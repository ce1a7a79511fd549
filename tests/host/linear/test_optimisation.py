"""Decisions on the ring of ring.py, against values derived by hand."""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from ...ring import shift

MODELS = ["CONTINUOUS", "APPROXIMATED_INTEGERS"]


def test_loop_flows_as_the_grid_stands_with_the_switch_off(rao):
    result = rao.compute(parameters=w.parameters(on=False))
    assert result.split("FA-DA") == approx((850, 750, 100))
    assert result.split("FB-BA") == approx((150, 250, -100))
    assert result.scores("initial") == {"min_margin": approx(-350), "loop_flow_cost": 0}
    assert (result["taps"], result["warnings"]) == ({"PST": 0}, [])
    assert "final" not in result
    assert "final" not in result.cnec("FA-DA")


@pytest.mark.parametrize("model", MODELS)
def test_the_limit_stops_the_pst(rao, solver, model):
    # The loop flow may go from -100 to 150 MW: ten taps give 245.4 MW, eleven 269.9.
    result = rao.optimise("--solver", solver, parameters=w.parameters(pst_optimization_approximation=model))
    assert result["taps"] == {"PST": 10}
    assert result.scores() == {"min_margin": approx(-350 + shift(10)), "loop_flow_cost": 0}
    limit = result.cnec("FB-BA")
    assert (limit["audited_loop_flow"], limit["headroom"]) == approx((shift(10) - 100, 250 - shift(10)))
    assert limit["shadow_price"] == approx(1, abs=0.001)


def test_switched_off_the_pst_goes_further_and_needs_no_glsk(rao):
    result = rao.optimise(parameters=None, glsk=None)
    assert (result["taps"], result["final"]["min_margin"]) == ({"PST": 16}, approx(-350 + shift(16)))
    assert result["final"]["loop_flow_cost"] is result.cnec("FB-BA")["threshold"] is None
    assert result.warns("thresholds", "the limit is off")


def test_rounding_takes_the_limit_into_account(rao, solver):
    # The relaxed optimum is at 10.9 taps, and the nearest tap breaks the limit.
    result = rao.optimise("--solver", solver, crac=ring.crac(shift(10.9) - 100))
    assert (result["taps"], result["final"]["loop_flow_cost"]) == ({"PST": 10}, 0)


@pytest.mark.parametrize(("model", "tap"), [("CONTINUOUS", 11), ("APPROXIMATED_INTEGERS", 10)])
@pytest.mark.parametrize("relaxed", [10.4, 10.9])
def test_rounding_may_use_the_adjustment_that_is_there_for_it(rao, model, tap, relaxed):
    parameters = w.parameters(pst_optimization_approximation=model, loop_flow_constraint_adjustment_coefficient=20)
    result = rao.optimise(crac=ring.crac(shift(relaxed) - 100 + 20), parameters=parameters)
    assert (result["taps"], result["final"]["loop_flow_cost"]) == ({"PST": tap}, 0)


def test_a_cheap_violation_is_taken_and_reported(rao):
    result = rao.optimise(parameters=w.parameters(loop_flow_violation_cost=0.5))
    assert result["taps"] == {"PST": 16}
    assert result["final"]["loop_flow_cost"] == approx(0.5 * (shift(16) - 250))
    assert result.warns("exceeded", "'FB-BA'")


def test_a_move_that_is_not_worth_its_cost_is_not_made(rao):
    # One degree wins 63 MW.
    taps = [rao.optimise(parameters=w.parameters(pst_penalty_cost=cost))["taps"]["PST"] for cost in (62, 64)]
    assert taps == [10, 0]


@pytest.mark.parametrize("model", MODELS)
def test_a_tap_table_far_from_linear(rao, model):
    # Steps of 9 % bend the table: tap 1 gives 162.3 MW over 80 ohm, tap 16 only 2,253.
    files = {"network": ring.network(psts={"FA-FB": 50}, step=9), "glsk": ring.glsk()}
    start = rao.compute(**files).split("FB-BA")[2]
    wanted = start + shift(9, ohms=80, step=0.09)
    crac = w.crac([w.cnec("FA-DA", 500, thresholds=[{"unit": "megawatt", "max": 0, "side": 1}]),
                   w.cnec("FB-BA", 9000, wanted + 0.01)], [w.pst("PST", "FA-FB")])  # fmt: skip
    result = rao.optimise(**files, crac=crac, parameters=w.parameters(pst_optimization_approximation=model))
    assert (result["taps"], result.split("FB-BA", "final")[2]) == ({"PST": 9}, approx(wanted))


def test_core_cc_raises_the_voltage_and_with_it_the_psts_effect(rao):
    result = rao.optimise("--core-cc")
    assert (result["taps"], result["final"]["min_margin"]) == ({"PST": 9}, approx(-350 + shift(9, kilovolts=400)))


def test_the_default_threshold_goes_to_border_cnecs_that_have_none(rao):
    result = rao.compute("--default-threshold", 30, crac=ring.crac(cnecs=[w.cnec("FA-FB", 900)]))
    assert [result.cnec(name)["threshold"] for name in ("FA-DA", "FB-BA", "FA-FB")] == [approx(150), 150, None]


@pytest.mark.parametrize(
    ("ranges", "start", "tap"),
    [
        ([(-16, 7, "absolute")], 0, 7),
        ([(-16, 16, "absolute"), (-3, 3, "relativeToInitialNetwork")], 2, 5),
        ([(-16, 4, "absolute"), (-9, 9, "relativeToPreviousInstant")], 2, 4),
        ([(3, 16, "absolute")], 0, 0),
    ],
)
def test_pst_ranges(rao, ranges, start, tap):
    limits = [dict(zip(("min", "max", "rangeType"), one, strict=True)) for one in ranges]
    network = ring.network().replace("90.00 16 0 ", f"90.00 16 {start} ")
    result = rao.optimise(network=network, crac=ring.crac(psts=[w.pst("PST", "FA-FB", ranges=limits)]))
    assert result["taps"] == {"PST": tap}
    assert result.warns("'PST'", "outside their range") == (tap == start)


def two_psts(**group):
    """The first PST's 10 ohm, split over two in series; the second has the smaller range."""
    network = w.ucte(ring.NODES | {"FC": (None, 0)}, ring.LINES, {"FA-FC": 5, "FC-FB": 5})
    psts = [w.pst("one", "FA-FC", **group), w.pst("two", "FC-FB", high=3, **group)]
    return {"network": network, "crac": ring.crac(psts=psts)}


@pytest.mark.parametrize("model", MODELS)
def test_psts_of_a_group_share_one_tap(rao, model):
    parameters = w.parameters(pst_optimization_approximation=model)
    assert sum(rao.optimise(**two_psts(), parameters=parameters)["taps"].values()) == 10
    assert rao.optimise(**two_psts(groupId="pair"), parameters=parameters)["taps"] == {"one": 3, "two": 3}


def test_a_group_that_starts_apart_stays_and_is_named(rao):
    files = two_psts(groupId="pair")
    result = rao.optimise(network=files["network"].replace("90.00 16 0 ", "90.00 16 1 ", 1), crac=files["crac"])
    assert result["taps"] == {"one": 1, "two": 0}
    assert result.warns("'one', 'two'", "group")


def test_two_actions_on_one_pst_do_not_count_it_twice(rao):
    result = rao.optimise(crac=ring.crac(psts=[w.pst("a", "FA-FB"), w.pst("b", "FA-FB")]))
    assert result["taps"] == {"a": 10, "b": 10}
    assert result.warns("'b'", "same element")


def test_without_an_optimised_cnec_nothing_moves(rao):
    result = rao.optimise(crac=w.crac([w.cnec("FB-BA", 10, 150, optimized=False)], [w.pst("PST", "FA-FB")]))
    assert (result["taps"], result["final"]["min_margin"]) == ({"PST": 0}, None)


@pytest.mark.parametrize("model", MODELS)
def test_taps_are_found_when_there_are_too_many_rows_to_round_in_the_model(rao, model):
    # 400 limits, each 0.01 MW above the last. Violating them all would cost 1.2 per MW, so the relaxation
    # needs most of their rows and stops near 165 + 3.3 MW. That is nearest to tap 11, which gives 170 MW.
    cnecs = [w.cnec("FB-BA", 2000, 165 + k / 100) | {"id": f"copy {k}"} for k in range(400)]
    parameters = w.parameters(loop_flow_violation_cost=0.003, pst_optimization_approximation=model)
    result = rao.optimise(crac=ring.crac(900, cnecs), parameters=parameters)
    excess = ring.shift(11) - 100 - (165 + 399 / 200)
    assert (result["taps"], result["final"]["loop_flow_cost"]) == ({"PST": 11}, approx(400 * 0.003 * excess))


def test_a_time_limit_gives_the_best_decision_so_far_and_says_so(rao):
    integers = w.parameters(pst_optimization_approximation="APPROXIMATED_INTEGERS")
    hurried = rao.optimise("--time-limit", 1e-6, parameters=integers)
    # One quick step is always taken, and on the ring that is enough.
    assert (hurried["time_limit_reached"], hurried["taps"]) == (True, {"PST": 10})
    assert hurried.warns("time limit")
    relaxed = rao.optimise("--time-limit", 3600, parameters=integers)
    assert (relaxed["time_limit_reached"], relaxed["taps"], relaxed["warnings"]) == (False, {"PST": 10}, [])
