"""The cases of Core's shape, against a yardstick: the time that release 0.3.0 takes to check the decision {}."""

import functools
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from .whole_runs import COMMAND, SHARED, compile_the_project, in_turns, options, run_with, timed

HEAD = "| case | files | seconds | yardsticks | peak MiB | cost before | cost after |\n|---|---|--:|--:|--:|--:|--:|"
SMALL = ["--lines", "120", "--outages", "3", "--openings", "12", "--splits", "8", "--closings", "2"]
RECIPES = {"europe-small": [*SMALL, "--relief", "0.3"], "europe-loose": SMALL, "europe": ["--relief", "0.3"]}
SEARCHES = ("--thorough", "--limit-costs")
FIRST_HOUR = ["--timestamp", "2026-01-08T10:30+01:00"]


def made(folder, *recipe):
    subprocess.run(
        [sys.executable, SHARED / "tools/make_europe_case.py", folder, *recipe], check=True, capture_output=True
    )
    return folder


def cores_options(folder):
    """All but the grid."""
    files = {"crac": "core/cbcora.xml", "refprog": "core/refprog.xml", "virtual-hubs": "core/hubs.xml"}
    files |= {"glsk": "glsk.xml", "parameters": "parameters.json"}
    return ["--core-cc", *(part for option, name in files.items() for part in (f"--{option}", folder / name))]


def compare(name, folder, release, nothing, repeats):
    first_grid = folder / "core/grids/20260108_1030_2D4_UX0.uct"
    inputs = {"JSON": options(folder), "Core's": ["--network", first_grid, *FIRST_HOUR, *cores_options(folder)]}
    inputs |= {f"JSON, {option}": inputs["JSON"] for option in SEARCHES}
    for files, given in inputs.items():
        more = [option for option in SEARCHES if files.endswith(option)]
        programs = {"ours": functools.partial(run_with, [*COMMAND, "optimise", *given, *more])}
        if release:
            programs["yardstick"] = functools.partial(run_with, [release, "check", *given, "--decision", nothing])
        runs = in_turns(programs, repeats)
        seconds, memory, result = runs["ours"]
        yardsticks = f"{seconds / runs['yardstick'][0]:.1f}" if release else ""
        costs = f"{result['initial']['cost']:.1f} | {result['final']['cost']:.1f}"
        print(f"| {name} | {files} | {seconds:.1f} | {yardsticks} | {memory:,.0f} | {costs} |", flush=True)


def main(repeats, release, only):
    print(HEAD)
    compile_the_project()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (nothing := scratch / "nothing.json").write_text("{}")
        for name, recipe in RECIPES.items():
            for label, more in ((name, []), (f"{name} with HVDC", ["--hvdc"])):
                if re.search(only, label):
                    compare(label, made(scratch / label, *recipe, *more), release, nothing, repeats)
        if re.search(only, "day"):
            case = made(scratch / "day", *RECIPES["europe"], "--hours", "24")
            places = ["--networks", case / "core/grids", "--output-dir", scratch / "results"]
            seconds, memory, _ = timed([*COMMAND, "day", *places, *cores_options(case), "--jobs", "2"])
            print(f"\n24 hours of europe with day --jobs 2: {seconds:.0f} s, and {memory:,.0f} MiB in one process")
