"""Whole processes: `rao-loopflow optimise`, side by side with OpenRAO where that is at hand."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FILES = {"network": "network.uct", "crac": "crac.json", "glsk": "glsk.xml", "parameters": "parameters.json"}
SHARED = Path(__file__).resolve().parents[3] / "shared"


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


def ours(folder, *more):
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "result.json"
        command = [sys.executable, "-m", "rao_loopflow_plugin.cli", "optimise", *options(folder), "--output", output]
        seconds, memory, _ = timed([*command, *more])
        result = json.loads(output.read_text())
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
        figures = f"{initial['min_margin']:.2f} | {final['min_margin']:.2f} | {final['loop_flow_cost']:g}"
        print(f"| {name} | {program} | {seconds:.2f} | {memory:,.0f} | {figures} |", flush=True)


def main(repeats, openrao_python):
    print("| case | program | seconds | peak MiB | margin before | margin after | loop-flow cost |")
    print("|---|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        (generated := Path(scratch) / "generated").mkdir()
        # In a process of its own: a child's peak memory starts from its parent's.
        make = "import sys, pathlib, tests.benchmarks.generate as g; g.write_case(pathlib.Path(sys.argv[1]))"
        subprocess.run([sys.executable, "-c", make, generated], check=True, capture_output=True)
        for folder in [*sorted(SHARED.glob("grids/*")), generated]:
            programs = {solver: lambda f=folder, s=solver: ours(f, "--solver", s) for solver in ("cbc", "highs")}
            if openrao_python and folder != generated:
                programs["OpenRAO"] = lambda f=folder: openrao(f, openrao_python)
            compare(folder.name, programs, repeats)
