"""Core's zip of grids, whose header says which hour each grid is for."""

import json
import zipfile
from pathlib import Path

import pytest

from .. import ring
from .days import name

HEADER = "CGM_XML_Header.xml"


def header(*items):
    """Each item is an hour in UTC on 8 January, which is step hour + 2 of the programme, and a grid's name or None."""
    body = "".join(
        f'<r:ResponseItem timeInterval="2026-01-08T{hour:02}:00Z/2026-01-08T{hour + 1:02}:00Z"><r:Files>'
        + (f'<r:File code="LOG" url="fileName://log.txt"/><r:File code="CGM" url="fileName://{grid}"/>' if grid else "")
        + "</r:Files></r:ResponseItem>"
        for hour, grid in items
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?><EventMessage xmlns="http://iec.ch/TC57/2011/schema/message"><Payload>'
        f'<r:ResponseItems xmlns:r="urn:payload">{body}</r:ResponseItems></Payload></EventMessage>'
    )


@pytest.mark.parametrize("header_name", [HEADER, "any name.XML"])
def test_the_header_overrules_the_names(day, header_name):
    day.networks = Path("F119.zip")
    with zipfile.ZipFile(day.networks, "w") as archive:
        archive.writestr(f"F119/{header_name}", header((5, name(0)), (4, "Nameless.uct")))
        for grid in (name(0), "nameless.uct"):
            archive.writestr(f"F119/{grid}", ring.network())
    assert (day.run(), day.err) == (0, "")
    assert day.summary("timestamp") == ["2026-01-08T05:00:00+01:00", "2026-01-08T06:00:00+01:00"]
    assert day.steps() == [6, 7]
    assert "Notes" not in day.out


def test_another_hour_in_the_header_outdates_a_result(day):
    day.add(name(0))
    for hour in (3, 9):
        day.add(HEADER, grid=header((hour, name(0))))
        assert day.run() == 0
        assert day.steps() == [hour + 2]


def test_a_grid_that_stands_for_two_hours_gets_two_results(day):
    day.add("a.uct")
    day.add(HEADER, grid=header((3, "a.uct"), (4, "a.uct"), (4, "a.uct")))
    assert day.run() == 0
    results = [day.result(f"a_20260108T0{hour}00Z") for hour in (3, 4)]
    assert [result["cnecs"][1]["initial"]["loop_flow"] for result in results] == pytest.approx([-105, -106])
    assert day.summary("network") == ["a.uct", "a.uct"]


def test_where_header_and_grids_disagree_nothing_is_lost_in_silence(day):
    day.add("a.uct", name(12))
    day.add(HEADER, grid=header((3, "a.uct"), (4, "lost.uct"), (5, None)))
    assert day.run() == 2
    assert day.steps() == [5, None, 13]
    assert f"{HEADER}: names lost.uct, which is not there." in day.err
    assert "The header gives no grid for '2026-01-08T06:00+01:00'." in day.out
    assert f"Not in the header, so timed by their own name or date: '{name(12)}'." in day.out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (header((3, "a.uct"))[:-9], "is not valid XML"),
        (header(), "has no ResponseItem"),
        (header((3, "a.uct")).replace("Z", ""), "a timeInterval is '2026-01-08T03:00/2026-01-08T04:00'"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "has a DOCTYPE"),
    ],
    ids=["cut short", "empty", "no offset", "entities"],
)
def test_a_bad_header_stops_the_day_since_the_names_may_be_of_other_hours(day, text, cause):
    day.add(name(0))
    day.add(HEADER, grid=text)
    assert day.run() == 2
    assert f"grids/{HEADER}: {cause}" in day.err
    assert not day.output.exists()


def test_cores_own_zip(day, rao, shared):
    folder = shared / "core-cc"
    files = {"networks": "F119*", "crac": "F301*", "glsk": "F226*", "refprog": "F110.xml", "request": "F302*"}
    options = [part for role, end in files.items() for part in (f"--{role}", *folder.glob(f"*-{end}"))]
    assert (rao.call("day", *options, "--core-cc", "--output-dir", day.output), rao.err) == (0, "")
    # The first grid is named for 23:30 of the day before.
    times = [f"2021-07-23T0{hour}:00:00+02:00" for hour in range(3)]
    assert day.summary("timestamp") == times
    assert [json.loads(path.read_text())["run"]["timestamp"] for path in sorted(day.output.glob("*.json"))] == times
