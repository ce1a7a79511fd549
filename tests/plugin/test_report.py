"""Why each limit is there, what it cost, and whether it really holds."""

import ctypes
import json
import sys

import mip
import pytest
from pytest import approx

from rao_loopflow_plugin.contract import SimpleCnec, SimpleState

from . import toy
from .toy import Host, limited


def prices(host):
    return [line["shadow_price"] for line in toy.report(host.hook, host.case, problem=host.problem)["cnecs"]]


def test_a_whole_entry(hook):
    case = toy.case(initial=SimpleState(flows=[340], ptdf=[[0.2, -0.1]]), adjustment=10)
    report = toy.report(hook, case, SimpleState(flows=[375], ptdf=[[0.21, -0.1]]))
    assert json.loads(json.dumps(report, allow_nan=False)) == report
    (line,) = report.pop("cnecs")
    assert report == {"plugin": "loopflow", "unit": "MW", "initial_cost": 0, "final_cost": 0, "warnings": []}
    assert line == {
        "index": 0,
        "id": "line",
        "side": 1,
        "threshold": 100,
        "limit": 100,
        "bound": 90,
        "bound_set_by": "threshold",
        "excess": 0,
        "headroom": approx(15),
        "shadow_price": None,
        "initial": approx({"flow": 340, "commercial_flow": 300, "loop_flow": 40}),
        "final": approx({"flow": 375, "commercial_flow": 300, "loop_flow": 75}),
        "audited_loop_flow": approx(65),
        "commercial_flow_by_zone": approx({"FR": 200, "DE": 100}),
    }


@pytest.mark.parametrize(("flow", "excess", "headroom"), [(220, 0, 10), (395, 0, 0), (403, 3, 0), (190, 10, 0)])
def test_headroom_is_to_the_bound_and_excess_beyond_the_limit(hook, flow, excess, headroom):
    report = toy.report(hook, toy.case(adjustment=10), toy.state([flow]))
    assert (report["cnecs"][0]["excess"], report["cnecs"][0]["headroom"]) == approx((excess, headroom))
    assert report["final_cost"] == approx(10 * excess)
    assert bool(report["warnings"]) == bool(excess)


def test_unlimited_cnecs_are_reported_where_they_have_ptdfs(hook):
    cnecs = [SimpleCnec("bare"), SimpleCnec("watched"), limited()]
    report = toy.report(hook, toy.case(cnecs, toy.state([1, 250, 340], [float("nan"), 0.3, 0.3])))
    found = [(line["index"], line["bound"], line["initial"]["loop_flow"]) for line in report["cnecs"]]
    assert found == [(1, None, approx(-50)), (2, 100, approx(40))]


@pytest.mark.parametrize("sense", [mip.MINIMIZE, mip.MAXIMIZE])
@pytest.mark.parametrize("push", [2, -2])
@pytest.mark.parametrize("step", [None, 7])
def test_the_binding_limit_has_the_price_of_the_relaxation(hook, solver, sense, push, step):
    case = toy.case([limited("loose", 200), limited("tight", 100)])
    host = Host(hook, case, toy.new_model(solver, sense), push=push, step=step)
    host.solve()
    assert prices(host) == approx([0, 2])


def test_a_violated_limit_is_priced_at_the_violation_cost(hook, solver):
    host = Host(hook, toy.case([limited("tight", 100), limited("loose", 200)], cost=0.75), solver)
    assert host.solve() == approx(160)
    assert prices(host) == approx([0.75, 0.25])


def test_prices_in_a_model_of_thousands_of_rows(hook, solver):
    # Each limit that is passed costs 0.3 of the gain of 1, so the fourth stops the shift.
    host = Host(hook, toy.case([limited(str(k), 100 + k) for k in range(900)], cost=0.3), solver)
    assert host.solve() == approx(63)
    assert prices(host) == approx([0.3, 0.3, 0.3, 0.1] + [0] * 896)


def test_a_price_that_is_not_known_is_not_zero(hook, solver):
    host = Host(hook, toy.case([limited("outside"), limited("inside")]), solver, perimeter=[1])
    assert prices(host) == [None, None]
    host.solve()
    assert prices(host) == [None, approx(1)]


def test_a_bound_that_only_touches_the_optimum_is_free(hook, solver):
    host = Host(hook, toy.case([limited(threshold=540)]), solver)
    assert (host.solve(), prices(host)) == (approx(500), [0])


def test_of_identical_limits_the_first_has_the_price(hook, solver):
    host = Host(hook, toy.case([limited(name) for name in "abc"]), solver)
    host.solve()
    assert prices(host) == approx([1, 0, 0])


@pytest.mark.parametrize("step", [None, 7])
def test_reporting_leaves_the_model_and_its_solution_alone(hook, solver, step):
    host = Host(hook, toy.case(), solver, step=step)
    host.solve()

    def everything():
        model = host.model
        return toy.contents(model), model.status, model.objective_value, [var.x for var in model.vars]

    before = everything()
    assert prices(host) == approx([1])
    assert everything() == before


def test_a_hosts_unbounded_row_does_not_stop_the_prices(hook, solver):
    host = Host(hook, toy.case(), solver)
    host.model += host.shift <= mip.INF
    host.solve()
    assert prices(host) == approx([1])


@pytest.mark.skipif(sys.platform == "win32", reason="flushes the C library's buffers")
def test_reporting_prints_nothing(hook, solver, capfd):
    host = Host(hook, toy.case(), solver)
    host.solve()
    ctypes.CDLL(None).fflush(None)
    capfd.readouterr()
    prices(host)
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")


def test_an_infeasible_model_has_no_prices_and_says_so(hook, solver):
    host = Host(hook, toy.case(), solver)
    host.fill()
    host.model += host.shift >= 600
    report = toy.report(hook, host.case, problem=host.problem)
    assert report["cnecs"][0]["shadow_price"] is None
    assert "no shadow prices" in report["warnings"][0]


def test_the_audit_finds_a_violation_that_fixed_ptdfs_hid(hook):
    report = toy.report(hook, toy.case(), toy.state([390], 0.25))
    line = report["cnecs"][0]
    assert (line["final"]["loop_flow"], line["excess"], line["audited_loop_flow"]) == approx((90, 0, 140))
    (warning,) = report["warnings"]
    assert "FIXED_PTDF hid a violation" in warning
    assert "40.00 MW on 'line'" in warning


def test_without_fresh_ptdfs_there_is_no_audit(hook):
    report = toy.report(hook, toy.case(), toy.state([390], None))
    assert report["cnecs"][0]["audited_loop_flow"] is None
    assert "not audited" in report["warnings"][0]
