"""Ruling network actions out by bounds changes no decision. The cases are those of mesh.py."""

import os

import pytest
from pytest import approx

from rao_loopflow_plugin.host.search._search import Search

from .. import second_plugin
from .. import writers as w
from .mesh import Mesh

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


@pytest.fixture
def both_ways(rao, monkeypatch):
    """The results with and without bounds, and for how many leaves the bounds spared a search of set-points."""
    leaves, search = [], Search._with_best_set_points
    monkeypatch.setattr(Search, "_with_best_set_points", lambda *given: leaves.append(1) or search(*given))

    def run(files):
        pruned, count = rao.optimise(**files), len(leaves)
        monkeypatch.setattr("rao_loopflow_plugin.host.search._searcher.exact_rows", lambda *_: None)
        return pruned, rao.optimise(**files), len(leaves) - 2 * count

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


@pytest.mark.parametrize("seed", SEEDS[::3])
@pytest.mark.parametrize(("source", "prunes"), [(HARD_ROW, True), (REWARD, False)], ids=["hard row", "reward"])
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
