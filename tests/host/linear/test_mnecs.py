"""On the ring, relief for FA-DA loads BA-DA, which starts at 150 MW."""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from ...ring import shift


def optimise(rao, limit, sides=(1,), **parameters):
    crac = ring.crac(None, [w.cnec("BA-DA", limit, optimized=False, monitored=True, sides=sides)])
    return rao.optimise(crac=crac, parameters=w.parameters(**{"rao_with_mnec_limitation": True} | parameters))


@pytest.mark.parametrize(
    ("limit", "decrease", "tap"),
    [
        (300, 50, 6),  # up to its limit
        (200, 120, 4),  # beyond its limit, up to 150 + 120
        (100, 50, 2),  # overloaded from the start, up to 150 + 50
    ],
)
def test_the_margin_may_fall_to_zero_or_by_the_acceptable_decrease(rao, taps, limit, decrease, tap):
    result = optimise(rao, limit, mnec_acceptable_margin_diminution=decrease, **taps)
    assert (result["taps"], result["final"]["virtual_costs"]["mnecs"]) == ({"PST": tap}, 0)
    assert result["final"]["min_margin"] == approx(shift(tap) - 350)


@pytest.mark.parametrize("sides", [(1,), (1, 2)])
def test_a_cheap_violation_is_bought_and_named(rao, taps, sides):
    result = optimise(rao, 300, sides, mnec_violation_cost=0.8, **taps)
    cost = 0.8 * (150 + shift(16) - 300)
    assert (result["taps"], result["final"]["virtual_costs"]["mnecs"]) == ({"PST": 16}, approx(cost))
    assert result["final"]["cost"] == approx(cost + 350 - shift(16))
    assert result.warns("MNECs", "'BA-DA'")


def test_the_rows_are_tighter_by_the_adjustment(rao, taps):
    # 150 + s <= 300 - 48 gives 4.16 taps.
    assert optimise(rao, 300, mnec_constraint_adjustment_coefficient=48, **taps)["taps"] == {"PST": 4}


def test_mnecs_that_are_switched_off_are_named(rao):
    result = optimise(rao, 300, rao_with_mnec_limitation=False)
    assert result["taps"] == {"PST": 16}
    assert result.warns("MNECs", "'BA-DA'")


def test_a_network_action_is_not_worth_an_overloaded_mnec(rao):
    # Opening FA-DA relieves it in full, and puts 1,000 MW on BA-DA.
    cnecs = [w.cnec("FA-DA", 500), w.cnec("BA-DA", 800, optimized=False, monitored=True)]
    crac = w.crac(cnecs, actions=[w.switching("Open", "FA-DA")])
    for cost, actions in ((10, []), (4, ["Open"])):
        assert rao.optimise(crac=crac, parameters=w.parameters(mnec_violation_cost=cost))["network_actions"] == actions


@pytest.mark.parametrize(("loss", "warned"), [(0.002, False), (0.02, True)])
def test_a_loss_that_would_read_as_zero_gets_no_warning(rao, loss, warned):
    result = optimise(rao, 150 + shift(16) - loss, mnec_violation_cost=0.8)
    assert (result["taps"], result.warns("MNECs")) == ({"PST": 16}, warned)
