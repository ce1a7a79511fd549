"""Whole processes: `rao-loopflow optimise`, side by side with OpenRAO where that is at hand."""

import functools
import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FILES = {"network": "network.uct", "crac": "crac.json", "glsk": "glsk.xml", "parameters": "parameters.json"}
PROJECT = Path(__file__).resolve().parents[2]
SHARED = PROJECT.parent / "shared"
HEAD = (
    "| case | program | seconds | peak MiB | cost before | cost after | loop-flow cost |\n|---|---|--:|--:|--:|--:|--:|"
)


def options(folder):
    return [part for option, name in FILES.items() for part in (f"--{option}", str(folder / name))]


def timed(command):
    """Wall seconds, peak resident MiB, and what the process printed. Needs Linux."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, printed


def generated(folder, sizes=""):
    """In a process of its own: a child's peak memory starts from its parent's."""
    folder.mkdir()
    make = f"import sys, pathlib, tests.benchmarks.generate as g; g.write_case(pathlib.Path(sys.argv[1]), {sizes})"
    subprocess.run([sys.executable, "-c", make, folder], check=True, capture_output=True)
    return folder


def ours(folder, *more):
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "result.json"
        command = [sys.executable, "-m", "rao_loopflow_plugin.cli", "optimise", *options(folder), "--output", output]
        seconds, memory, _ = timed([*command, *more])
        with output.open(encoding="utf-8") as file:  # without its CNECs, which would make this process large
            result = json.loads("".join(itertools.takewhile(lambda line: line != ' "cnecs": [\n', file)) + '"": 0}')
    return seconds, memory, result["initial"], result["final"]


def openrao(folder, python):
    seconds, memory, printed = timed([python, SHARED / "tools" / "run_openrao.py", folder])
    result = json.loads(printed[printed.index("{") :])
    return seconds, memory, result["initial"], result["final"]


def compare(name, programs, repeats):
    """The programs take turns, so that a busy spell of the machine falls on all alike."""
    rounds = [[run() for run in programs.values()] for _ in range(repeats)]
    for program, runs in zip(programs, zip(*rounds, strict=True), strict=True):
        seconds, memory = (statistics.median(run[k] for run in runs) for k in (0, 1))
        *_, initial, final = runs[-1]
        figures = f"{initial['cost']:.2f} | {final['cost']:.2f} | {final['loop_flow_cost']:g}"
        print(f"| {name} | {program} | {seconds:.2f} | {memory:,.0f} | {figures} |", flush=True)


def main(repeats, openrao_python):
    print(HEAD)
    # An editable install may not have been compiled, as pip compiles any other.
    subprocess.run([sys.executable, "-m", "compileall", "-q", PROJECT / "rao_loopflow_plugin"], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        for folder in sorted(SHARED.glob("grids/*"), key=lambda folder: (folder.name[0] == "c", folder.name)):
            programs = {solver: functools.partial(ours, folder, "--solver", solver) for solver in ("cbc", "highs")}
            if openrao_python:
                programs["OpenRAO"] = functools.partial(openrao, folder, openrao_python)
            compare(folder.name, programs, repeats)
        if (largest := SHARED / "grids" / "pegase9241").is_dir():
            core = Path(scratch, "core9241")
            subprocess.run([sys.executable, SHARED / "tools" / "make_core_case.py", largest, core], check=True)
            compare(core.name, {"cbc": functools.partial(ours, core)}, repeats)
        for outages in (4, 49, 499):
            case = generated(Path(scratch, str(outages)), f"side=54, psts=12, lines=500, outages={outages}")
            compare(f"mesh, {500 + 499 * outages:,} CNECs", {"cbc": functools.partial(ours, case)}, repeats)
