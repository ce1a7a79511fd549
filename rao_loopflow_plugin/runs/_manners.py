"""Keeping libraries from leaving marks on the caller's process."""

import contextlib
import ctypes
import functools
import logging
import os
import platform
import signal
import sys
from collections.abc import Iterator

# More than a `struct sigaction` takes anywhere. We only hand it back, so its layout does not matter.
_SIGACTION_BYTES = 512


@contextlib.contextmanager
def unheard_logs_dropped() -> Iterator[None]:
    """Python prints a warning that no handler takes. Ours are in the result, and the caller's handlers still hear."""
    loggers, silence = [logging.getLogger(name) for name in ("rao_loopflow_plugin", "powsybl")], logging.NullHandler()
    for logger in loggers:
        logger.addHandler(silence)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(silence)


def java_heap_options(*, many_grids: bool) -> str:
    """pypowsybl's Java heap grows by gigabytes of garbage unless it is told to collect early."""
    # An unknown option is fatal, and only the build with the G1 collector is known to have the others.
    has_g1 = (sys.platform, platform.machine()) == ("linux", "x86_64")
    of_g1 = ["-XX:GCTimeRatio=1"]
    if many_grids:  # the earlier ones are garbage in the old generation
        of_g1 += ["-XX:-G1UseAdaptiveIHOP", "-XX:InitiatingHeapOccupancyPercent=10"]
    return " ".join(["-Xmn64m", *(of_g1 if has_g1 else [])])


@contextlib.contextmanager
def java_heap_kept_small() -> Iterator[None]:
    """For the first import of pypowsybl, which alone reads these options. The caller's own are left to count."""
    if "GRAALVM_OPTIONS" in os.environ or "pypowsybl" in sys.modules:
        yield
        return
    os.environ["GRAALVM_OPTIONS"] = java_heap_options(many_grids=True)
    try:
        yield
    finally:
        os.environ.pop("GRAALVM_OPTIONS", None)


@contextlib.contextmanager
def signal_handlers_kept() -> Iterator[None]:
    """CBC installs crash handlers of its own, which `signal.getsignal` cannot even see."""
    if sys.platform == "win32":
        yield
        return
    taken = (signal.SIGINT, signal.SIGABRT, signal.SIGFPE, signal.SIGSEGV)
    before = {number: ctypes.create_string_buffer(_SIGACTION_BYTES) for number in taken}
    known = [number for number in taken if _libc().sigaction(number, None, before[number]) == 0]
    try:
        yield
    finally:
        for number in known:
            _libc().sigaction(number, before[number], None)


@contextlib.contextmanager
def c_output_dropped() -> Iterator[None]:
    """CBC prints whatever `verbose` says. Redirecting the descriptor would also swallow the caller's own prints."""
    stream = _c_stdout()
    if stream is None or not _nowhere():
        yield
        return
    before, stream.value = stream.value, _nowhere()
    try:
        yield
    finally:
        stream.value = before


def _c_stdout() -> ctypes.c_void_p | None:
    """Only where the C library makes it a variable that may be assigned."""
    if sys.platform == "darwin":
        return ctypes.c_void_p.in_dll(_libc(), "__stdoutp")
    if sys.platform == "linux" and hasattr(_libc(), "gnu_get_libc_version"):
        return ctypes.c_void_p.in_dll(_libc(), "stdout")
    return None


@functools.cache
def _nowhere() -> int | None:
    """Never closed: a solver keeps the stream that it was made with."""
    fopen = _libc().fopen
    fopen.restype = ctypes.c_void_p
    address: int | None = fopen(b"/dev/null", b"w")
    return address


@functools.cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)
