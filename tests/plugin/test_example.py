"""The guide's cap on PST movement works beside the loop-flow limit, through its entry point."""

import json
import sys

import mip
import pytest
from pytest import approx

from rao_loopflow_plugin.contract import InputError, RangeAction, SimpleProblem, fill_and_solve, plugin_manager

from . import example, first_release, toy

STRONG, WEAK, FIXED = (RangeAction(name, "pst") for name in ("strong", "weak", "fixed"))
LINK, CURATIVE = RangeAction("link", "hvdc"), RangeAction("strong", "pst", "outage")
START = {STRONG: 1.0, WEAK: -2.0, FIXED: 0.0, LINK: 0.0, CURATIVE: 1.0}
# The MW that a unit of each set-point adds to the flow, which the host pushes up to its loop-flow bound of 400.
SLOPES = {STRONG: 10, WEAK: -5, LINK: 1, CURATIVE: 1}


@pytest.fixture
def hook(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(example.install(tmp_path))
    yield plugin_manager().hook
    del sys.modules["pst_cap"]


def case_with(cap):
    return toy.case(initial=toy.state(set_points=START), more={"pst-movement-cap": cap})


def new_problem(solver):
    """Each action may move by 4 either way."""
    model = toy.new_model(solver)
    set_points = {action: model.add_var(lb=START[action] - 4, ub=START[action] + 4) for action in SLOPES}
    flow = model.add_var(obj=-1)
    model += flow == 340 + mip.xsum(SLOPES[action] * (var - START[action]) for action, var in set_points.items())
    return SimpleProblem(model=model, flow=lambda index: flow, set_points=set_points)


def reports(hook, case, state):
    return {report["plugin"]: report for report in hook.rao_report(case=case, state=state, problem=None)}


@pytest.mark.parametrize(("cap", "flow"), [(0, 348), (3.1, 348 + 31), (5, 348 + 40 + 5), (8, 400), (None, 400)])
def test_the_cap_holds_for_preventive_psts_alone(hook, solver, cap, flow):
    case, problem = case_with(cap), new_problem(solver)
    fill_and_solve(hook, case, case.initial, problem)
    assert problem.flow(0).x == approx(flow)


def test_a_kept_model_follows_a_pst_that_it_cannot_move(hook, solver):
    case, problem = case_with(3), new_problem(solver)
    found = []
    for angle in (0, -2, 7, 0):
        fill_and_solve(hook, case, toy.state(set_points=START | {FIXED: angle}), problem)
        found.append(problem.flow(0).x)
    assert found == approx([378, 358, 348, 378])
    assert problem.model.num_rows == 1 + 2 + 5


def test_its_cost_and_report(hook):
    case, state = case_with(3), toy.state(set_points=START | {STRONG: 3.0, WEAK: -3.5, LINK: 50.0})
    assert toy.cost(hook, case, state) == approx(1000 * 0.5)
    found = reports(hook, case, state)
    assert set(found) == {"loopflow", "pst-cap"}
    assert json.loads(json.dumps(found["pst-cap"])) == {
        "plugin": "pst-cap",
        "cap": 3,
        "movement": 3.5,
        "warnings": ["pst-movement-cap is exceeded by 0.50 degrees."],
    }
    assert set(reports(hook, case_with(None), state)) == {"loopflow"}


@pytest.mark.parametrize("state", [toy.state(), first_release.OwnState([340], [[0.3, 0]])])
def test_it_warns_under_a_host_without_set_points(hook, state):
    case = toy.case(initial=state, more={"pst-movement-cap": 3})
    assert toy.Host(hook, case, "CBC").solve() == approx(60)
    assert "caps nothing" in reports(hook, case, state)["pst-cap"]["warnings"][0]


@pytest.mark.parametrize("cap", [-1, "3", True, float("nan")])
def test_a_bad_cap_is_blamed_on_the_parameters(hook, cap):
    with pytest.raises(InputError, match="pst-movement-cap") as caught:
        toy.cost(hook, case_with(cap), toy.state())
    assert caught.value.subjects == ("parameters",)
