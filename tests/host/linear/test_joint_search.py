"""Preventive and curative set-points chosen together."""

import os

import pytest
from pytest import approx

from ... import ring
from ... import writers as w
from ...core.mesh import Mesh
from ...core.twin import after, curative, curative_taps, files, pst, usable
from ...ring import shift

SEEDS = range(int(os.environ.get("DRAWN_CASES", 5)))
ALWAYS = {
    "second_preventive_optimization_condition": "POSSIBLE_CURATIVE_IMPROVEMENT",
    "curative_rao_min_obj_improvement": 1e4,
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("as_if_large", [False, True], ids=["one model", "chosen by the relaxation"])
def test_it_reaches_the_best_of_all_taps(rao, monkeypatch, seed, as_if_large):
    if as_if_large:
        monkeypatch.setattr("rao_loopflow_plugin.host.linear._joint._FEW_USES", 0)
    mesh = Mesh(seed, actions=0, taps=5, outages=3, most_curative=1)
    result = rao.optimise(**mesh.files(**ALWAYS))
    assert result["final"]["cost"] == approx(mesh.cost(result), abs=0.01)
    assert result["final"]["cost"] <= mesh.least_cost() + 0.5
    assert all(len(actions["taps"]) <= 1 for actions in result["curative"].values())


def test_an_unused_curative_range_does_not_hold_back_a_preventive_move(rao, taps):
    # The base case is best at tap 0, and N-1 needs 8 taps to meet it: 180 - shift(tap) = after(tap) - 180.
    cnecs = [w.cnec("FA-DA", 600), w.cnec("FB-BA", 330), curative("FA-DA later", 500)]
    result = rao.optimise(**files(cnecs, [pst(name="Early", instants=["preventive"]), pst(-2, 2)], **ALWAYS, **taps))
    assert (result["taps"]["Early"], result["curative"]) == (8, {})
    assert result["final"]["min_margin"] == approx(after(8) - 180)


def test_nor_does_an_unused_curative_group(rao, taps):
    # Only `one` may move before the contingency. As a pair, both could take one tap after it.
    grid = w.ucte(ring.NODES | {"FC": (None, 0)}, ring.LINES | {"FA-DA": 20, "FA-DA-2": 20}, {"FA-FC": 5, "FC-FB": 5})
    together = {"groupId": "pair", **usable("curative")}
    psts = [w.pst("Early", "FA-FC"), w.pst("one", "FA-FC", **together), w.pst("two", "FC-FB", -1, 1, **together)]
    cnecs = [w.cnec("FA-DA", 600), w.cnec("FB-BA", 330), curative("FA-DA later", 500)]
    result = rao.optimise(**files(cnecs, psts, **ALWAYS, **taps) | {"network": grid})
    assert (result["taps"]["Early"], curative_taps(result)) == (8, {})
    assert result.cnec("FB-BA")["final"]["margin"] == approx(180 - shift(8))
