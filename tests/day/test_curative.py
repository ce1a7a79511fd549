"""A day with curative actions."""

import pytest

from .. import ring, second_plugin
from ..cli import two_stages
from .days import name


@pytest.fixture
def day(day):
    day.files |= {"crac": two_stages.crac(), "refprog": None}
    day.add(name(0), grid=two_stages.network())
    return day


def test_each_way_to_rule_them_out_is_followed_and_makes_a_result_outdated(day, tmp_path):
    (limits := tmp_path / "limits.json").write_text(two_stages.NO_CURATIVE_ACTION)
    taken = "after C: late PST: tap 2 to 10"
    for options, actions, tap in [
        (["--preventive-only"], "", 2),
        ([], taken, 10),
        (["--crac-parameters", limits], "", 2),
    ]:
        assert day.run(*options) == 0
        (row,) = day.summary()
        assert row["curative_actions"] == actions
        assert float(row["final_min_margin"]) == pytest.approx(ring.shift(tap) - 350)


def test_a_curative_search_that_fails_shows_in_every_overview(day, visit, tmp_path, monkeypatch):
    second_plugin.install(tmp_path / "site", monkeypatch, two_stages.FAILS_AFTER_C)
    assert day.run() == 0
    assert "With a curative search that failed: 1" in day.out
    assert day.summary("failed_perimeters") == ["C"]
    assert "A curative search failed at 00:30." in visit(day.output / "index.html").inner_text("#warnings")
