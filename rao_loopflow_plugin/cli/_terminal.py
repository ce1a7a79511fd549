"""Progress on stderr, and text that is safe to print."""

import contextlib
import logging
import os
import re
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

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


class _Unread:
    """A stream whose reader may leave, as `head` does. What follows is dropped, and the command goes on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._dropping():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._dropping():
            self._stream.flush()

    @contextlib.contextmanager
    def _dropping(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            # Python flushes once more as it exits.
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextlib.contextmanager
def closed_pipe_ignored() -> Iterator[None]:
    out: Any = _Unread(sys.stdout)
    err: Any = _Unread(sys.stderr)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            yield
        finally:
            out.flush()


def printable(text: str, stream: TextIO) -> str:
    """Without the control characters that an id may hold, and in characters that the stream can take."""
    encoding = stream.encoding or "utf-8"
    plain = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
    return plain.encode(encoding, "backslashreplace").decode(encoding)
