"""Crashes, Ctrl-C, and running again."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from rao_loopflow_plugin.day import _local

from .. import ring
from .days import name, stem, wait_until

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="uses signals and a pseudo-terminal")


def has_ended(process):
    try:
        return psutil.Process(process).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_only_what_is_missing_damaged_or_changed_is_done_again(day):
    day.add(*map(name, range(5)))
    assert day.run() == 0
    before, summary = day.written(), day.summary()
    day.add(name(0))  # a new date on the same content
    assert day.run() == 0
    assert "0 optimised, 5 up to date" in day.out
    assert (day.written(), day.summary()) == (before, summary)

    day.add(name(1), grid=ring.network(lines={"FA-DA": 11}))
    (day.output / f"{stem(2)}.json").unlink()
    (cut := day.output / f"{stem(3)}.json").write_text(cut.read_text()[:-30])
    page = (lost := day.output / f"{stem(4)}.html").read_text("utf-8")
    lost.unlink()
    assert day.run() == 0
    assert "3 optimised, 2 up to date" in day.out
    untouched = {file for file, marks in day.written().items() if marks == before[file]}
    assert untouched == {f"{stem(0)}.json", f"{stem(0)}.html", f"{stem(4)}.json"}
    assert lost.read_text("utf-8") == page


def test_a_result_that_a_power_cut_left_as_zeros_is_done_again(day):
    day.add(name(0))
    assert day.run() == 0
    before = day.result(name(0))
    (day.output / f"{stem(0)}.json").write_bytes(bytes(100))
    assert day.run() == 0
    assert day.result(name(0)) == before


def test_another_shared_file_option_or_plugin_outdates_a_result(day):
    day.add(name(0))
    assert day.run() == 0
    day.files["crac"] = ring.crac(110)
    assert day.run() == 0
    assert day.result(name(0))["taps"] == {"PST": 8}
    assert day.run("--core-cc") == 0
    assert day.result(name(0))["taps"] == {"PST": 7}
    day.install_tripwire()
    assert day.run("--core-cc") == 0
    assert "tripwire" in day.result(name(0))["plugins"]


def test_the_old_result_of_a_timestamp_that_now_fails_is_set_aside(day):
    day.add(name(0))
    assert day.run() == 0
    day.add(name(0), grid="broken")
    assert day.run() == 2
    assert list(day.written()) == [f"{stem(0)}.json.outdated"]


def test_a_process_that_dies_costs_only_its_timestamp(day):
    day.install_tripwire()
    day.add(*map(name, range(3)))
    (day.marks / "2.dies").touch()
    assert day.run() == 1
    assert day.steps() == [1, None, 3]
    assert day.err.startswith(f"rao-loopflow: error: {name(1)}: its process died with status 9.")


@needs_posix
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_run_has_its_folder_to_itself_and_when_stopped_leaves_no_worker_or_lock(day, tmp_path, stop, status):
    day.install_tripwire()
    day.add(*map(name, range(3)))
    (day.marks / "2.waits").touch()
    (scratch := tmp_path / "scratch").mkdir()
    with day.start(TMPDIR=str(scratch)) as process:
        try:
            (worker,) = wait_until(lambda: day.processes_of(2))
            wait_until(lambda: day.summary("status")[0] == "ok" and not list(day.output.glob(".*.tmp")))
            before = (day.output / "summary.csv").stat().st_ino
            assert day.run("--core-cc") == 2
            assert "out: is in use by another 'rao-loopflow day'. Wait for it to end" in day.err
            assert (day.output / "summary.csv").stat().st_ino == before
        finally:
            os.killpg(process.pid, getattr(signal, stop))  # as a terminal does
        assert process.wait() == status
        assert "Traceback" not in process.stderr.read()
    wait_until(lambda: has_ended(worker))
    assert not list(scratch.iterdir())
    assert day.summary("status") == ["ok", "not run", "not run"]

    (day.marks / "2.waits").unlink()
    assert day.run() == 0
    assert day.steps() == [1, 2, 3]
    assert [len(day.processes_of(step)) for step in (1, 2, 3)] == [1, 2, 1]
    assert not list(day.output.glob(".*"))


@needs_posix
def test_a_bar_counts_timestamps_on_a_terminal(day):
    day.add(name(0), name(1), "nameless.uct")
    screen, terminal = os.openpty()
    with subprocess.Popen(day.command(), stderr=terminal, stdout=subprocess.DEVNULL):
        os.close(terminal)
        shown = b""
        while b"error" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert all(part in shown for part in (b"1/3", b"3/3", b"timestamp", b"1 failed"))


def test_a_process_is_replaced_after_a_few_timestamps_so_that_memory_stays_bounded(day, monkeypatch):
    monkeypatch.setattr(_local, "_JOBS_PER_PROCESS", 2)
    day.install_tripwire()
    day.add(*map(name, range(3)))
    assert day.run() == 0
    (first,), (second,), (third,) = map(day.processes_of, (1, 2, 3))
    assert first == second != third
    assert has_ended(first)
    assert day.steps() == [1, 2, 3]
