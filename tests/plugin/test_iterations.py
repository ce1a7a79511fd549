"""What changes from one iteration to the next, and what must not."""

import math

import pytest
from pytest import approx

from rao_loopflow_plugin.contract import SimpleCnec

from . import toy
from .toy import Host, limited

FIXED, TOPO, TOPO_AND_PST = "FIXED_PTDF", "UPDATE_PTDF_WITH_TOPO", "UPDATE_PTDF_WITH_TOPO_AND_PST"


def iterations(case):
    """The host gives fresh PTDFs every time. The best shift is 1000 * PTDF + 100 - 340."""
    switched = toy.state(ptdf=0.4)
    return [
        case.initial,
        toy.state(ptdf=0.32, topology_start=case.initial),
        switched,
        toy.state(ptdf=0.45, topology_start=switched),
        case.initial,
    ]


@pytest.mark.parametrize(
    ("level", "shifts"),
    [(FIXED, [60, 60, 60, 60, 60]), (TOPO, [60, 60, 160, 160, 60]), (TOPO_AND_PST, [60, 80, 160, 210, 60])],
)
def test_each_level_updates_when_it_should_in_kept_and_rebuilt_models(hook, solver, level, shifts):
    case = toy.case(level=level)
    kept = Host(hook, case, solver)
    assert [kept.solve(state) for state in iterations(case)] == approx(shifts)
    assert [Host(hook, case, solver).solve(state) for state in iterations(case)] == approx(shifts)
    assert (kept.model.num_cols, kept.model.num_rows) == (2 + 1, 1 + 2)


@pytest.mark.parametrize(
    ("level", "changes"),
    [
        (FIXED, ["initial", "final"]),
        (TOPO, ["initial", "topology", "final"]),
        (TOPO_AND_PST, ["initial", "topology", "set-points", "final"]),
    ],
)
def test_ptdfs_are_requested_only_when_and_where_needed(hook, level, changes):
    case = toy.case([SimpleCnec("free"), limited()], level=level)
    case.initial = None
    for change in ("initial", "topology", "set-points", "final"):
        assert hook.rao_request_ptdf(case=case, change=change) == [[1] if change in changes else []]


def test_ptdfs_that_were_not_requested_may_be_missing(hook, solver):
    case = toy.case([SimpleCnec("free"), limited()], toy.state([0, 340], [math.nan, 0.3]), level=TOPO)
    assert Host(hook, case, solver).solve(toy.state([0, 340], None, topology_start=case.initial)) == approx(60)


def test_many_rows_move_at_once(hook, solver):
    case = toy.case([limited(str(k), 400 - k) for k in range(301)], level=TOPO)
    host = Host(hook, case, solver)
    assert host.solve() == approx(60)
    own = host.model.add_constr(host.shift <= 400, "own")
    names = [row.name for row in host.model.constrs]
    assert [host.solve(toy.state([340] * 301, ptdf)) for ptdf in (0.4, 0.25)] == approx([160, 10])
    assert [row.name for row in host.model.constrs] == names
    assert host.model.constr_by_name("own") is own
    assert toy.report(hook, case, problem=host.problem)["cnecs"][300]["shadow_price"] == approx(1)


def test_a_repeated_call_changes_nothing(hook, solver):
    host = Host(hook, toy.case(), solver)
    host.fill()
    before = toy.contents(host.model)
    host.fill()
    assert toy.contents(host.model) == before


def test_the_initial_loop_flow_survives_a_host_that_reuses_its_arrays(hook, solver):
    host = Host(hook, toy.case([limited(threshold=0)], increase=5), solver)
    assert host.solve() == approx(5)
    host.case.initial.flows[:], host.case.initial.ptdf[:] = 900, 0.1
    assert host.solve() == approx(5)


@pytest.mark.parametrize("parameters", [{}, {"loop-flow-limitation": False, "loop-flow-violation-cost": 5}])
def test_switched_off_it_adds_nothing_asks_nothing_and_needs_nothing(hook, solver, parameters):
    case = toy.case([limited(unit="nonsense")], toy.state(ptdf=None), parameters=parameters, zones=[])
    host = Host(hook, case, solver)
    before = toy.contents(host.model)
    assert host.solve() == approx(500)
    arguments = {"case": case, "state": case.initial}
    assert hook.rao_request_ptdf(case=case, change="initial") == []
    assert hook.rao_virtual_cost(**arguments) == []
    assert hook.rao_add_violated_constraints(**arguments, problem=host.problem, flows=[840]) == []
    assert hook.rao_report(**arguments, problem=host.problem) == []
    assert toy.contents(host.model) == before
    assert case.stash == host.problem.stash == {}


@pytest.mark.parametrize("fails", [[False, True, False, True], [True, False, True, False]])
def test_a_cnec_that_fails_and_returns(hook, solver, fails):
    case = toy.case([limited("tight", 100), limited("loose", 200)], level=TOPO_AND_PST)
    converged = toy.state([340, 340])
    failed = toy.state([math.nan, 340], [math.nan, 0.3], failed=[True, False])
    host = Host(hook, case, solver)
    shifts = [host.solve(failed if fail else converged) for fail in fails]
    assert shifts == approx([160 if fail else 60 for fail in fails])
    assert toy.cost(hook, case, failed) == 0
    report = toy.report(hook, case, failed)
    assert report["cnecs"][0]["final"]["loop_flow"] is None
    assert report["warnings"] == ["No loop-flow limit on CNEC 'tight': the grid state did not converge."]


def test_a_cnec_that_failed_initially_has_no_bound_and_is_reported(hook, solver):
    case = toy.case(initial=toy.state([math.nan], math.nan, failed=[True]))
    assert Host(hook, case, solver).solve(toy.state()) == approx(500)
    report = toy.report(hook, case, toy.state())
    assert (report["cnecs"][0]["threshold"], report["cnecs"][0]["bound"]) == (100, None)
    assert "'line'" in report["warnings"][0]


def test_initial_ptdfs_stand_in_where_a_topologys_first_state_failed(hook, solver):
    start = toy.state([math.nan], math.nan, failed=[True])
    assert Host(hook, toy.case(level=TOPO), solver).solve(toy.state(ptdf=None, topology_start=start)) == approx(60)
