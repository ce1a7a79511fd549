"""Whole processes: `rao-loopflow optimise`, side by side with OpenRAO where that is at hand."""

import functools
import itertools
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FILES = {"network": "network.uct", "crac": "crac.json", "glsk": "glsk.xml", "parameters": "parameters.json"}
COMMAND = [sys.executable, "-m", "rao_loopflow_plugin.cli"]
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


def variant(case, folder, change):
    """The case in a folder of its own, with its parameters changed in place by that function."""
    folder.mkdir()
    for name in set(FILES.values()) - {"parameters.json"}:
        (folder / name).symlink_to(case / name)
    parameters = json.loads((case / "parameters.json").read_text())
    change(parameters)
    (folder / "parameters.json").write_text(json.dumps(parameters))
    return folder


def switch_off(parameters):
    parameters["rao-with-loop-flow-limitation"] = False


def measured(folder, *more):
    return run_with([*COMMAND, "optimise", *options(folder), *more])


def run_with(command):
    """Seconds, memory, and the result without its CNECs, which would make this process large."""
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "result.json"
        seconds, memory, _ = timed([*command, "--output", output])
        with output.open(encoding="utf-8") as file:
            result = json.loads("".join(itertools.takewhile(lambda line: line != ' "cnecs": [\n', file)) + '"": 0}')
    return seconds, memory, result


def openrao(folder, python, *more):
    seconds, memory, printed = timed([python, SHARED / "tools" / "run_openrao.py", folder, *more])
    return seconds, memory, json.loads(printed[printed.index("{") :])


def in_turns(programs, repeats):
    """By program, the median seconds and memory, and its last result. Busy spells fall on all alike."""
    rounds = [[run() for run in programs.values()] for _ in range(repeats)]
    return {
        program: (*(statistics.median(run[k] for run in runs) for k in (0, 1)), runs[-1][2])
        for program, runs in zip(programs, zip(*rounds, strict=True), strict=True)
    }


def compare(name, programs, repeats):
    for program, (seconds, memory, result) in in_turns(programs, repeats).items():
        initial, final = result["initial"], result["final"]
        penalty = "" if final["loop_flow_cost"] is None else f"{final['loop_flow_cost']:g}"
        figures = f"{initial['cost']:.2f} | {final['cost']:.2f} | {penalty}"
        print(f"| {name} | {program} | {seconds:.2f} | {memory:,.0f} | {figures} |", flush=True)


def compile_the_project():
    """An editable install may not have been compiled, as pip compiles any other."""
    subprocess.run([sys.executable, "-m", "compileall", "-q", PROJECT / "rao_loopflow_plugin"], check=True)


def main(repeats, openrao_python, openrao_on_topo, only):
    print(HEAD)
    compile_the_project()
    with tempfile.TemporaryDirectory() as scratch:
        for folder in sorted(SHARED.glob("grids/*"), key=lambda folder: (folder.name[0] != "p", folder.name)):
            takes_openrao_long = folder.name.startswith(("topo", "europe"))
            if not re.search(only, folder.name) or (takes_openrao_long and not openrao_on_topo):
                continue
            programs = {solver: functools.partial(measured, folder, "--solver", solver) for solver in ("cbc", "highs")}
            if openrao_python:
                programs["OpenRAO 6.4.1"] = functools.partial(openrao, folder, openrao_python)
            off = variant(folder, Path(scratch, folder.name), switch_off)
            programs["cbc, limit off"] = functools.partial(measured, off)
            programs["FastRao 7.3, limit off"] = functools.partial(
                openrao, folder, sys.executable, "--no-loop-flows", "--fast"
            )
            compare(folder.name, programs, repeats)
        for outages in (4, 49, 499) if re.search(only, "mesh") else ():
            case = generated(Path(scratch, str(outages)), f"side=54, psts=12, lines=500, outages={outages}")
            compare(f"mesh, {500 + 499 * outages:,} CNECs", {"cbc": functools.partial(measured, case)}, repeats)
