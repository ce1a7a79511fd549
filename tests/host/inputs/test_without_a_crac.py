"""`compute` without a CRAC covers every cross-border branch in the base case."""

import math

import pypowsybl as pp
from pytest import approx

from ... import ring
from ... import writers as w

RATING = 5000 * math.sqrt(3) * 380 / 1000


def test_the_ring_has_three_borders(rao):
    result = rao.compute(crac=None)
    assert [cnec["id"] for cnec in result["cnecs"]] == [*map(w.branch, ["BA-DA", "FA-DA", "FB-BA"])]
    assert result.split(w.branch("FA-DA")) == approx((850, 750, 100))
    assert result.split(w.branch("FB-BA")) == approx((150, 250, -100))
    assert result["initial"]["min_margin"] == approx(RATING - 850)
    assert result["warnings"] == []


def test_a_tie_line_counts_once_and_a_line_to_an_x_node_counts(rao):
    nodes = ring.NODES | {"XA": (None, 0), "XB": (None, 50), "DA": (550, 1500)}
    lines = {"FB-BA": 10, "BA-XA": 5, "XA-DA": 5, "FA-DA": 10, "DA-XB": 10}
    result = rao.compute(crac=None, network=w.ucte(nodes, lines, ring.PSTS))
    flows = {cnec["id"]: cnec["initial"]["flow"] for cnec in result["cnecs"]}
    tie = f"{w.branch('BA-XA')} + {w.branch('XA-DA')}"
    assert flows == approx({tie: 150, w.branch("FB-BA"): 150, w.branch("FA-DA"): 850, w.branch("DA-XB"): 50})


def test_a_border_transformer_counts(rao):
    network = w.ucte(ring.NODES | {"XA": (None, 0)}, {"FB-BA": 10, "BA-DA": 10, "XA-DA": 5}, {"FA-FB": 10, "FA-XA": 5})
    result = rao.compute(crac=None, network=network)
    in_series = [cnec for cnec in result["cnecs"] if w.node("XA") in cnec["id"]]  # the transformer, and the tie line
    assert [abs(cnec["initial"]["loop_flow"]) for cnec in in_series] == approx([100, 100], abs=0.5)


def test_the_default_threshold_is_a_share_of_the_permanent_limit(rao):
    result = rao.compute("--default-threshold", 10, crac=None)
    assert [cnec["threshold"] for cnec in result["cnecs"]] == approx([RATING / 10] * 3)


def test_a_grid_of_one_country_is_refused(rao, tmp_path):
    pp.network.create_ieee14().save(tmp_path / "one.xiidm")
    assert rao.call("compute", "--network", tmp_path / "one.xiidm") == 2
    assert "no cross-border branch" in rao.err
