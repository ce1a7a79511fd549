"""Progress on stderr, and text that is safe to print."""

import contextlib
import logging
import re
import shutil
import sys
import time
from collections.abc import Iterator
from typing import TextIO

_CLEAR_LINE = "\r\x1b[K"


class _ProgressLine(logging.Handler):
    """Shows the host's latest step on one line. Warnings are left to the summary."""

    def __init__(self) -> None:
        super().__init__()
        self.started, self.shown = time.monotonic(), sys.stderr.isatty()

    def emit(self, record: logging.LogRecord) -> None:
        if self.shown and record.levelno == logging.INFO and record.name.startswith("rao_loopflow_plugin"):
            line = f"[{time.monotonic() - self.started:.0f} s] {record.getMessage()} ..."
            print(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress() -> Iterator[None]:
    """On a terminal only. As the root's handler, it also keeps the libraries' logs off stderr."""
    line, ours = _ProgressLine(), logging.getLogger("rao_loopflow_plugin")
    level = ours.level
    ours.setLevel(logging.INFO)
    logging.root.addHandler(line)
    try:
        yield
    finally:
        logging.root.removeHandler(line)
        ours.setLevel(level)
        if line.shown:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def printable(text: str, stream: TextIO) -> str:
    """Without the control characters that an id may hold, and in characters that the stream can take."""
    encoding = stream.encoding or "utf-8"
    plain = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
    return plain.encode(encoding, "backslashreplace").decode(encoding)
