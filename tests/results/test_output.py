"""The summary, and the JSON and CSV files."""

import csv
import errno
import os
import re
import tempfile
from pathlib import Path

import pytest
from pytest import approx

from rao_loopflow_plugin.api import read_result
from rao_loopflow_plugin.contract import InputError

from .. import ring
from .. import writers as w


def test_the_json_result_has_its_fixed_shape(rao):
    result = rao.optimise()
    moved = ring.shift(10)
    limit = result.pop("cnecs")[1]
    assert result.pop("run")["inputs"]["crac"] == "crac.json"
    assert result.pop("limit_costs") is None
    assert list(result.pop("plugins")) == ["loopflow"]
    assert list(result.pop("for_rao_result")["instants"]) == ["preventive", "outage", "auto", "curative"]
    for stage, margin in (("initial", -350), ("final", moved - 350)):
        assert result[stage].pop("virtual_costs")["loopflow"] == 0
        expected = {"min_margin": margin, "min_relative_margin": None, "cost": -margin, "loop_flow_cost": 0}
        assert result.pop(stage) == approx(expected | {"functional_cost": -margin})
    assert result == {
        "format_version": 1,
        "kind": "optimise",
        "unit": "MW",
        "limiting_cnecs": {"margin": 0},
        "limiting_perimeters": [None],
        "warnings_by_kind": {},
        "taps": {"PST": 10},
        "set_points": {},
        "initial_positions": {"PST": 0},
        "network_actions": [],
        "range_actions": ["PST"],
        "curative": {},
        "decided_by": "preventive",
        "curative_perimeters": [],
        "failed_perimeters": {},
        "elementary_actions": {
            "preventive": [{"kind": "tap", "element": w.branch("FA-FB"), "value": 10}],
            "curative": {},
        },
        "names": {},
        "branch_names": {},
        "time_limit_reached": False,
        "warnings": [],
    }
    zones = {w.EIC["BE"]: 0, w.EIC["DE"]: 0, w.EIC["FR"]: -100}
    assert limit.pop("loop_flow_by_source") == approx(zones | {"phase_shifters": moved, "other": 0}, abs=1e-6)
    assert sum(limit.pop("commercial_flow_by_zone").values()) == approx(250)
    for stage, shift in (("initial", 0), ("final", moved)):
        split = {"flow": 150 + shift, "commercial_flow": 250, "loop_flow": shift - 100}
        assert limit.pop(stage) == approx(split | {"margin": 1850 - shift, "ptdf_sum": None, "relative_margin": None})
    assert limit == {
        "id": "FB-BA",
        "name": "FB-BA",
        "side": 1,
        "branch": w.branch("FB-BA"),
        "border": "BE-FR",
        "contingency": None,
        "instant": "preventive",
        "instant_kind": "preventive",
        "optimised": True,
        "monitored": False,
        "perimeter": None,
        "threshold": 150,
        "limit": 150,
        "bound": 150,
        "bound_set_by": "threshold",
        "excess": 0,
        "headroom": approx(250 - moved),
        "shadow_price": approx(1 - 0.01 / 63.0066),
        "audited_loop_flow": approx(moved - 100),
    }


def test_the_summary_is_short_and_free_of_solver_noise(rao, solver):
    assert rao.call("optimize", "--solver", solver, *rao.arguments()) == 0
    assert [" ".join(line.split()) for line in rao.out.splitlines()] == [
        "Minimum margin: -350.0 -> -104.6 MW",
        "set by FA-DA (base case)",
        "Penalty for excess: 0.0 -> 0.0",
        f"Loop-flow limits bind on 1 branch: {' '.join(w.branch('FB-BA').split())} (BE-FR).",
        "Run again to learn more: --thorough may find a better decision. --limit-costs measures what the limits cost.",
        "Actions:",
        "PST: tap 0 to 10",
        "Every CNEC, limit and shadow price is in --report and --output.",
    ]
    assert rao.err == ""


def test_the_summary_of_compute(rao):
    rao.compute(crac=ring.crac(90, [w.cnec("BA-DA \x1b[2J", 900, 110)]))
    assert "above their threshold: 1 of 2" in rao.out
    assert re.search(r"FB-BA +150.0 +250.0 +-100.0 +90.0", rao.out)
    assert "\x1b" not in rao.out


def test_the_csv_opens_in_a_spreadsheet_and_text_stays_text(rao, tmp_path):
    names = ["=1+1", "@SUM(A1)", "-2", 'Liège, "Nord"\nSüd']
    crac = ring.crac(cnecs=[w.cnec(name, 900, on=w.branch("BA-DA")) for name in names])
    path = tmp_path / "result.CSV"
    assert rao.call("optimise", *rao.arguments(crac=crac), "--output", path) == 0
    assert path.read_bytes().startswith(b"\xef\xbb\xbfid,side,unit,")
    with path.open(encoding="utf-8-sig", newline="") as file:
        free, limited, *others = csv.DictReader(file)
    assert [row["id"] for row in others] == ["'=1+1", "'@SUM(A1)", "'-2", names[3]]
    assert (limited["initial_loop_flow"], limited["bound_set_by"], free["bound"]) == ("-100.0000", "threshold", "")
    assert sum(float(limited[f"commercial_flow_{zone}"]) for zone in ("BE", "DE", "FR")) == approx(250, abs=1e-3)


@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--output", "nowhere/result.json", "cannot be written"),
        ("--report", "nowhere/page.html", "cannot be written"),
        ("--output", "crac.json", "is also an input"),
        ("--output", "folder.json", "is not a file"),
        ("--output", "result.xlsx", "must end in .json or .csv"),
    ],
)
def test_outputs_are_checked_before_any_input_is_read(rao, tmp_path, option, name, cause):
    (tmp_path / "folder.json").mkdir()
    assert rao.call("optimise", *rao.arguments(network="broken"), option, tmp_path / name) == 2
    assert cause in rao.err


def test_a_failed_write_leaves_the_old_files_whole(rao, tmp_path, monkeypatch):
    (page := tmp_path / "page.html").write_text("old page")
    rao.output.write_text("old result")
    arguments, synced = rao.arguments(), []
    before = set(tmp_path.iterdir())

    def disk_fills_up(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_fills_up)
    assert rao.call("optimise", *arguments, "--output", rao.output, "--report", page) == 1
    assert "page.html: could not be written (No space left on device)" in rao.err
    assert (rao.output.read_text(), page.read_text()) == ("old result", "old page")
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(("threshold", "listed"), [(150, {"FB-BA"}), (None, {"FA-DA", "FB-BA"})])
def test_compute_lists_the_loop_flows_that_have_a_threshold_if_any_has(rao, threshold, listed):
    rao.compute(crac=ring.crac(threshold))
    assert set(re.findall(r"^  (F.-.A) ", rao.out, re.MULTILINE)) == listed


def test_a_stored_result_may_have_null_for_what_it_could_leave_out(rao):
    stored = rao.optimise()
    edited = stored | {"format_version": 1.0, "time_limit_reached": None, "run": {"options": None}}
    assert str(read_result(edited)) == str(read_result(stored))


def test_broken_text_in_place_of_a_figure_is_refused_by_name(rao):
    with pytest.raises(InputError, match=r"the given result: has the text 'x.ud800' where none belongs"):
        read_result(rao.optimise() | {"taps": {"PST": "x\ud800"}})


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (errno.EROFS, "that you may write to"),
        (errno.EACCES, "that you may write to"),
        (errno.ENOSPC, "Free some space"),
    ],
)
def test_a_folder_that_takes_no_file_gets_its_true_cause(rao, monkeypatch, code, remedy):
    def refuse(path):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "touch", refuse)
    assert remedy in rao.refuses()


def test_a_full_disk_is_not_blamed_on_the_format_of_the_grid(rao, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(tempfile, "mkdtemp", full)
    monkeypatch.setattr(os, "fsync", full)
    error = rao.refuses("--output-network", rao.folder / "grid.mat", status=1)
    assert "No space left on device" in error
    assert "Free some space" in error
    assert "xiidm" not in error


@pytest.mark.parametrize(
    ("value", "advice"), [("520 MW", "without a unit"), ("520,5", "a point for decimals"), ("-5", "of 0 or more.")]
)
def test_a_value_that_is_no_number_gets_its_true_cause(rao, value, advice):
    error = rao.refuses("--threshold", f"FB-BA={value}")
    assert advice in error
    assert ("decimals" in error) == ("," in value)


def test_compute_warns_of_the_options_that_it_ignores(rao):
    result = rao.compute("--solver", "cbc", "--time-limit", 5)
    assert [warning.split()[0] for warning in result["warnings"]] == ["--solver", "--time-limit"]
    assert "--solver has no effect" in rao.out
