"""What each command does."""

import argparse
import logging
import sys
from pathlib import Path
from typing import Any

from ..api import Result, check, compute, optimise, read_result
from ..contract import InputError
from ..results import check_writable, write_files
from ..runs import FILES, OPTIONS, MissingExtra, output_grid, rendered, run_demo, typed
from ._process import prepare_libraries, uninterrupted
from ._terminal import printable, progress

_log = logging.getLogger(__name__)

_DEMO = Path(__file__).parent / "demo"
_DEMO_FILES = {
    "network": _DEMO / "network.uct",
    "crac": _DEMO / "crac.json",
    "glsk": _DEMO / "glsk.xml",
    "parameters": _DEMO / "parameters.json",
}
_OF_COMPUTE = (*FILES, "timestamp", "core_cc", "default_threshold")
_OF_OPTIMISE = (*FILES, *OPTIONS, "timestamp", "decision")
_OUTPUTS = ("output", "report", "rao_result", "output_network")


def carry_out(arguments: argparse.Namespace) -> int:
    """Returns the exit status."""
    try:
        if arguments.command == "day":
            from ._day import run_and_report

            return run_and_report(arguments)
        with progress():
            prepare_libraries()
            summary = _run(arguments)
    except InputError as error:
        return _fail(2, str(error))
    except MissingExtra as error:
        return _fail(1, str(error))
    except Exception as error:
        if arguments.traceback:
            raise
        return _fail(1, f"{str(error) or type(error).__name__} (--traceback shows where)")
    print(printable(summary, sys.stdout))
    return 0


def _fail(status: int, message: str) -> int:
    print(printable(f"rao-loopflow: error: {message}", sys.stderr), file=sys.stderr)
    return status


def _run(arguments: argparse.Namespace) -> str:
    """Do the work, write the files, and return the summary."""
    given = vars(arguments)
    targets = {option: given[option] for option in _OUTPUTS if given.get(option)}
    sources = _DEMO_FILES if arguments.command == "demo" else _keywords(arguments, (*FILES, "decision", "result"))
    check_writable(list(targets.values()), [path for path in sources.values() if path])
    grid = None
    if "output_network" in targets:
        grid = output_grid(arguments.network, targets["output_network"], arguments.parameters)
    result, summary = _result(arguments)
    _log.info("Writing the result")
    texts: dict[Path, str | bytes] = {}
    losses: list[str] = []
    for option, path in targets.items():
        if grid and option == "output_network":
            texts[path], losses = grid.with_decision(typed(result))
        else:
            texts[path] = rendered(result, "openrao" if option == "rao_result" else path.suffix[1:])
    with uninterrupted:
        write_files(texts)
    return "\n".join(
        [summary, *(f"Wrote {path}" for path in targets.values()), *(f"Warning: {loss}" for loss in losses)]
    )


def _result(arguments: argparse.Namespace) -> tuple[Result, str]:
    if arguments.command == "demo":
        result, comparison = run_demo(_DEMO_FILES, arguments.solver, arguments.time_limit)
        return result, f"{comparison}\n\nWith the limit on:\n{result}"
    if arguments.command == "report":
        result = read_result(arguments.result)
    elif arguments.command == "compute":
        result = compute(**_keywords(arguments, _OF_COMPUTE))
        for option in ("solver", "time_limit"):
            if getattr(arguments, option):
                typed(result).warnings.append(
                    f"--{option.replace('_', '-')} has no effect, as compute searches nothing."
                )
    elif arguments.command == "check":
        result = check(**_keywords(arguments, _OF_OPTIMISE))
    else:
        result = optimise(**_keywords(arguments, _OF_OPTIMISE))
    return result, str(result)


def _keywords(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in names}
