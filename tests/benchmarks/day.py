"""`rao-loopflow day` against single commands in a row, and its memory against the number of timestamps."""

import json
import shutil
import statistics
import tempfile
from pathlib import Path

from .whole_runs import COMMAND, SHARED, generated, options, timed

CASE = SHARED / "grids" / "pegase2869"
# The generated GLSK holds for this day, and PEGASE's for any.
NAMES = [f"20260108_{hour:02}{minute}_2D4_UX0.uct" for minute in ("30", "00", "15", "45") for hour in range(24)]


def singles(case, scratch, count):
    """Like `day`, each writes its result and its page."""
    command = [*COMMAND, "optimise", *options(case), "--output", scratch / "one.json", "--report", scratch / "one.html"]
    runs = [timed(command) for _ in range(count)]
    return sum(run[0] for run in runs), max(run[1] for run in runs), margins([scratch / "one.json"])


def day(case, scratch, count):
    """The memory is that of the largest process, which is a worker."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        grids, output = Path(folder, "grids"), Path(folder, "output")
        grids.mkdir()
        for name in NAMES[:count]:
            shutil.copyfile(case / "network.uct", grids / name)
        places = ["--networks", grids, "--output-dir", output]
        seconds, memory, _ = timed([*COMMAND, "day", *places, *options(case)[2:], "--jobs", "2"])
        return seconds, memory, margins(output.glob("*.json"))


def margins(results):
    """From their first lines alone: a child's peak memory starts from this process's."""
    found = set()
    for path in results:
        with path.open(encoding="utf-8") as file:
            line = next(line for line in file if line.startswith(' "final"'))
        found.add(f"{json.loads(line.partition(':')[2].rstrip().rstrip(','))['min_margin']:.2f}")
    return ", ".join(sorted(found))


def main(repeats, count=24):
    programs = [
        ("single commands", singles, count),
        *(("day --jobs 2", day, n) for n in (count, count // 4, 4 * count)),
    ]
    with tempfile.TemporaryDirectory() as folder:
        scratch, case = Path(folder), CASE
        if not case.is_dir():
            case = generated(scratch / "case", "side=54, psts=12, lines=160, outages=15")
        rounds = [[run(case, scratch, n) for _, run, n in programs] for _ in range(repeats)]
    print("| program | timestamps | seconds | times as fast | peak MiB of a process | margin after |")
    print("|---|--:|--:|--:|--:|--:|")
    single_seconds = statistics.median(runs[0][0] for runs in rounds) / count
    for (name, _, n), runs in zip(programs, zip(*rounds, strict=True), strict=True):
        seconds, memory = (statistics.median(run[k] for run in runs) for k in (0, 1))
        print(f"| {name} | {n} | {seconds:.1f} | {n * single_seconds / seconds:.2f} | {memory:,.0f} | {runs[-1][2]} |")
