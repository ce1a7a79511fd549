"""The thorough search, against enumeration on the cases of mesh.py, and by hand on the ring."""

import itertools
import json
import os

import pytest
from pytest import approx

from ... import second_plugin
from ... import writers as w
from ...core.mesh import Mesh
from ...ring import shift

SEEDS = range(int(os.environ.get("DRAWN_CASES", 3)))


def subsets(names):
    return [frozenset(chosen) for size in range(len(names) + 1) for chosen in itertools.combinations(names, size)]


def costs_by_topology(mesh):
    """A topology is a set of network actions, each with its contingency or None."""
    costs = {}
    for preventive in subsets(mesh.actions):
        later = subsets([name for name in mesh.curative_actions if name not in preventive])
        for chosen in itertools.product(later, repeat=len(mesh.outages)):
            curative = dict(zip(mesh.outages, chosen, strict=True))
            uses = frozenset((stage, name) for stage, own in [(None, preventive), *curative.items()] for name in own)
            costs[uses] = mesh.least_cost(preventive, curative)
    return costs


def with_one_action_less(result):
    def without(actions, name):
        return actions | {"network_actions": [other for other in actions["network_actions"] if other != name]}

    yield from (without(result, name) for name in result["network_actions"])
    for outage, own in result["curative"].items():
        for name in own["network_actions"]:
            yield result | {"curative": result["curative"] | {outage: without(own, name)}}


@pytest.mark.parametrize("seed", SEEDS)
def test_it_reaches_the_best_decision_whose_actions_are_all_worth_the_minimum_impact(rao, seed):
    impact, adjustment = (0, 5, 10)[seed % 3], (0, 3)[seed % 2]
    mesh = Mesh(seed, psts=2, taps=5, actions=4, outages=2, curative_taps=2, adjustment=adjustment)
    costs = costs_by_topology(mesh)
    least = min(cost for uses, cost in costs.items() if all(costs[uses - {use}] >= cost + impact for use in uses))
    result = rao.optimise("--thorough", **mesh.files(absolute_network_action_minimum_impact_threshold=impact))
    assert result["final"]["cost"] == approx(mesh.cost(result), abs=0.01)
    assert result["final"]["cost"] <= least + 0.5
    plain = rao.optimise(**mesh.files(absolute_network_action_minimum_impact_threshold=impact))
    assert result["final"]["cost"] <= plain["final"]["cost"] + 1e-6
    if result["final"]["cost"] < plain["final"]["cost"] - 1e-3:
        assert all(mesh.cost(leaner) >= mesh.cost(result) + impact - 0.01 for leaner in with_one_action_less(result))


def test_it_uses_the_room_of_the_adjustment_and_the_trials_do_not_charge_that_to_the_limits(rao, taps):
    # FB-BA's loop flow is 145.4 MW at tap 10: within its limit of 150, and above its bound of 140.
    parameters = w.parameters(loop_flow_constraint_adjustment_coefficient=10, **taps)
    thorough = rao.optimise("--thorough", parameters=parameters)
    assert (thorough["taps"], thorough["warnings"], thorough["run"]["options"]["thorough"]) == ({"PST": 10}, [], True)
    first, *_, lifted, _ = rao.optimise("--limit-costs", parameters=parameters)["limit_costs"]
    assert (first["cost"], lifted["gain"]) == approx((350 - shift(10), shift(16) - shift(10)))


def test_it_goes_on_where_a_plain_run_stops_once_secure(rao):
    files = {"crac": w.crac([w.cnec("FA-DA", 900), w.cnec("FB-BA", 2000, 150)], [w.pst("PST", "FA-FB")])}
    files["parameters"] = w.parameters(preventive_rao_stop_criterion="SECURE")
    assert rao.optimise(**files)["taps"] == {"PST": 0}
    assert rao.optimise("--thorough", **files)["taps"] == {"PST": 10}


def test_it_keeps_a_second_plugins_hard_row(rao, monkeypatch, tmp_path):
    second_plugin.install(tmp_path / "site", monkeypatch)
    assert rao.optimise("--thorough")["taps"] == {"PST": 6}


@pytest.mark.parametrize("dc", [True, False])
def test_its_decision_is_no_worse_and_check_gives_its_cost_from_its_rao_result(rao, dc):
    files, handed_on = Mesh(1, psts=2, taps=5, actions=2, outages=1).files(dc=dc), rao.folder / "rao.json"
    plain, result = rao.optimise(**files), rao.optimise("--thorough", "--rao-result", handed_on, **files)
    assert result["final"]["cost"] <= plain["final"]["cost"] + 0.01
    (own := rao.folder / "own.json").write_text(json.dumps(result))
    for decision in (own, handed_on) if dc else (own,):
        checked = rao.run("check", "--decision", decision, **files)
        assert (checked["final"]["cost"], checked["broken_rules"]) == (approx(result["final"]["cost"], abs=0.01), [])


def test_a_time_limit_gives_the_best_so_far(rao):
    result = rao.optimise("--thorough", "--time-limit", 1e-6)
    assert (result["time_limit_reached"], result["final"]["loop_flow_cost"]) == (True, 0)
    assert result["final"]["cost"] <= result["initial"]["cost"]
