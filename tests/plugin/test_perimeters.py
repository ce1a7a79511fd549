"""A call speaks of its perimeter alone, and works on nothing else."""

import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx

from rao_loopflow_plugin.contract import SimpleCnec, SimpleProblem, SimpleState, fill_and_solve, requested_ptdfs

from . import toy
from .toy import limited


@pytest.mark.parametrize("kind", [list, np.array, set, lambda indices: np.array(indices, np.uint8)])
def test_a_report_lists_only_the_cnecs_of_its_perimeter(hook, kind):
    cnecs = [limited("out"), SimpleCnec("free, out"), SimpleCnec("free"), limited("far out"), limited("in", 50)]
    state = toy.state([900, math.nan, 310, math.nan, 357], perimeter=kind([4, 2]))
    report = toy.report(hook, toy.case(cnecs), state)
    found = [(line["index"], line["id"], line["bound"], line["final"]["loop_flow"]) for line in report["cnecs"]]
    assert found == [(2, "free", None, approx(10)), (4, "in", 50, approx(57))]
    assert report["final_cost"] == approx(70)
    assert report["warnings"] == ["The loop-flow limit is exceeded by up to 7.00 MW on 'in'."]


def test_an_empty_perimeter_costs_and_lists_nothing(hook):
    report = toy.report(hook, toy.case(), toy.state([900], perimeter=[]))
    assert (report["cnecs"], report["final_cost"], report["warnings"]) == ([], 0, [])


def test_single_precision_arrays_are_summed_in_double_precision(hook):
    state = SimpleState(flows=np.array([2**24], np.float32), ptdf=np.array([[0.25, 0]], np.float32))
    case = toy.case(initial=state, net_positions={"FR": 1, "DE": -1})
    assert toy.report(hook, case)["cnecs"][0]["final"]["loop_flow"] == 2**24 - 0.25


def test_a_kept_problem_follows_its_perimeter_in_any_order(hook, solver):
    perimeter, shifts = [], []
    cnecs = [limited("a", 70), SimpleCnec("free"), limited("b", 90), limited("c", 50)]
    host = toy.Host(hook, toy.case(cnecs), solver, perimeter=perimeter)
    for indices in ([2, 1], [3, 0, 3], [0, 2], [1]):
        perimeter[:] = indices
        shifts.append(host.solve())
    assert shifts == approx([50, 10, 30, 500])


def test_prices_reach_their_cnecs_whatever_the_order_of_the_rows(hook, solver):
    cnecs = [limited("out", 41), limited("loose", 90), SimpleCnec("free"), limited("tight", 50), limited("idle", 900)]
    host = toy.Host(hook, toy.case(cnecs), solver, perimeter=[4, 3, 1], lazy=True)
    fill_and_solve(hook, host.case, host.case.initial, host.problem, lambda: [flow.x for flow in host.flows])
    lines = toy.report(hook, host.case, problem=host.problem)["cnecs"]
    assert [line["shadow_price"] for line in lines] == [None, 0, None, approx(1), 0]


@pytest.mark.parametrize("level", ["FIXED_PTDF", "UPDATE_PTDF_WITH_TOPO", "UPDATE_PTDF_WITH_TOPO_AND_PST"])
def test_calls_under_a_perimeter_make_no_array_of_the_cases_size(hook, level):
    size, perimeter = 60_000, [7, 59_000]
    case = toy.case([limited(str(k)) for k in range(size)], level=level)
    start = toy.state([340] * size, perimeter=perimeter)
    state = toy.state([405] * size, perimeter=perimeter, failed=np.zeros(size, bool), topology_start=start)
    model, solved = toy.new_model("CBC"), np.full(size, 500.0)
    flows = {index: model.add_var(ub=500, obj=-1) for index in perimeter}
    problem = SimpleProblem(model=model, flow=flows.get, perimeter=perimeter, lazy=True)
    toy.cost(hook, case, state)  # the first call reads the case

    tracemalloc.start()
    try:
        wanted = requested_ptdfs(hook, case, "final", perimeter)
        hook.rao_fill_problem(case=case, state=state, problem=problem)
        added = hook.rao_add_violated_constraints(case=case, state=state, problem=problem, flows=solved)
        cost, report = toy.cost(hook, case, state), toy.report(hook, case, state, problem)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (wanted.tolist(), added, cost) == (perimeter, [4], approx(100))
    assert [line["shadow_price"] for line in report["cnecs"]] == approx([1, 1])
    assert peak < size  # in bytes, so less than one flag per CNEC
