"""What more searching costs, against the run without it: many network actions, all stages together, and trials."""

import functools
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from .whole_runs import SHARED, compile_the_project, in_turns, measured, switch_off, variant

HEAD = (
    "| case | against | seconds | times as long | peak MiB | times the memory | cost |\n|---|---|--:|--:|--:|--:|---|"
)
GRIDS = SHARED / "grids"


def always_twice(parameters):
    second = parameters["extensions"]["open-rao-search-tree-parameters"]["second-preventive-rao"]
    second["execution-condition"] = "POSSIBLE_CURATIVE_IMPROVEMENT"


def against(name, run, other_name, other, repeats):
    (seconds, memory, result), (plain_seconds, plain_memory, _) = in_turns({1: run, 2: other}, repeats).values()
    cost = f"{result['final']['cost']:.2f}"
    if trials := result["limit_costs"]:
        cost = (
            f"{trials[0]['cost']:.2f} to {trials[5]['cost']:.2f}, {len(trials[-1]['branches'] or ())} on the short list"
        )
    ratios = f"{seconds:.1f} | {seconds / plain_seconds:.1f} | {memory:,.0f} | {memory / plain_memory:.2f}"
    print(f"| {name} | {other_name} | {ratios} | {cost} |", flush=True)


def core_twin(nodes, scratch):
    if (folder := GRIDS / f"core{nodes}").is_dir():
        return folder
    made = scratch / f"core{nodes}"
    subprocess.run([sys.executable, SHARED / "tools" / "make_core_case.py", GRIDS / f"pegase{nodes}", made], check=True)
    return made


def main(repeats, only):
    print(HEAD)
    compile_the_project()
    names = [folder.name for folder in sorted(GRIDS.glob("*")) if re.search(only, folder.name)]
    run = functools.partial(functools.partial, measured)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name in (name for name in names if name.startswith("topo")):
            twin = core_twin(name.removeprefix("topo"), scratch)
            against(name, run(GRIDS / name), twin.name, run(twin), repeats)
        for name in {"staged2869"}.intersection(names):
            off = variant(GRIDS / name, scratch / "off", switch_off)
            for label, case in ((name, GRIDS / name), (f"{name}, limit off", off)):
                twice = variant(case, scratch / f"twice {label}", always_twice)
                against(f"{label}, second preventive", run(twice), "none", run(case), repeats)
        for name in (name for name in names if not name.startswith(("pegase", "europe")) and not name.endswith("9241")):
            against(f"{name}, --limit-costs", run(GRIDS / name, "--limit-costs"), "plain", run(GRIDS / name), repeats)
