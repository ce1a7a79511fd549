"""Which time each grid of a day stands for."""

import gzip
import zipfile
from datetime import datetime

import pypowsybl as pp
import pytest

from .. import ring
from .. import writers as w
from .days import name


@pytest.mark.parametrize(
    ("date", "interval", "hours"),
    [
        ("20260329", "2026-03-28T23:00Z/2026-03-29T22:00Z", [0, 1, *range(3, 24)]),
        ("20260108", w.DAY, range(24)),
        ("20261025", "2026-10-24T22:00Z/2026-10-25T23:00Z", [0, 1, 2, "B2", *range(3, 24)]),
    ],
    ids=["23 hours", "24 hours", "25 hours"],
)
def test_each_hour_takes_its_own_step_of_the_programme(day, date, interval, hours):
    names = [name(hour, date=date) for hour in hours]
    day.during(interval, len(names))
    day.add(*names)
    if len(names) == 25:
        day.use_workers()
    assert (day.run("--jobs", "2"), day.err) == (0, "")
    assert day.summary("network") == names
    assert day.steps() == list(range(1, len(names) + 1))
    assert "Notes" not in day.out


def test_quarter_hours_through_the_hour_that_comes_twice(day):
    day.during("2026-10-24T22:00Z/2026-10-25T23:00Z", 100, "PT15M")
    day.add(*(name(*clock, "20261025") for clock in [(2, 30), (2, 45), ("B2", 0), ("b2", 15), (3, 0), (23, 45)]))
    assert day.run() == 0
    assert day.steps() == [11, 12, 13, 14, 17, 100]
    assert day.summary("timestamp")[1:3] == ["2026-10-25T02:45:00+02:00", "2026-10-25T02:00:00+01:00"]
    assert "no grid between '2026-10-25T02:15+01:00 and 2026-10-25T03:00+01:00'" in day.out


def test_a_letter_after_the_time_tells_octobers_two_hours_apart_and_no_others(day):
    day.during("2026-10-24T22:00Z/2026-10-25T23:00Z", 25)
    day.add(*(f"20261025_{clock}_2D7_UX0.uct" for clock in ["0130B", "0230A", "0230B", "0245b", "0250Base", "0330B"]))
    assert day.run() == 0
    clocks = [time[11:16] + time[19:22] for time in day.summary("timestamp")]
    assert clocks == ["01:30+02", "02:30+02", "02:50+02", "02:30+01", "02:45+01", "03:30+01"]
    assert day.steps() == [2, 3, 3, 4, 4, 5]


def test_other_formats_give_their_case_date_whatever_their_name(day):
    network = pp.network.load_from_string("ring.uct", ring.network())
    for file, date in [("a.xiidm", "2026-01-08T09:30Z"), ("20260108_0030.xml", "2026-01-08T05:30+01:00")]:
        network.case_date = datetime.fromisoformat(date)
        day.add(file, grid=network.save_to_string("XIIDM"))
    assert day.run() == 0
    assert day.summary("timestamp") == ["2026-01-08T05:30:00+01:00", "2026-01-08T10:30:00+01:00"]
    assert day.steps() == [6, 11]


def test_a_packed_ucte_file_still_goes_by_its_name(day):
    (day.networks / f"{name(1)}.gz").write_bytes(gzip.compress(ring.network().encode()))
    with zipfile.ZipFile(day.networks / "second.zip", "w") as archive:
        archive.writestr(name(2), ring.network())
    day.add(name(3).upper())
    assert day.run() == 0
    assert day.steps() == [2, 3, 4]


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("grid.uct", "has no time in its name"),
        (name(24), "20260108_2430 is not a date and time"),
        (name(2, date="20260329"), "the clocks in Brussels skip 02:30"),
        (name("B2"), "B2 is for the hour that comes twice"),
    ],
)
def test_a_name_that_gives_no_time_is_refused(day, file, cause):
    day.add(file)
    assert day.run() == 2
    assert day.err.startswith(f"rao-loopflow: error: grids/{file}: {cause}")


def test_two_versions_of_one_hour_both_run_with_a_note(day):
    day.add(name(0), name(0).replace("UX0", "UX1"))
    assert day.run() == 0
    assert day.steps() == [1, 1]
    assert "Several grids are for '2026-01-08T00:30+01:00'" in day.out
