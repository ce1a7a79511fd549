"""`Result.apply`, checked by plain load flows."""

import pypowsybl as pp
import pytest
from pytest import approx

from rao_loopflow_plugin.api import read_result
from rao_loopflow_plugin.contract import InputError

from .. import ring
from .. import writers as w
from ..cli import written


def flow(network, name):
    pp.loadflow.run_dc(network)
    return network.get_lines().p1[w.branch(name)]


def stored(preventive, **curative):
    def steps(triples):
        return [dict(zip(("kind", "element", "value"), triple, strict=True)) for triple in triples]

    actions = {"preventive": steps(preventive), "curative": {name: steps(more) for name, more in curative.items()}}
    return read_result(written.result() | {"elementary_actions": actions})


@pytest.mark.parametrize(("contingency", "tap"), [(None, 4), ("C", 9), ("loss of E", 4)])
def test_a_contingency_adds_its_own_curative_decision_if_it_has_one(network, contingency, tap):
    stored([("tap", w.branch("FA-FB"), 4)], C=[("tap", w.branch("FA-FB"), 9)]).apply(network, contingency)
    assert flow(network, "FA-DA") == approx(850 - ring.shift(tap))


def test_only_the_working_variant_changes_and_per_unit_does_not_matter(network):
    network.clone_variant("InitialState", "mine")
    network.set_working_variant("mine")
    network.per_unit = True
    stored([("load", load := f"{w.node('FB')}_load", 300.0)]).apply(network)
    assert (network.per_unit, sorted(network.get_variant_ids())) == (True, ["InitialState", "mine"])
    network.per_unit = False
    assert network.get_loads().p0[load] == 300
    network.set_working_variant("InitialState")
    assert network.get_loads().p0[load] == 400


@pytest.mark.parametrize("step", [("tap", "elsewhere", 1), ("tap", w.branch("FA-FB"), 99), ("unheard of", "x", 1)])
def test_a_decision_that_does_not_fit_the_grid_changes_nothing(network, step):
    before = network.save_to_string()
    with pytest.raises(InputError, match="cannot take the decision, and is as it was"):
        stored([("terminal1", w.branch("BA-DA"), "open"), ("tap", w.branch("FA-FB"), 4), step]).apply(network)
    assert (network.save_to_string(), network.get_variant_ids()) == (before, ["InitialState"])


def test_what_cannot_be_applied_is_refused(network):
    with pytest.raises(InputError, match="'loss of c' is not in this result, which has 'loss of C', 'loss of E'"):
        stored([]).apply(network, "loss of c")
    with pytest.raises(InputError, match="Give a pypowsybl Network"):
        stored([]).apply("network.uct")
    with pytest.raises(InputError, match="does not tell what its actions do"):
        read_result(written.result()).apply(network)
