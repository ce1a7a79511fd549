"""Ruling network actions out by bounds changes no decision. The cases are those of mesh.py."""

import os
import sys

import pytest
from pytest import approx

from ... import second_plugin
from ... import writers as w
from ...core.inexact import with_inexact_actions
from ...core.mesh import Mesh

SEEDS = range(int(os.environ.get("DRAWN_CASES", 8 if os.environ.get("CI") else 3)))
DECISION = ("network_actions", "taps", "curative")
HARD_ROW = """
@hookimpl
def rao_fill_problem(problem):
    for use, angle in problem.set_points.items():
        if use.contingency is None:
            problem.model.add_constr(angle <= 1.5)
"""
# It pays for each branch that is out of service, so no bound on the other costs holds for the whole.
REWARD = """
@hookimpl
def rao_virtual_cost(state):
    return -40.0 * sum(state.disconnected[index] for index in state.perimeter or range(len(state.flows)))
"""


NEVER_NEGATIVE = """
from rao_loopflow_plugin.contract import FlowLimits

@hookimpl
def rao_virtual_cost(state):
    return 15.0 * sum(state.disconnected[index] for index in state.perimeter or range(len(state.flows)))

@hookimpl
def rao_flow_limits():
    return {}
"""
SWITCHED_OFF = """
@hookimpl
def rao_virtual_cost():
    return None
"""
# It counts the models. Told to, it has a cost of 0 and promises nothing, so that no action can be ruled out.
WITNESS = """
models, has_a_cost = 0, False

@hookimpl
def rao_fill_problem():
    global models
    models += 1

@hookimpl
def rao_virtual_cost():
    return 0.0 if has_a_cost else None
"""


@pytest.fixture
def both_ways(rao, tmp_path, monkeypatch):
    """The results with and without bounds, and how many models the bounds spared."""
    second_plugin.install(tmp_path / "witness", monkeypatch, WITNESS, "witness")

    def run(files):
        pruned, witness = rao.optimise(**files), sys.modules["rao_witness"]
        count, witness.has_a_cost = witness.models, True
        return pruned, rao.optimise(**files), witness.models - 2 * count

    return run


def drawn(seed):
    mesh = Mesh(seed, adjustment=3 * (seed % 2))
    conditions = ["DISABLED", "DISABLED", "POSSIBLE_CURATIVE_IMPROVEMENT"]
    return mesh, mesh.files(
        absolute_network_action_minimum_impact_threshold=mesh.random.choice([0, 10]),
        pst_optimization_approximation=mesh.random.choice(["CONTINUOUS", "APPROXIMATED_INTEGERS"]),
        curative_rao_min_obj_improvement=mesh.random.choice([0, 1000]),
        second_preventive_optimization_condition=mesh.random.choice(conditions),
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_decision_is_the_one_found_without_bounds(both_ways, seed):
    mesh, files = drawn(seed)
    pruned, full, spared = both_ways(files)
    assert [pruned[key] for key in DECISION] == [full[key] for key in DECISION]
    assert pruned["final"]["cost"] == approx(mesh.cost(pruned), abs=0.05)
    assert spared > 0


@pytest.mark.parametrize("seed", SEEDS)
def test_also_with_psts_that_change_their_ratio_and_hvdc_lines(both_ways, tmp_path, seed):
    pruned, full, spared = both_ways(with_inexact_actions(*drawn(seed), tmp_path))
    assert [pruned[key] for key in (*DECISION, "set_points")] == [full[key] for key in (*DECISION, "set_points")]
    assert spared > 0


@pytest.mark.parametrize("seed", SEEDS[::3])
@pytest.mark.parametrize(
    ("source", "prunes"),
    [
        pytest.param(HARD_ROW, True, id="hard row"),
        pytest.param(REWARD, False, id="reward"),
        pytest.param(SWITCHED_OFF, True, id="switched off"),
        pytest.param(NEVER_NEGATIVE.format("FlowLimits()"), True, id="no limits"),
        pytest.param(NEVER_NEGATIVE.format("[]"), True, id="an empty list"),
        pytest.param(NEVER_NEGATIVE.format("None"), False, id="no promise"),
    ],
)
def test_also_beside_a_second_plugin(both_ways, tmp_path, monkeypatch, seed, source, prunes):
    second_plugin.install(tmp_path / "site", monkeypatch, source)
    pruned, full, spared = both_ways(drawn(seed)[1])
    assert [pruned[key] for key in DECISION] == [full[key] for key in DECISION]
    assert (spared > 0) == prunes


def test_an_action_within_the_adjustment_costs_nothing_and_is_not_ruled_out(rao):
    # Opening FA-DA puts 1,000 MW on FB-BA. Under the old PTDFs its loop flow is 750: within the limit, but 40 beyond
    # the bound in the rows, which charge 4,000 for it.
    cnecs = [w.cnec("FA-DA", 500), w.cnec("FB-BA", 2000, 760)]
    rows = {"loop_flow_constraint_adjustment_coefficient": 50, "loop_flow_violation_cost": 100}
    result = rao.optimise(
        crac=w.crac(cnecs, [w.pst("PST", "FA-FB", 0, 1)], [w.switching("Open", "FA-DA")]),
        parameters=w.parameters(level="FIXED_PTDF", **rows),
    )
    assert (result["network_actions"], result["final"]["cost"]) == (["Open"], approx(-500))
