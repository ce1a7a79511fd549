"""`read_day`."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from rao_loopflow_plugin.api import read_day
from rao_loopflow_plugin.contract import InputError

from .. import ring
from ..test_docs import blocks
from .days import name, stem
from .test_header import HEADER, header


def on_the_limited_line(day):
    return day.cnecs[day.cnecs.id == "FB-BA"]


def test_loop_flows_by_border_are_one_groupby_even_when_the_clocks_change(day):
    day.during("2026-10-24T22:00Z/2026-10-25T23:00Z", 25)
    day.add(*(name(hour, date="20261025") for hour in (2, "B2", 3)))
    assert day.run() == 0
    read = read_day(str(day.output))
    assert repr(read) == "<Day: results for 3 of 3 timestamps>"
    assert list(read.summary) == list(day.summary()[0])
    assert [time.isoformat() for time in read.summary.timestamp] == day.summary("timestamp")
    assert read.summary.final_min_margin.tolist() == approx([ring.shift(10) - 350] * 3)
    assert read.summary.limit_cost.isna().all()
    by_border = read.cnecs.groupby(["border", "timestamp"]).initial_loop_flow.min()["BE-FR"]
    assert by_border.to_dict() == approx(dict(zip(read.summary.timestamp, [-103, -104, -105], strict=True)))


def test_the_manuals_example_prints_each_borders_largest_loop_flow(day, capfd):
    day.output = Path("results")
    day.add(name(0), name(1))
    assert day.run() == 0
    (code,) = blocks("day-details", "python")
    exec(code, {})
    sizes = [float(line.split()[-1]) for line in capfd.readouterr().out.splitlines()[-2:]]
    assert sizes == approx([ring.shift(10) - 101, ring.shift(10) - 102], abs=1e-3)


def test_each_result_is_found_whatever_its_grid_is_called(day):
    day.add("=a.uct", "b.c.uct")
    day.add(HEADER, grid=header((3, "=a.uct"), (4, "b.c.uct"), (5, "=a.uct")))
    assert day.run() == 0
    rows = on_the_limited_line(read_day(day.output))
    assert rows.network.tolist() == ["=a.uct", "b.c.uct", "=a.uct"]
    assert rows.initial_loop_flow.tolist() == approx([-105, -106, -107])


def test_nothing_stale_or_damaged_is_shown(day):
    day.add(*map(name, range(7)))
    assert day.run() == 0
    from_other_inputs = (day.output / f"{stem(3)}.json").read_bytes()
    (day.networks / name(6)).unlink()
    day.files["crac"] = ring.crac(110)
    day.interrupt_after(5)
    assert day.run() == 130
    edited, cut, swapped, lost = (day.output / f"{stem(hour)}.json" for hour in range(1, 5))
    edited.write_text(edited.read_text().replace('"headroom":', '"headroom":1,"was":'))
    cut.write_text(cut.read_text()[:-30])
    swapped.write_bytes(from_other_inputs)
    lost.unlink()
    with pytest.warns(UserWarning, match="and 2 more, so `cnecs` is not the whole day"):
        read = read_day(day.output)
    assert read.summary.status.tolist() == ["ok", "failed", "failed", "failed", "failed", "not run"]
    assert read.summary.final_min_margin.isna().tolist() == [False, *[True] * 5]
    causes = [
        "has been changed since it was written",
        "not valid JSON",
        "does not agree with summary.csv",
        "cannot be read",
    ]
    assert all(cause in error for cause, error in zip(causes, read.summary.error[1:5], strict=True))
    assert set(read.cnecs.network) == {name(0)}


def test_a_day_without_any_result(day):
    day.add("nameless.uct")
    assert day.run() == 2
    with pytest.warns(UserWarning, match="no result for 'nameless.uct'"):
        read = read_day(day.output)
    assert "has no time in its name" in read.summary.error[0]
    assert read.summary.timestamp[0] is pd.NaT
    assert (len(read.cnecs), read.cnecs.timestamp.dt.tz) == (0, read.summary.timestamp.dt.tz)


@pytest.mark.parametrize(
    "damage",
    [lambda text: text[:-9], lambda text: text.replace(",", ";"), lambda text: text.replace("+01:00", "")],
    ids=["cut short", "saved by a spreadsheet", "without offsets"],
)
def test_a_damaged_summary_is_refused(day, damage):
    day.add(name(0))
    assert day.run() == 0
    (summary := day.output / "summary.csv").write_text(damage(summary.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=r"summary\.csv: is not as 'rao-loopflow day' wrote it\. Run the day again"):
        read_day(day.output)


def test_another_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has no summary\.csv\. Give the --output-dir"):
        read_day(tmp_path)


@pytest.mark.filterwarnings("error")
def test_a_day_of_release_0_2_0_opens_whole_and_gains_no_made_up_figure(shared):
    folder = shared / "released/day-0.2.0"
    read, written = read_day(folder), pd.read_csv(folder / "summary.csv")
    assert list(read.summary) == [*written, "limit_cost", "thorough_gain"]
    figures = list(written.dropna(axis=1).select_dtypes("number"))
    assert read.summary[figures].to_numpy() == approx(written[figures].to_numpy(), abs=1e-4)
    assert read.summary.limit_cost.isna().all()
    stored = [cnec for path in sorted(folder.glob("*.json")) for cnec in json.loads(path.read_text())["cnecs"]]
    assert read.cnecs.final_flow.tolist() == [cnec["final"]["flow"] for cnec in stored]
    assert "border" not in read.cnecs


def test_results_that_release_0_2_0_mixed_are_not_shown(shared, tmp_path):
    folder = shutil.copytree(shared / "released/day-0.2.0", tmp_path / "day", copy_function=shutil.copyfile)
    (summary := folder / "summary.csv").write_bytes(summary.read_bytes().replace(b",52.8271", b",60.0000", 1))
    with pytest.warns(UserWarning):
        assert read_day(folder).summary.status.tolist() == ["failed", "ok"]
