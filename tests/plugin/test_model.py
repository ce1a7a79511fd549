"""The optimum and the cost equal values derived by hand. See toy.py for the numbers."""

import math

import pytest
from pytest import approx

from rao_loopflow_plugin.contract import SimpleCnec, SimpleState

from . import toy
from .toy import Host, limited


@pytest.mark.parametrize("push", [1, -1])
@pytest.mark.parametrize("loop0", [40, -40])
@pytest.mark.parametrize(
    ("threshold", "increase", "adjustment", "bound", "term"),
    [
        (100, 20, 5, 95, "threshold"),
        (50, 30, 5, 65, "initial_plus_increase"),
        (42, 3, 5, 40, "initial"),
        (10, 0, 0, 40, "initial"),
    ],
)
def test_each_term_of_the_bound(hook, solver, push, loop0, threshold, increase, adjustment, bound, term):
    initial = toy.state([300 + loop0])
    case = toy.case([limited(threshold=threshold)], initial, increase=increase, adjustment=adjustment)
    assert Host(hook, case, solver, push=push).solve() == approx(push * bound - loop0, abs=1e-6)
    (line,) = toy.report(hook, case)["cnecs"]
    assert (line["bound"], line["bound_set_by"]) == (approx(bound), term)


def test_a_low_penalty_makes_violating_pay(hook, solver):
    host = Host(hook, toy.case(cost=0.25), solver)
    assert host.solve() == approx(500)
    assert host.model.objective_value == approx(-500 + 0.25 * (540 - 100))


def test_the_recomputed_cost_ignores_the_adjustment(hook):
    case = toy.case(adjustment=20, cost=7)
    costs = [toy.cost(hook, case, toy.state([flow])) for flow in (399, 400, 403, 190)]
    assert costs == approx([0, 0, 7 * 3, 7 * 10])


def test_the_recomputed_cost_allows_the_increase(hook):
    case = toy.case([limited(threshold=10)], increase=15)
    assert [toy.cost(hook, case, toy.state([flow])) for flow in (355, 357)] == approx([0, 20])


def test_rounding_noise_costs_nothing(hook):
    assert toy.cost(hook, toy.case([limited(threshold=0)]), toy.state([340 + 1e-9])) == 0


@pytest.mark.parametrize(
    ("run_unit", "value", "unit", "expected"),
    [
        ("MW", 200, "megawatt", 200 - 30),
        ("MW", 1000, "ampere", 692.8203 - 30),
        ("MW", 0.25, "percent_imax", 200 - 30),
        ("A", 200, "megawatt", 288.6751 - 30),
        ("A", 200, "ampere", 200 - 30),
        ("A", 0.5, "percent_imax", 400 - 30),
        ("MW", " 200 ", " MegaWatt ", 200 - 30),
    ],
)
def test_threshold_units_and_reliability_margin(hook, solver, run_unit, value, unit, expected):
    cnec = limited(threshold=value, unit=unit, nominal_kv=400, flow_limit=800, reliability_margin=30)
    case = toy.case([cnec], toy.state([700]), unit=run_unit, net_positions={"FR": 2000, "DE": -2000})
    assert toy.report(hook, case)["cnecs"][0]["threshold"] == approx(expected)
    assert Host(hook, case, solver).solve() == approx(min(500, expected - 100))


def test_a_transformers_tightest_limit_is_compared_as_power(hook):
    # 1,000 A at 400 kV is 2,000 A at 200 kV, so the 1,600 A of side 2 are tighter: 800 A on side 1.
    sides = [
        limited(threshold=0.5, unit="percent_imax", side=side, nominal_kv=kv, flow_limit=limit)
        for side, kv, limit in [(1, 400, 1000), (2, 200, 1600)]
    ]
    lines = toy.report(hook, toy.case(sides, unit="A"))["cnecs"]
    assert [line["threshold"] for line in lines] == approx([400, 800])


@pytest.mark.parametrize(("cost", "shift", "objective"), [(1.5, 70, -70 + 0.75 * 10), (2.5, 60, -60)])
def test_each_of_two_sides_has_half_the_violation_cost(hook, solver, cost, shift, objective):
    # Side 1 reaches its bound at a shift of 60, side 2 at 70. Between the two, half the cost applies.
    case = toy.case([limited(side=1), limited(side=2)], toy.state([340, 330]), cost=cost)
    host = Host(hook, case, solver)
    assert (host.solve(), host.model.objective_value) == approx((shift, objective))


def test_the_recomputed_cost_takes_the_worse_side(hook):
    case = toy.case([limited(side=1), limited("other"), limited(side=2)])
    assert toy.cost(hook, case, toy.state([404, 401, 409])) == approx(10 * (9 + 1))


@pytest.mark.parametrize("infinite", [math.inf, "Infinity", 1e12, 1e30, 1.7976931348623157e308])
def test_an_infinite_or_absent_threshold_adds_nothing(hook, solver, infinite):
    host = Host(hook, toy.case([limited(threshold=infinite, reliability_margin=10), SimpleCnec("free")]), solver)
    before = toy.contents(host.model)
    assert host.solve() == approx(500)
    assert toy.contents(host.model) == before
    assert "no loop flow is limited" in toy.report(hook, host.case)["warnings"][0]


def three_zones(**fields):
    initial = SimpleState(flows=[400], ptdf=[[0.3, -0.1, 0.2]])
    zones = ["10YFR-RTE------C", "10YCB-GERMANY--8", "HUB"]
    return toy.case(initial=initial, **{"zones": zones, "net_positions": {"HUB": 100, "DE": -1000, "FR": 900}} | fields)


@pytest.mark.parametrize(
    ("chosen", "commercial", "unbalanced"),
    [([], 270 + 100 + 20, False), (["fr", "10YCB-GERMANY--8"], 370, True), (["HUB"], 20, True)],
)
def test_loop_flow_countries_choose_the_zones_in_the_sum(hook, chosen, commercial, unbalanced):
    report = toy.report(hook, three_zones(more={"loop-flow-countries": chosen}))
    assert report["cnecs"][0]["initial"]["commercial_flow"] == approx(commercial)
    assert any("depend on the slack" in warning for warning in report["warnings"]) == unbalanced


def test_a_zone_without_a_glsk_gets_a_warning(hook, caplog):
    report = toy.report(hook, three_zones(net_positions={"FR": 1000, "DE": -700, "NL": -300}))
    assert report["cnecs"][0]["initial"]["commercial_flow"] == approx(300 + 70)
    assert "'NL' has a net position but no GLSK" in report["warnings"][0]
    assert report["warnings"][0] in caplog.messages


def test_control_areas_of_one_country_stay_apart(hook):
    zones = ["10YDE-EON------1", "10YDE-VE-------2", "FR"]
    positions = dict(zip(zones, [100, 200, -300], strict=True))
    case = three_zones(zones=zones, net_positions=positions, more={"loop-flow-countries": ["DE"]})
    assert toy.report(hook, case)["cnecs"][0]["commercial_flow_by_zone"] == approx({zones[0]: 30, zones[1]: -20})


@pytest.mark.parametrize(("monitored", "shift"), [([], 10), (["BE"], 60), (["10YNL----------L", "PL"], 160)])
def test_monitored_countries_choose_the_limited_cnecs(hook, solver, monitored, shift):
    cnecs = [
        limited("FR-DE", 50, countries=["FR", "DE"]),
        limited("FR-BE", 100, countries=["FR", "BE"]),
        limited("BE-NL", 200, countries=["BE", "NL"]),
    ]
    case = toy.case(cnecs, more={"loop-flow-monitored-countries": monitored})
    assert Host(hook, case, solver).solve() == approx(shift)


def test_a_cnec_of_no_known_country_is_not_dropped_in_silence(hook):
    case = toy.case([limited("nowhere")], more={"loop-flow-monitored-countries": ["BE"]})
    assert any("'nowhere'" in warning for warning in toy.report(hook, case)["warnings"])


def test_a_violation_cost_of_zero_enforces_nothing_and_says_so(hook, solver):
    host = Host(hook, toy.case(cost=0), solver)
    assert host.solve() == approx(500)
    assert "no limit is enforced" in toy.report(hook, host.case)["warnings"][0]


def test_a_disconnected_cnec_has_no_loop_flow_even_with_fixed_ptdfs(hook):
    opened = toy.state([math.nan], ptdf=None, disconnected=[True])
    case = toy.case()
    assert toy.cost(hook, case, opened) == 0
    final = toy.report(hook, case, opened)["cnecs"][0]["final"]
    assert final == {"flow": 0, "commercial_flow": 0, "loop_flow": 0}
