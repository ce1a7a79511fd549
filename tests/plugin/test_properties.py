"""Properties of random linear cases, recomputed here from the equations of docs/model.md."""

import mip
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rao_loopflow_plugin.contract import SimpleProblem, SimpleState, plugin_manager

from . import toy

pytestmark = pytest.mark.parametrize("solver_name", ["CBC", "HIGHS"])
HOOK = plugin_manager().hook


class RandomCase:
    def __init__(self, seed, size, increase, adjustment, cost):
        random = np.random.default_rng(seed)
        self.cost, self.start = cost, random.uniform(-900, 900, size)
        self.slopes, self.gains = random.uniform(-30, 30, (size, 3)), random.uniform(-20, 20, 3)
        ptdf, exports = random.uniform(-0.3, 0.3, (size, 3)), np.array([700, -200, -500])
        thresholds = random.uniform(0, 1200, size)
        cnecs = [toy.limited(str(k), t, branch=str(k % 7)) for k, t in enumerate(thresholds)]
        self.case = toy.case(
            cnecs,
            SimpleState(flows=self.start, ptdf=ptdf),
            increase=increase,
            adjustment=adjustment,
            cost=cost,
            zones=list("ABC"),
            net_positions=dict(zip("ABC", exports, strict=True)),
        )
        self.commercial = ptdf @ exports
        loop0 = abs(self.start - self.commercial)
        self.bounds = np.maximum.reduce([thresholds - adjustment, loop0 + increase - adjustment, loop0])

    def solve(self, solver, *, reach=16, lazy=False, kind=mip.CONTINUOUS, sense=mip.MINIMIZE):
        model, made = toy.new_model(solver, sense), {}
        model.max_mip_gap = 0
        sign = 1 if sense == mip.MINIMIZE else -1
        taps = [model.add_var(lb=-reach, ub=reach, obj=-sign * gain, var_type=kind) for gain in self.gains]

        def flow(index):
            if index not in made:
                made[index] = model.add_var(lb=-mip.INF)
                model.add_constr(made[index] == mip.LinExpr(taps, self.slopes[index], self.start[index]))
            return made[index]

        self.problem = SimpleProblem(model=model, flow=flow, lazy=lazy)
        arguments = {"case": self.case, "state": self.case.initial, "problem": self.problem}
        HOOK.rao_fill_problem(**arguments)
        while True:
            assert model.optimize() == mip.OptimizationStatus.OPTIMAL
            self.flows = self.start + self.slopes @ [tap.x for tap in taps]
            if not sum(HOOK.rao_add_violated_constraints(**arguments, flows=self.flows)):
                return sign * model.objective_value


amounts = st.floats(0, 60).map(lambda value: round(value, 2))
seeds, sizes, costs = st.integers(0, 2**32), st.integers(1, 60), st.sampled_from([0.02, 0.3, 1, 10, 1000])
cases = st.builds(RandomCase, seeds, sizes, amounts, amounts, costs)
senses = st.sampled_from([mip.MINIMIZE, mip.MAXIMIZE])


@given(cases)
def test_the_initial_point_never_costs_anything(solver_name, drawn):
    assert toy.cost(HOOK, drawn.case, drawn.case.initial) == 0
    assert drawn.solve(solver_name, reach=0) == approx(0, abs=1e-6)


@given(cases, senses)
def test_the_solved_slack_is_the_excess_recomputed_from_the_solution(solver_name, drawn, sense):
    drawn.solve(solver_name, sense=sense)
    slacks = [var.x for var in drawn.problem.model.vars[-drawn.bounds.size :]]
    assert slacks == approx(np.maximum(0, abs(drawn.flows - drawn.commercial) - drawn.bounds), abs=1e-4)


@given(cases, senses, st.sampled_from([mip.CONTINUOUS, mip.INTEGER]))
def test_the_lazy_and_the_full_model_have_the_same_optimum(solver_name, drawn, sense, kind):
    full = drawn.solve(solver_name, sense=sense, kind=kind)
    assert drawn.solve(solver_name, sense=sense, kind=kind, lazy=True) == approx(full, abs=1e-3)


@given(seeds, st.integers(1, 20), costs, senses, st.booleans())
def test_shadow_prices_match_a_finite_difference(solver_name, seed, size, cost, sense, lazy):
    # With an increase of 30 every bound grows with a lower adjustment, one for one.
    tight, loose = (RandomCase(seed, size, 30, adjustment, cost) for adjustment in (10, 9.99))
    gain = tight.solve(solver_name, sense=sense, lazy=lazy) - loose.solve(solver_name, sense=sense)
    prices = [line["shadow_price"] for line in toy.report(HOOK, tight.case, problem=tight.problem)["cnecs"]]
    assert min(prices) >= 0
    assert sum(prices) == approx(gain / 0.01, rel=1e-2, abs=1e-3)
