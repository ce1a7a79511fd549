"""`--scheduler`, against a real scheduler and workers that listen on loopback only."""

import json
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import distributed
import psutil
import pytest

from rao_loopflow_plugin.day import _cluster

from .. import second_plugin
from .days import environment, name, wait_until

# Even without a dashboard, each serves its health over HTTP.
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
IMPATIENT = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}


# Each job leaves its worker over Dask's threshold, as a grown heap would, and then goes on for a while.
FILLS_THE_MEMORY = """
import time, distributed

@hookimpl
def rao_report():
    worker = distributed.get_worker()
    worker.memory_manager.memory_pause_fraction = 0.001
    while worker.status.name != "paused":
        time.sleep(0.02)
    time.sleep({seconds})
"""


class Cluster:
    """Each process has a folder of its own, from which the client's relative paths lead nowhere."""

    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], {}

    def start(self, workers, nanny="--no-nanny"):
        file = self.folder / "scheduler.json"
        self.scheduler = self._process("dask_scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        self.address = json.loads(file.read_text())["address"]
        for _ in range(workers):
            worker = self._process("dask_worker", self.address, nanny, "--nthreads", "1", "--memory-limit", "8GB")
            self.workers[worker.pid] = worker
        with distributed.Client(self.address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == workers)
        return ["--scheduler", self.address]

    def workers_left(self):
        with distributed.Client(self.address, set_as_default=False) as client:
            return len(client.nthreads())

    def _process(self, module, *options):
        (home := self.folder / str(len(self.processes))).mkdir(parents=True)
        settings = {
            "TMPDIR": str(home),
            "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1",
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
        }
        command = [sys.executable, "-m", f"distributed.cli.{module}", *options, *ON_LOOPBACK]
        with (home / "log").open("wb") as log:
            process = subprocess.Popen(command, cwd=home, env=environment() | settings, stdout=log, stderr=log)
        self.processes.append(process)
        return process


@pytest.fixture
def cluster(tmp_path):
    made = Cluster(tmp_path / "cluster")
    yield made
    for process in made.processes:
        for child in psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []:
            child.kill()  # the worker of a nanny
        process.kill()
        process.wait()


def last_words(process, status):
    said = process.communicate()[1]
    assert (process.returncode, "Traceback" in said) == (status, False), said
    return said


def meanwhile(action):
    return ThreadPoolExecutor(1).submit(action)


def test_a_cluster_checks_decisions_and_hands_them_on(day, cluster):
    day.add(name(0), name(1))
    Path("decisions").mkdir()
    Path("decisions/20260108_0030.json").write_text('{"taps": {"PST": 16}}')
    assert day.run("--decisions", "decisions", "--rao-results", "handed", *cluster.start(workers=1)) == 2
    assert day.summary("exceeded_loop_flows") == ["1", ""]
    (handed,) = Path("handed").iterdir()
    assert json.loads(handed.read_text())["rangeActionResults"][0]["activatedStates"][0]["tap"] == 16


def test_a_cluster_gives_what_local_processes_give(day, cluster):
    day.install_tripwire()
    day.add(*map(name, range(4)))
    day.add(name(4), grid="broken")
    assert day.run(*cluster.start(workers=2)) == 2
    assert day.err.startswith(f"rao-loopflow: error: grids/{name(4)}: ")
    assert day.steps() == [1, 2, 3, 4, None]
    assert {process for step in range(1, 5) for process in day.processes_of(step)} == set(cluster.workers)
    assert cluster.workers_left() == 2
    remote = day.result(name(3))
    (day.output / name(3)).with_suffix(".json").unlink()
    day.run()
    assert "1 optimised, 3 up to date" in day.out
    assert day.result(name(3)) == remote


def test_the_timestamp_of_a_killed_worker_goes_to_another(day, cluster):
    day.install_tripwire()
    day.add(*map(name, range(4)))
    (day.marks / "2.waits").touch()

    def kill_its_worker():
        try:
            (worker,) = wait_until(lambda: day.processes_of(2))
            cluster.workers[worker].kill()
        finally:
            (day.marks / "2.waits").unlink()

    options = cluster.start(workers=2)
    killing = meanwhile(kill_its_worker)
    assert day.run(*options) == 0
    killing.result()
    assert day.steps() == [1, 2, 3, 4]
    assert sorted(day.processes_of(2)) == sorted(cluster.workers)


def test_a_timestamp_that_kills_every_worker_that_takes_it_fails_alone(day, cluster):
    day.install_tripwire()
    day.add(name(0), name(1))
    (day.marks / "1.dies").touch()
    assert day.run(*cluster.start(workers=3), "--jobs", "1") == 1
    assert day.steps() == [None, 2]
    assert f"{name(0)}: every worker that took it died" in day.err


def test_a_worker_without_the_users_plugin_drops_no_limit_in_silence(day, cluster):
    options = cluster.start(workers=1)
    day.install_tripwire()
    day.add(name(0))
    assert day.run(*options) == 1
    assert "'tripwire 1.0']. Install the same on it." in day.err


def test_when_the_scheduler_is_lost_what_is_done_is_kept(day, cluster):
    day.install_tripwire()
    day.add(name(0), name(1))
    (day.marks / "2.waits").touch()
    options = cluster.start(workers=1)
    with day.start(*options, **IMPATIENT) as process:
        try:
            wait_until(lambda: day.processes_of(2))
        finally:
            cluster.scheduler.kill()
        assert "was lost. What is done is kept" in last_words(process, 1)
    assert day.steps() == [1, None]


def test_ctrl_c_leaves_the_cluster_up_for_the_rest(day, cluster):
    day.install_tripwire()
    day.add(name(0), name(1))
    (day.marks / "2.waits").touch()
    options = cluster.start(workers=1)
    with day.start(*options) as process:
        try:
            wait_until(lambda: day.processes_of(2))
        finally:
            process.send_signal(signal.SIGINT)
        assert "interrupted" in last_words(process, 130)
    (day.marks / "2.waits").unlink()
    assert day.run(*options) == 0
    assert "1 optimised, 1 up to date" in day.out
    assert day.steps() == [1, 2]


def test_a_worker_that_pauses_for_lack_of_memory_is_restarted_by_its_nanny(day, cluster, monkeypatch):
    second_plugin.install(Path("site").resolve(), monkeypatch, FILLS_THE_MEMORY.format(seconds=0))
    day.add(name(0), name(1))
    assert day.run(*cluster.start(workers=1, nanny="--nanny")) == 0
    assert day.steps() == [1, 2]


def test_a_paused_worker_without_a_nanny_finishes_its_job_and_is_then_not_waited_for(day, cluster, monkeypatch):
    monkeypatch.setattr(_cluster, "_SECONDS_PAUSED", 1.5)
    second_plugin.install(Path("site").resolve(), monkeypatch, FILLS_THE_MEMORY.format(seconds=3))
    day.add(name(0), name(1))
    assert day.run(*cluster.start(workers=1)) == 1
    assert "Dask has paused workers for lack of memory. What is done is kept: restart them" in day.err
    assert day.steps() == [1, None]


def test_a_cluster_without_workers_is_not_waited_for_for_ever(day, cluster, monkeypatch):
    monkeypatch.setattr(_cluster, "_SECONDS_WITHOUT_WORKERS", 0.5)
    day.add(name(0))
    assert day.run(*cluster.start(workers=0)) == 1
    assert "has no worker" in day.err


def test_an_address_where_nothing_listens(day):
    day.add(name(0))
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address, at_once = f"tcp://127.0.0.1:{ours.getsockname()[1]}", dict.fromkeys(IMPATIENT, "0.5s")
        with day.start("--scheduler", address, **at_once) as process:
            assert "no Dask scheduler answers at tcp://127.0.0.1:" in last_words(process, 1)


@pytest.mark.parametrize("address", ["nope://127.0.0.1:1", "tcp://127.0.0.1", "127.0.0.1:port", "127.0.0.1:99999"])
def test_what_is_no_address_is_refused_before_there_is_a_client(day, monkeypatch, address):
    monkeypatch.setattr(distributed, "Client", None)
    day.add(name(0))
    assert day.run("--scheduler", address) == 2
    assert "Write tcp://HOST:PORT." in day.err


def test_the_missing_extra_is_named(day, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert day.run("--scheduler", "inproc://unused") == 1
    assert 'pip install ".[cluster]"' in day.err
