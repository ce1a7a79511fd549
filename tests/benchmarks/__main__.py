"""Prints the tables of docs/performance.md. Run `python -m tests.benchmarks` in the project's folder."""

import argparse

from . import plugin, whole_runs

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument("part", nargs="?", choices=["runs", "plugin"], help="default: both")
parser.add_argument("--repeats", type=int, default=3)
parser.add_argument("--openrao-python", help="a Python that has pypowsybl 1.11.2, for ../shared/tools/run_openrao.py")
arguments = parser.parse_args()
# Whole runs go first, while this process is small.
if arguments.part != "plugin":
    whole_runs.main(arguments.repeats, arguments.openrao_python)
    print()
if arguments.part != "runs":
    plugin.main(arguments.repeats)
