"""The limits as data, and rows at the limit. The toy's commercial flow is 300 MW, and its loop flow 40."""

from types import SimpleNamespace

import attrs
import numpy as np
import pluggy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rao_loopflow_plugin.contract import ContractError, FlowLimits, Hooks, plugin_manager

from . import toy
from .toy import limited


def limits_of(hook, case, state=None):
    (answer,) = hook.rao_flow_limits(case=case, state=state or case.initial)
    return {name: np.asarray(values).tolist() for name, values in attrs.asdict(answer).items()}


def test_the_bands_lie_around_the_commercial_flow(hook):
    # The second starts beyond its threshold, so its limit is 40 + 5 and its bound the 40 that it has.
    case = toy.case([limited("a", 100), limited("b", 10)], increase=5, adjustment=8, cost=7)
    assert limits_of(hook, case) == {
        "indices": [0, 1],
        "lower": [200, 255],
        "upper": [400, 345],
        "aim_lower": [208, 260],
        "aim_upper": [392, 340],
        "prices": [7, 7],
    }


@pytest.mark.parametrize(("level", "upper"), [("FIXED_PTDF", 400), ("UPDATE_PTDF_WITH_TOPO", 600)])
def test_they_follow_the_ptdf_level(hook, level, upper):
    assert limits_of(hook, toy.case(level=level), toy.state(ptdf=0.5))["upper"] == [upper]


def test_only_limited_cnecs_of_the_perimeter_that_converged_have_one(hook):
    case = toy.case([limited("a"), attrs.evolve(limited("b"), extensions={}), limited("c"), limited("d")])
    state = toy.state([340, 340, np.nan, 340], failed=[False, False, True, False], perimeter=[1, 2, 3])
    assert limits_of(hook, case, state)["indices"] == [3]


def test_switched_off_it_answers_nothing(hook):
    case = toy.case(parameters={})
    assert hook.rao_flow_limits(case=case, state=case.initial) == []


@given(st.lists(st.floats(-1000, 1000), min_size=3, max_size=3))
def test_the_virtual_cost_is_at_least_what_they_charge(flows):
    hook, case = plugin_manager().hook, toy.case([limited("a", side=1), limited("a", side=2), limited("b", 50)])
    bands = limits_of(hook, case)
    assert bands["prices"] == [5, 5, 10]
    outside = np.maximum(0, np.maximum(np.subtract(bands["lower"], flows), np.subtract(flows, bands["upper"])))
    assert toy.cost(hook, case, toy.state(flows)) >= outside @ bands["prices"] - 1e-4


def test_a_host_that_declared_only_the_first_hooks_still_loads_the_plugin():
    manager = pluggy.PluginManager("rao")
    names = ("rao_request_ptdf", "rao_fill_problem", "rao_add_violated_constraints", "rao_virtual_cost", "rao_report")
    manager.add_hookspecs(SimpleNamespace(**{name: getattr(Hooks(), name) for name in names}))
    manager.load_setuptools_entrypoints("rao")
    manager.check_pending()
    assert toy.cost(manager.hook, toy.case(), toy.state([403])) == approx(30)


def test_without_a_narrower_band_the_rows_aim_at_the_limits():
    limits = FlowLimits(indices=[0], lower=[1], upper=[2], prices=[3])
    assert (limits.aim_lower, limits.aim_upper) == ([1], [2])


@pytest.mark.parametrize(("at_limit", "shift"), [(False, 52), (True, 60)])
def test_a_host_may_ask_for_rows_at_the_limit(hook, solver, at_limit, shift):
    assert toy.Host(hook, toy.case(adjustment=8), solver, rows_at_limit=at_limit).solve() == approx(shift)


@pytest.mark.parametrize(("at_limit", "rows"), [(False, 2), (True, 0)])
def test_a_lazy_row_then_comes_only_beyond_the_limit(hook, solver, at_limit, rows):
    case = toy.case(adjustment=8)
    problem = toy.Host(hook, case, solver, lazy=True, rows_at_limit=at_limit).problem
    assert hook.rao_add_violated_constraints(case=case, state=case.initial, problem=problem, flows=[395]) == [rows]


def test_a_problem_cannot_change_its_mind(hook, solver):
    host = toy.Host(hook, toy.case(adjustment=8), solver)
    host.fill()
    object.__setattr__(host.problem, "rows_at_limit", True)
    with pytest.raises(ContractError, match="rows_at_limit has changed"):
        host.fill()
