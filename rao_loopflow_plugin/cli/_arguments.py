"""The command line."""

import argparse
import importlib.metadata
import math
import re
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from ._repeats import RepeatsParser


def make_parser() -> argparse.ArgumentParser:
    # No abbreviations: a script that used one would break with the next option that starts alike.
    parser = RepeatsParser(
        prog="rao-loopflow",
        description="Compute loop flows, or relieve a grid within their limits.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=importlib.metadata.version("rao-loopflow-plugin"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, aliases, purpose in [
        ("demo", [], "optimise a small grid with the loop-flow limit off, then on"),
        ("compute", [], "loop flows of every CNEC as the grid stands"),
        ("optimise", ["optimize"], "choose remedial actions with the reference host"),
        ("check", [], "flows, exceeded limits and broken rules under a given decision"),
        ("day", [], "optimise every grid of a folder or zip, or check its decision, and chart the day"),
    ]:
        command = commands.add_parser(name, aliases=aliases, help=purpose, description=purpose, allow_abbrev=False)
        command.set_defaults(command=name)
        if name != "demo":
            _add_inputs(command, optimising=name != "compute", day=name == "day", checking=name == "check")
        _add_run_options(command, day=name == "day", solves=name != "compute")
        decides = name in ("optimise", "check")
        _add_outputs(command, day=name == "day", has_decision=decides, has_grid=decides)
    purpose = "show a stored result, or another host's answer to rao_report"
    report = commands.add_parser("report", help=purpose, description=purpose, allow_abbrev=False)
    report.set_defaults(command="report")
    report.add_argument("result", type=Path, metavar="RESULT.json")
    _add_outputs(report, has_decision=True)
    return parser


def _add_inputs(command: argparse.ArgumentParser, *, optimising: bool, day: bool, checking: bool) -> None:
    add = command.add_argument_group("input").add_argument
    if checking:
        add("--decision", type=Path, required=True, metavar="F", help="a RaoResult, a JSON result, or just its actions")
    if day:
        add("--networks", type=Path, required=True, metavar="FOLDER|ZIP", help="one grid file per timestamp")
        add("--decisions", type=Path, metavar="FOLDER|ZIP", help="check one decision per timestamp; optimise nothing")
    else:
        add("--network", type=Path, required=True, metavar="F", help="grid file: UCTE, XIIDM, zipped CGMES, ...")
    without = "" if optimising else "; without it, every cross-border branch in the base case"
    add("--crac", type=Path, required=optimising, metavar="F", help=f"JSON or CBCORA CRAC{without}")
    add("--crac-parameters", type=Path, metavar="F", help="OpenRAO's CRAC creation parameters")
    add("--glsk", type=Path, metavar="F", help="UCTE or CIM GLSK; needed for loop flows")
    add("--parameters", type=Path, metavar="F", help="OpenRAO's or FARAO's, in JSON or YAML")
    add("--refprog", type=Path, metavar="F", help="reference programme; without it, a load flow gives net positions")
    add("--virtual-hubs", type=Path, metavar="F", help="virtual hubs of the reference programme")
    if not day:
        add("--timestamp", type=_timestamp, metavar="ISO8601", help="by default, the time in a UCTE grid's name")
    add("--core-cc", action="store_true", help="380 kV becomes 400, 220 becomes 225; a GLSK or hub may name any node")
    add(
        "--default-threshold",
        type=_number("a percentage from 0 to 100", lambda value: 0 <= value <= 100),
        metavar="PCT",
        help="for cross-border CNECs that have no loop-flow threshold, in per cent of their limit",
    )
    if optimising and not checking:
        add("--thorough", action="store_true", help="search on for the lowest cost within the limits; takes longer")
    if optimising:
        add("--limit-costs", action="store_true", help="measure what the loop-flow limits cost, by further searches")
        add("--preventive-only", action="store_true", help="use no curative action")
        add("--request", type=Path, metavar="F", help="Core's RAO request (F302), which overrules the parameters")
        add(
            "--threshold",
            dest="thresholds",
            action="by_id",
            type=_by_id("a threshold", "DE-NL=520"),
            metavar="ID=VALUE",
            help="the loop-flow threshold of a branch or CNEC, in the run's unit; may be repeated",
        )
        add(
            "--allow",
            dest="allowances",
            action="by_id",
            type=_by_id("an allowance", "BE-FR=25"),
            metavar="ID=MW",
            help="add this to the loop-flow limits of a CNEC, branch or border, in the run's unit; may be repeated",
        )


def _add_run_options(command: argparse.ArgumentParser, *, day: bool, solves: bool) -> None:
    add = command.add_argument_group("run").add_argument
    add("--solver", type=str.lower, choices=["cbc", "highs"], default="cbc" if solves else None, help="default: cbc")
    add(
        "--time-limit",
        type=_number("a number of seconds above 0", lambda value: value > 0),
        metavar="SECONDS",
        help=f"stop searching this long after {'a timestamp starts' if day else 'the start'}, and give the best so far",
    )
    if day:
        add("--jobs", type=_count, metavar="N", help="timestamps at a time; default: one per core, or per worker")
        add("--scheduler", type=_address, metavar="ADDRESS", help="of a Dask cluster, in place of local processes")


def _add_outputs(
    command: argparse.ArgumentParser, *, day: bool = False, has_decision: bool, has_grid: bool = False
) -> None:
    add = command.add_argument_group("output").add_argument
    if day:
        add("--output-dir", type=Path, required=True, metavar="D", help="what is up to date in it is not done again")
        add("--rao-results", type=Path, metavar="D", help="write each timestamp's RaoResult into this folder")
    else:
        add("--output", type=_file(".json", ".csv"), metavar="F.json|F.csv", help="write the result")
        add("--report", type=_file(".html", ".htm"), metavar="F.html", help="write a self-contained page")
    if has_decision:
        add("--rao-result", type=_file(".json"), metavar="F.json", help="write OpenRAO's RaoResult")
    if has_grid:
        add("--output-network", type=Path, metavar="F", help="write the grid with the preventive decision")
    add("--traceback", action="store_true", help="show where an unexpected failure arose")


def _timestamp(text: str) -> datetime:
    example = "2026-01-08T21:30+01:00"
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not an ISO 8601 time. Write it as in {example}.") from None
    if moment.tzinfo is None:
        raise argparse.ArgumentTypeError(f"{text!r} has no UTC offset. Add one, as in {example}, or Z for UTC.")
    return moment


def _number(wanted: str, fits: Callable[[float], bool]) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if fits(float(text)):
                return float(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}.")

    return convert


def _by_id(what: str, example: str) -> Callable[[str], tuple[str, float]]:
    def convert(text: str) -> tuple[str, float]:
        name, _, value = text.rpartition("=")
        if not name.strip():
            raise argparse.ArgumentTypeError(f"{text!r} is not an id and {what}. Write it as in {example!r}.")
        wanted = f"{what} of 0 or more" + (", with a point for decimals" if "," in value else "")
        if re.fullmatch(r"\s*[\d.,]+\s*[a-z%]+\s*", value, re.IGNORECASE):
            wanted += ". Give the number without a unit: it is in the run's own, MW or A"
        return name, _number(wanted, lambda at: 0 <= at < math.inf)(value)

    return convert


def _count(text: str) -> int:
    if not text.strip().isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0.")
    return int(text)


def _address(text: str) -> str:
    # An unset shell variable must not send the work to this machine.
    if not text.strip():
        raise argparse.ArgumentTypeError("is empty. Give an address, as in tcp://HOST:PORT.")
    return text.strip()


def _file(*suffixes: str) -> Callable[[str], Path]:
    def convert(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(f"{text!r} must end in {' or '.join(suffixes)}, which sets the format.")
        return Path(text)

    return convert
