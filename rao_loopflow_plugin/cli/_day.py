"""The `day` command."""

import argparse
import contextlib
import logging
import shutil
import sys
from collections.abc import Callable, Iterator
from typing import Any

from ..day import Order, run_day
from ..results import Entry
from ..runs import FILES, OPTIONS, require
from ._terminal import printable

_MOST_NAMES = 3


def run_and_report(arguments: argparse.Namespace) -> int:
    """Exit status: 0 if every timestamp has a result; 2 if the others all have bad input; else 1."""
    require("host", "filelock", "tqdm")
    if not arguments.traceback:
        # Dask's client logs a traceback for a lost scheduler, which our own message explains.
        logging.getLogger("distributed.client").disabled = True
    with _progress_bar() as show:
        entries, summary = run_day(_order(vars(arguments)), show)
    print(printable(summary, sys.stdout), flush=True)
    for line in _errors(entries, traces=arguments.traceback):
        print(printable(line, sys.stderr), file=sys.stderr)
    failures = [entry.failure for entry in entries if entry.failure]
    if not failures:
        return 0
    return 2 if all(failure.bad_input for failure in failures) else 1


def _order(given: dict[str, Any]) -> Order:
    return Order(
        files={role: given[role] for role in FILES if given.get(role)},
        options={option: given[option] for option in OPTIONS},
        **{name: given[name] for name in ("networks", "output_dir", "jobs", "scheduler", "decisions", "rao_results")},
    )


def _errors(entries: list[Entry], *, traces: bool) -> Iterator[str]:
    """A fault in a shared file fails every timestamp alike, and is told once."""
    names_by_text: dict[str, list[str]] = {}
    for entry in entries:
        if entry.failure:
            text = entry.failure.message + (f"\n{entry.failure.trace}" if traces else "")
            names_by_text.setdefault(text.rstrip(), []).append(entry.network)
    for text, names in names_by_text.items():
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        named = len(names) == 1 and names[0] in text
        yield "rao-loopflow: error: " + ("" if named else f"{', '.join(names[:_MOST_NAMES])}{more}: ") + text


class _Bar(logging.Handler):
    """Counts timestamps, on a terminal only. It starts at its first update, so that kept ones set no pace."""

    def __init__(self) -> None:
        super().__init__()
        self.bar: Any = None
        self._remark = ""

    def show(self, entries: list[Entry]) -> None:
        from tqdm import tqdm

        finished, failed = sum(not entry.waits for entry in entries), sum(bool(entry.failure) for entry in entries)
        if self.bar is None:
            columns, lines = shutil.get_terminal_size()
            size: dict[str, Any] = {"ncols": columns, "nrows": lines}
            self.bar = tqdm(total=len(entries), initial=finished, unit="timestamp", disable=None, leave=False, **size)
        self.bar.update(finished - self.bar.n)
        self.bar.set_postfix_str(self._remark or (f"{failed} failed" if failed else ""))
        self._remark = ""

    def emit(self, record: logging.LogRecord) -> None:
        self._remark = record.getMessage()


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[list[Entry]], None]]:
    handler, ours = _Bar(), logging.getLogger("rao_loopflow_plugin")
    level = ours.level
    ours.setLevel(logging.INFO)
    ours.addHandler(handler)
    try:
        yield handler.show
    finally:
        ours.removeHandler(handler)
        ours.setLevel(level)
        if handler.bar is not None:
            handler.bar.close()
