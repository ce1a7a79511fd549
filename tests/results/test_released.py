"""What each release stored opens whole, and gets the facts that later ones record."""

import csv
import json

import pytest
from pytest import approx

from rao_loopflow_plugin.api import read_day, read_result


@pytest.fixture
def samples(shared):
    found = sorted((shared / "released").glob("**/*.json"))
    assert {"optimise-0.1.0.json", "compute-0.2.0.json", "check-0.3.0.json"} <= {path.name for path in found}
    return {path: json.loads(path.read_text("utf-8")) for path in found}


def test_a_result_is_saved_again_as_it_was_with_any_unknown_keys(samples, tmp_path):
    for stored in samples.values():
        stored["later"], stored["cnecs"][0]["initial"]["later"] = {"a": [1]}, "b"
        read_result(stored).save(tmp_path / "again.json")
        assert json.loads((tmp_path / "again.json").read_text("utf-8")) == stored


def test_the_table_and_the_summary_have_its_figures(samples):
    for path, stored in samples.items():
        result, last = read_result(path), "final" if "final" in stored else "initial"
        assert list(result.cnecs[f"{last}_flow"]) == approx([cnec[last]["flow"] for cnec in stored["cnecs"]])
        limiting = min(
            (c for c in stored["cnecs"] if c.get("optimised", True)), key=lambda c: round(c[last]["margin"], 5)
        )
        assert f"{stored[last]['min_margin']:.1f} {stored['unit']}" in str(result)
        assert limiting["id"] in str(result)
        assert ("Broken rules" in str(result)) == path.name.startswith("check")


def test_its_page_shows_its_margin(samples, visit, tmp_path):
    for path, stored in samples.items():
        read_result(path).save(tmp_path / "page.html")
        margin = abs(stored.get("final", stored["initial"])["min_margin"])
        assert f"{margin:.1f} {stored['unit']}" in visit(tmp_path / "page.html").inner_text("body")


def test_a_day_has_the_margins_of_its_summary(shared):
    folders = sorted((shared / "released").glob("day-*"))
    assert len(folders) >= 2
    for folder in folders:
        rows = list(csv.DictReader((folder / "summary.csv").read_text("utf-8-sig").splitlines()))
        margins = [float(row["final_min_margin"]) for row in rows]
        assert list(read_day(folder).summary.final_min_margin) == approx(margins, abs=1e-4)
