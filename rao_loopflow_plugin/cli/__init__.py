"""The `rao-loopflow` command. Its options and files are public; these modules are not."""

import sys
from collections.abc import Sequence

from ..api._command import MissingExtra
from ..contract import InputError
from ._arguments import parse_arguments
from ._commands import run
from ._process import prepare_libraries, prompt_interrupt, silenced_libraries
from ._terminal import printable, progress


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 with a result, secure or not; 2 for bad input; 1 for any other failure."""
    arguments = parse_arguments(argv)
    try:
        if arguments.command == "day":
            from ._day import run_and_report

            return run_and_report(arguments)
        with prompt_interrupt(), progress(), silenced_libraries():
            prepare_libraries()
            summary = run(arguments)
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
