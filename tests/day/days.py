"""Days on the ring, in which each result tells which step of the reference programme it took.

In step n, France exports 1000 + 4n MW to Germany. A quarter of that is commercial flow on FB-BA, which carries
150 MW, so the loop flow there is -100 - n.
"""

import csv
import json
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Future
from pathlib import Path

from rao_loopflow_plugin.day import _job, _local, _run

from .. import ring, second_plugin
from .. import writers as w

# Step n notes its process in the file `n.started`. It dies if `n.dies` exists, and waits while `n.waits` does.
TRIPWIRE = """
import os, pathlib, time

@hookimpl
def rao_report(case):
    step = round((case.net_positions[{france!r}] - 1000) / 4)
    mark = pathlib.Path({folder!r}, str(step))
    print("a plugin may print")
    with mark.with_suffix(".started").open("a") as file:
        print(os.getpid(), file=file)
    if mark.with_suffix(".dies").exists():
        os._exit(9)
    while mark.with_suffix(".waits").exists():
        time.sleep(0.02)
"""


def name(hour, minute=30, date="20260108"):
    return f"{date}_{hour:0>2}{minute:02}_2D4_UX0.uct"


def stem(hour):
    return name(hour).removesuffix(".uct")


def wait_until(condition):
    give_up = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.02)
    return found


class InThisProcess:
    """A pool without workers, each of which takes as long to start as twenty runs on the ring."""

    def __init__(self, size):
        pass

    def room(self):
        return 1

    def submit(self, job):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(_job.do(pickle.loads(pickle.dumps(job))))))
        return future

    def answer(self, future):
        return future.result()

    def close(self):
        pass


class Day:
    """All paths are relative, so a process in another folder cannot open them."""

    def __init__(self, rao, monkeypatch):
        self.rao, self.monkeypatch = rao, monkeypatch
        self.networks, self.output, self.marks = Path("grids"), Path("out"), Path("marks").resolve()
        self.networks.mkdir()
        self.marks.mkdir()
        self.files = {}
        self.during(w.DAY, 24)
        monkeypatch.setattr(_run, "LocalPool", InThisProcess)

    def use_workers(self):
        self.monkeypatch.setattr(_run, "LocalPool", _local.LocalPool)

    def during(self, interval, steps, resolution="PT60M"):
        exports = w.period({n: 1000 + 4 * n for n in range(1, steps + 1)}, resolution, interval)
        self.files["glsk"] = ring.glsk().replace(w.DAY, interval)
        self.files["refprog"] = w.refprog({("FR", "DE"): exports, ("BE", "DE"): 0}, interval)

    def add(self, *names, grid=None):
        for file in names:
            (self.networks / file).write_text(grid or ring.network())

    def interrupt_after(self, jobs):
        """Ctrl-C, in the next run only."""
        left, monkeypatch = iter(range(jobs)), self.monkeypatch

        class Interrupted(InThisProcess):
            def submit(self, job):
                if next(left, None) is None:
                    monkeypatch.setattr(_run, "LocalPool", InThisProcess)
                    raise KeyboardInterrupt
                return super().submit(job)

        monkeypatch.setattr(_run, "LocalPool", Interrupted)

    def install_tripwire(self):
        self.use_workers()
        source = TRIPWIRE.format(france=w.EIC["FR"], folder=str(self.marks))
        second_plugin.install(Path("site").resolve(), self.monkeypatch, source, "tripwire")

    def processes_of(self, step):
        mark = self.marks / f"{step}.started"
        return [int(line) for line in mark.read_text().split()] if mark.exists() else []

    def arguments(self, *options):
        inputs = self.rao.arguments(network=None, **self.files)
        inputs[1::2] = map(os.path.relpath, inputs[1::2])
        jobs = [] if {"--jobs", "--scheduler"} & set(options) else ["--jobs", "1"]
        return ["day", "--networks", self.networks, "--output-dir", self.output, *inputs, *jobs, *options]

    def run(self, *options):
        status = self.rao.call(*self.arguments(*options))
        self.out, self.err = self.rao.out, self.rao.err
        return status

    def command(self, *options):
        return [sys.executable, "-m", "rao_loopflow_plugin.cli", *self.arguments(*options)]

    def start(self, *options, **variables):
        """As a process that takes Ctrl-C, even if this one ignores it."""
        return subprocess.Popen(
            self.command(*options),
            env=environment() | variables,
            stderr=subprocess.PIPE,
            text=True,
            process_group=0,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def summary(self, column=None):
        with (self.output / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
            return [row[column] if column else row for row in csv.DictReader(file)]

    def result(self, network):
        return json.loads((self.output / f"{Path(network).name.split('.')[0]}.json").read_text("utf-8"))

    def steps(self):
        """In the order of the summary; None where there is no result."""
        found = [self.result(row["network"]) if row["status"] == "ok" else None for row in self.summary()]
        return [result and round(-100 - result["cnecs"][1]["initial"]["loop_flow"], 3) for result in found]

    def written(self):
        return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in self.output.glob("2*")}


def environment():
    """For a process that should see the plugins that this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
