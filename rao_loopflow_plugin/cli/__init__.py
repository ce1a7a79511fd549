"""The `rao-loopflow` command. Its options and files are public; these modules are not."""

import contextlib
import sys
from collections.abc import Sequence

from ._arguments import make_parser
from ._process import prompt_interrupt, use_one_thread_for_algebra
from ._terminal import closed_pipe_ignored


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 with a result, secure or not; 2 for bad input; 1 for any other failure; 130 after Ctrl-C."""
    with closed_pipe_ignored():
        return _main(argv)


def _main(argv: Sequence[str] | None) -> int:
    arguments = make_parser().parse_args(argv)
    use_one_thread_for_algebra()
    # A day's solvers run in other processes, so there Ctrl-C is Python's own.
    with contextlib.nullcontext() if arguments.command == "day" else prompt_interrupt():
        try:
            # Only now: numpy starts threads, and one that is older than `prompt_interrupt` would take Ctrl-C from it.
            from ._commands import carry_out

            return carry_out(arguments)
        except KeyboardInterrupt:
            kept = ". What is done is kept: run again for the rest." if arguments.command == "day" else ""
            print(f"\nrao-loopflow: interrupted{kept}", file=sys.stderr)
            return 130
