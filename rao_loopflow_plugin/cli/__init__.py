"""The `rao-loopflow` command. Its options and files are public; these modules are not."""

import importlib.util
import sys
import time
from collections.abc import Sequence

from ..contract import InputError
from ._arguments import parse_arguments
from ._process import prepare_libraries, prompt_interrupt, silenced_libraries
from ._terminal import printable, progress


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 with a result, secure or not; 2 for bad input; 1 for any other failure."""
    started = time.monotonic()
    arguments = parse_arguments(argv)
    if extra := _missing_extra(getattr(arguments, "solver", "")):
        return _fail(1, f"this needs the extra '{extra}'. In the project's folder, run: pip install \".[{extra}]\"")
    try:
        with prompt_interrupt(), progress(), silenced_libraries():
            prepare_libraries()
            from ._commands import run  # only now: pypowsybl is optional, and reads its settings on import

            summary = run(arguments, started)
    except InputError as error:
        return _fail(2, str(error))
    except Exception as error:
        if arguments.traceback:
            raise
        return _fail(1, f"{error or type(error).__name__} (--traceback shows where)")
    print(printable(summary, sys.stdout))
    return 0


def _missing_extra(solver: str) -> str | None:
    if not all(map(importlib.util.find_spec, ("pypowsybl", "pandas", "defusedxml"))):
        return "host"
    return "highs" if solver == "highs" and not importlib.util.find_spec("highsbox") else None


def _fail(status: int, message: str) -> int:
    print(printable(f"rao-loopflow: error: {message}", sys.stderr), file=sys.stderr)
    return status
