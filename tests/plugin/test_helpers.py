"""The functions that do what every host repeats."""

import mip
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rao_loopflow_plugin import contract
from rao_loopflow_plugin.contract import ContractError, SimpleCnec, fill_and_solve, first_of_topology, requested_ptdfs

from . import first_release, toy
from .toy import Host, limited


class Asks:
    def __init__(self, answer):
        self.answer = answer

    @contract.hookimpl
    def rao_request_ptdf(self):
        return self.answer


@pytest.mark.parametrize("manager", [contract.plugin_manager, first_release.own_manager])
@pytest.mark.parametrize(
    ("perimeter", "expected"),
    [(None, [0, 1, 3]), ([3, 2, 1], [1, 3]), (np.array([2]), []), ([], []), (pd.Series([0], [3]), [0])],
)
def test_requests_are_gathered_and_narrowed(manager, perimeter, expected):
    plugins = manager()
    plugins.register(Asks((3, 0, 0)))
    case = toy.case([SimpleCnec("a"), limited("b"), SimpleCnec("c"), limited("d")])
    assert requested_ptdfs(plugins.hook, case, "initial", perimeter).tolist() == expected


def test_no_request_still_gives_indices(hook):
    assert np.ones(1)[requested_ptdfs(hook, toy.case(parameters={}), "initial")].size == 0


@pytest.mark.parametrize("wrong", [[-1], [1], ["line"], [True]])
def test_what_is_no_position_is_refused(plugins, wrong):
    with pytest.raises(ContractError, match=r"^perimeter must list positions"):
        requested_ptdfs(plugins.hook, toy.case(), "initial", wrong)
    plugins.register(Asks(wrong))
    with pytest.raises(ContractError, match="answer to rao_request_ptdf must list positions"):
        requested_ptdfs(plugins.hook, toy.case(), "initial")


def test_each_state_is_linked_to_the_first_of_its_topology(hook, solver):
    host, state, shifts = Host(hook, toy.case(level="UPDATE_PTDF_WITH_TOPO"), solver), None, []
    for ptdf in (0.4, 0.5, 0.6):
        state = toy.state(ptdf=ptdf, topology_start=first_of_topology(state))
        shifts.append(host.solve(state))
    assert shifts == approx([160] * 3)


@pytest.mark.parametrize(("threshold", "limit"), [((100,), 100), ((0.25, "percent_imax"), 200)])
def test_a_threshold(hook, threshold, limit):
    cnec = SimpleCnec("line", flow_limit=800, extensions=contract.loop_flow_threshold(*threshold))
    assert toy.report(hook, toy.case([cnec]))["cnecs"][0]["limit"] == limit


@pytest.mark.parametrize("lazy", [False, True])
def test_solving_goes_on_until_no_row_is_missing(hook, solver, lazy):
    # Forty rows take two lazy rounds, and at this cost each of them is needed.
    host = Host(hook, toy.case([limited(str(k)) for k in range(40)], cost=0.03), solver, lazy=lazy)
    status = fill_and_solve(hook, host.case, host.case.initial, host.problem, lambda: [flow.x for flow in host.flows])
    assert (status, host.shift.x) == (mip.OptimizationStatus.OPTIMAL, approx(60))


def test_options_reach_the_solver(hook, solver):
    host = Host(hook, toy.case(), solver, step=7)
    fill_and_solve(hook, host.case, host.case.initial, host.problem, relax=True)
    assert host.shift.x == approx(60)


def test_an_infeasible_model_ends_the_rounds(hook, solver):
    host = Host(hook, toy.case(), solver, lazy=True)
    host.model += host.shift >= 600
    status = fill_and_solve(hook, host.case, host.case.initial, host.problem, lambda: 1 / 0)
    assert status == mip.OptimizationStatus.INFEASIBLE


def test_a_lazy_problem_needs_its_flows(hook):
    host = Host(hook, toy.case(), "CBC", lazy=True)
    with pytest.raises(ContractError, match="needs `flows`"):
        fill_and_solve(hook, host.case, host.case.initial, host.problem)
