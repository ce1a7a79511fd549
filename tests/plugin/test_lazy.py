"""Rows on demand."""

import math

import pytest
from pytest import approx

from rao_loopflow_plugin.contract import ContractError

from . import toy
from .toy import Host, limited


def add_violated(host, flows=None, state=None):
    flows = [flow.x for flow in host.flows] if flows is None else flows
    state = state or host.case.initial
    return sum(host.hook.rao_add_violated_constraints(case=host.case, state=state, problem=host.problem, flows=flows))


def test_only_violated_rows_are_added(hook, solver):
    host = Host(hook, toy.case([limited("a", 100), limited("b", 300), limited("c", 900)]), solver, lazy=True)
    assert host.solve() == approx(500)
    assert add_violated(host) == 4
    assert host.solve() == approx(60)
    assert (add_violated(host), host.model.num_rows) == (0, 3 + 4)


def test_a_round_adds_only_the_worst_cnec_of_a_branch(hook, solver):
    cnecs = [limited(f"N-1 {k}", 100 + abs(k - 3), branch="line") for k in range(9)]
    host = Host(hook, toy.case(cnecs), solver, lazy=True)
    host.solve()
    assert add_violated(host) == 2
    assert (host.solve(), add_violated(host)) == (approx(60), 0)


def test_when_many_limits_are_violated_each_round_doubles_the_rows(hook, solver):
    # Violating all of them still pays, so every one has to enter the model.
    host = Host(hook, toy.case([limited(f"line {k}") for k in range(600)], cost=0.001), solver, lazy=True)
    rounds = [(host.solve(), add_violated(host) // 2)[1] for _ in range(8)]
    assert rounds == [30, 30, 30, 30, 120, 240, 120, 0]


def test_a_row_whose_violation_is_paid_for_is_not_added_again(hook, solver):
    host = Host(hook, toy.case(cost=0.5), solver, lazy=True)
    assert [(host.solve(), add_violated(host)) for _ in range(2)] == [(approx(500), 2), (approx(500), 0)]


def test_lazy_rows_follow_new_ptdfs(hook, solver):
    host = Host(hook, toy.case(level="UPDATE_PTDF_WITH_TOPO"), solver, lazy=True)
    add_violated(host, [840])
    assert host.solve(toy.state(ptdf=0.4)) == approx(160)


def test_flow_variables_are_asked_for_only_when_needed(hook, solver):
    asked = set()
    case = toy.case([limited("a"), limited("b"), limited("failed"), limited("outside")])
    host = Host(hook, case, solver, lazy=True, perimeter=[0, 1, 2], flow=lambda i: asked.add(i) or host.flows[i])
    host.fill()
    add_violated(host, [340, 150, math.nan, 900], toy.state([340] * 4, failed=[0, 0, 1, 0]))
    assert asked == {1}


def test_a_host_that_is_not_lazy_already_has_every_row(hook, solver):
    host = Host(hook, toy.case([limited("a", 100), limited("c", 900)]), solver)
    assert (host.solve(), host.model.num_rows) == (approx(60), 2 + 4)
    assert add_violated(host, [5000, 5000]) == 0


@pytest.mark.parametrize("flows", [[math.nan], [1, 2]])
def test_bad_flows_are_refused(hook, solver, flows):
    with pytest.raises(ContractError, match=r"^flows"):
        add_violated(Host(hook, toy.case(), solver, lazy=True), flows)
