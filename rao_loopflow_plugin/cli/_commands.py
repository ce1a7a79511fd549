"""What each command does."""

import argparse
import logging
from pathlib import Path

import attrs

from .. import api
from ..host.inputs._study import Inputs
from ..results._files import check_writable, write_files
from ..results._summary import compare_runs, summarise
from ._process import uninterrupted

_log = logging.getLogger(__name__)

_DEMO = Path(__file__).parent / "demo"


def run(arguments: argparse.Namespace, started: float) -> str:
    """Carry out the command, write its files, and return the summary."""
    inputs = _inputs(arguments)
    targets = [path for path in (arguments.output, arguments.report) if path]
    check_writable(targets, [value for value in attrs.astuple(inputs) if isinstance(value, Path)])
    solver = arguments.solver.upper()
    result = api._run(
        inputs,
        optimising=arguments.command != "compute",
        solver=solver,
        deadline=started + arguments.time_limit,
        default_threshold=getattr(arguments, "default_threshold", None),
    )
    summary = summarise(result)
    if arguments.command == "demo":
        comparison = compare_runs(api._without_the_limit(inputs, solver), result, _DEMO)
        summary = f"{comparison}\n\nWith the limit on:\n{summary}"
    title = "the demo grid" if arguments.command == "demo" else (arguments.crac or arguments.network).name
    _log.info("Writing the result")
    with uninterrupted:
        write_files(result, targets, title=title)
    return "\n".join([summary, *(f"Wrote {path}" for path in targets)])


def _inputs(arguments: argparse.Namespace) -> Inputs:
    if arguments.command != "demo":
        return Inputs(**{name: value for name, value in vars(arguments).items() if name in attrs.fields_dict(Inputs)})
    return Inputs(
        network=_DEMO / "network.uct",
        crac=_DEMO / "crac.json",
        glsk=_DEMO / "glsk.xml",
        parameters=_DEMO / "parameters.json",
    )
