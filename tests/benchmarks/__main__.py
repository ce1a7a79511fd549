"""Prints the tables of docs/performance.md. Run `python -m tests.benchmarks` in the project's folder."""

import argparse

from . import day, europe, plugin, search, whole_runs

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument("part", nargs="?", choices=["europe", "runs", "search", "day", "plugin"], help="default: all")
parser.add_argument("--repeats", type=int, default=5)
parser.add_argument("--openrao-python", help="a Python that has pypowsybl 1.11.2, for ../shared/tools/run_openrao.py")
parser.add_argument("--openrao-on-topo", action="store_true", help="also on the topo and europe cases, for hours")
parser.add_argument("--yardstick", metavar="COMMAND", help="the rao-loopflow of release 0.3.0")
parser.add_argument("--only", default="", metavar="PATTERN", help="of the cases' names, as a regular expression")
arguments = parser.parse_args()
# Whole runs go first, while this process is small.
if arguments.part in ("europe", None) and whole_runs.SHARED.is_dir():
    europe.main(arguments.repeats, arguments.yardstick, arguments.only)
    print()
if arguments.part in ("runs", None):
    whole_runs.main(arguments.repeats, arguments.openrao_python, arguments.openrao_on_topo, arguments.only)
    print()
if arguments.part in ("search", None):
    search.main(arguments.repeats, arguments.only)
    print()
if arguments.part in ("day", None):
    day.main(arguments.repeats)
    print()
if arguments.part in ("plugin", None):
    plugin.main(arguments.repeats)
