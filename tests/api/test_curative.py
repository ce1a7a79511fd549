"""Curative actions, from the files to the caller's network."""

import pypowsybl as pp
import pytest
from pytest import approx

from rao_loopflow_plugin.api import optimise, read_result

from .. import ring, second_plugin
from .. import writers as w
from ..cli import two_stages


@pytest.fixture
def solve(rao, files):
    rao.arguments(network=two_stages.network(), crac=two_stages.crac())
    return lambda **keywords: optimise(**files, **keywords)


@pytest.mark.parametrize(("contingency", "tap"), [(None, 2), ("C", 10)])
def test_a_stored_decision_is_taken_up_to_the_contingency(solve, tmp_path, contingency, tap):
    solve().save(tmp_path / "stored.json")
    grid = pp.network.load_from_string("ring.uct", two_stages.network())
    read_result(tmp_path / "stored.json").apply(grid, contingency=contingency)
    assert grid.disconnect(w.branch("FA-DA-2"))
    pp.loadflow.run_dc(grid)
    assert grid.get_lines().p1[w.branch("FA-DA")] == approx(850 - ring.shift(tap))


def test_the_table_and_the_summary_follow_the_curative_decision(solve):
    result = solve()
    row = result.cnecs.set_index("id").loc["FB-BA after C"]
    assert (row.contingency, row.instant, row.curative_actions) == ("C", "curative", "late PST: tap 2 to 10")
    assert (row.final_loop_flow, row.shadow_price) == (approx(ring.shift(10) - 100), approx(1, abs=1e-3))
    assert "set by FA-DA after C (after C and its curative actions)" in str(result)
    assert "Curative actions:\n  after C: late PST: tap 2 to 10\n" in str(result)


@pytest.mark.parametrize("keyword", ["preventive_only", "crac_parameters"])
def test_curative_actions_can_be_ruled_out(solve, tmp_path, keyword):
    (limits := tmp_path / "limits.json").write_text(two_stages.NO_CURATIVE_ACTION)
    result = solve(**{keyword: keyword == "preventive_only" or limits}).to_dict()
    assert (result["curative"], result["final"]["min_margin"]) == ({}, approx(ring.shift(2) - 350))


def test_a_curative_search_that_fails_is_told_beside_the_margin(solve, tmp_path, monkeypatch):
    second_plugin.install(tmp_path / "site", monkeypatch, two_stages.FAILS_AFTER_C)
    result = solve()
    assert "plugin 'cap' failed in rao_fill_problem" in result.to_dict()["failed_perimeters"]["C"]
    assert "set by FA-DA after C (after C, whose curative search failed)" in str(result)
