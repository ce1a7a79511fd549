"""The output folder holds nothing stale or damaged under a result's name."""

import os
import sys
import tempfile
from pathlib import Path

import pytest

from rao_loopflow_plugin.day import _folder

from .. import ring
from .days import name, stem


def test_after_other_inputs_and_ctrl_c_no_old_result_has_its_name(day):
    day.add(*map(name, range(3)))
    assert day.run() == 0
    first = day.summary()
    day.files["crac"] = ring.crac(110)
    day.interrupt_after(1)
    assert day.run() == 130
    assert day.summary("status") == ["ok", "not run", "not run"]
    assert set(day.written()) == {f"{stem(0)}.json", f"{stem(0)}.html", *(f"{stem(n)}.json.outdated" for n in (1, 2))}

    del day.files["crac"]
    assert day.run() == 0
    assert "1 optimised, 2 up to date" in day.out
    assert day.summary() == first
    assert set(day.written()) == {f"{stem(hour)}.{suffix}" for hour in range(3) for suffix in ("json", "html")}


def test_ctrl_c_while_old_results_are_checked_leaves_no_summary_of_them(day, monkeypatch):
    def interrupt(path):
        raise KeyboardInterrupt

    day.add(name(0))
    assert day.run() == 0
    monkeypatch.setattr(_folder, "read_sealed", interrupt)
    assert day.run("--core-cc") == 130
    assert day.summary("status") == ["not run"]


def test_an_edited_result_is_done_again_and_a_damaged_page_written_again(day):
    day.add(*map(name, range(3)))
    assert day.run() == 0
    before = {path: path.read_bytes() for path in day.output.glob("2*")}
    edited, cut, with_other_line_ends = (
        day.output / f"{stem(n)}.{end}" for n, end in enumerate(["json", "html", "json"])
    )
    edited.write_bytes(before[edited].replace(b'"PST": 10', b'"PST": 12'))
    cut.write_bytes(before[cut][:-200])
    with_other_line_ends.write_bytes(before.pop(with_other_line_ends).replace(b"\n", b"\r\n"))
    assert day.run() == 0
    assert "1 optimised, 2 up to date" in day.out
    assert f"Damaged or edited, and so not kept: '{edited.name}'." in day.out
    assert {path: path.read_bytes() for path in before} == before


def test_leftovers_go_and_results_of_other_grids_stay_with_a_note(day):
    day.add(name(0), name(1))
    assert day.run() == 0
    (day.networks / name(1)).unlink()
    for file in (".rao-loopflow-0123.tmp", ".rao-loopflow.lock", ".mine.tmp", "mine.json"):
        (day.output / file).write_text("{")
    assert day.run() == 0
    assert [path.name for path in day.output.glob(".*")] == [".mine.tmp"]
    assert f"In the output folder, but for no grid of this run: '{stem(1)}.json'." in day.out
    assert day.summary("network") == [name(0)]


def without_privileges(function):
    """Root may write anywhere. Only this call gives that up, as another user may not be able to read the packages."""

    def call(*given, **named):
        user = os.geteuid()
        os.seteuid(user or 65534)
        try:
            return function(*given, **named)
        finally:
            os.seteuid(user)

    return call


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX permissions")
def test_a_read_only_folder(day, rao, monkeypatch):
    day.add(name(0))
    with tempfile.TemporaryDirectory() as folder:
        day.output = Path(folder)
        day.output.chmod(0o555)
        monkeypatch.setattr(tempfile, "TemporaryFile", without_privileges(tempfile.TemporaryFile))
        assert rao.call(*day.arguments()) == 2
    assert f"{folder}: cannot be written to (Permission denied). Make it writable, or choose another" in rao.err
