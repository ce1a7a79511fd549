"""Prints the tables of docs/performance.md. Run `python -m tests.benchmarks` in the project's folder."""

import argparse

from . import day, plugin, whole_runs

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument("part", nargs="?", choices=["runs", "day", "plugin"], help="default: all")
parser.add_argument("--repeats", type=int, default=5)
parser.add_argument("--openrao-python", help="a Python that has pypowsybl 1.11.2, for ../shared/tools/run_openrao.py")
arguments = parser.parse_args()
# Whole runs go first, while this process is small.
if arguments.part in ("runs", None):
    whole_runs.main(arguments.repeats, arguments.openrao_python)
    print()
if arguments.part in ("day", None):
    day.main(arguments.repeats)
    print()
if arguments.part in ("plugin", None):
    plugin.main(arguments.repeats)
