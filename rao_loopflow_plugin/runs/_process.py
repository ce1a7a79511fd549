"""The caller's process: loading the host, which is optional and slow to import, and leaving no marks."""

import contextlib
import ctypes
import functools
import importlib
import importlib.util
import logging
import os
import platform
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..common import solves_run_by

_MODULES = {
    "host": ("pypowsybl", "pandas", "defusedxml", "scipy", "yaml"),
    "highs": ("highsbox",),
    "cluster": ("distributed",),
}
# CBC, and the logger through which pypowsybl explains a refusal, serve the whole process.
_one_at_a_time = threading.RLock()


class MissingExtra(ImportError):
    """An optional part of the package is not installed."""


def require(extra: str, *more: str) -> None:
    """`more` are modules of the extra that only this caller needs."""
    if not all(map(importlib.util.find_spec, (*_MODULES[extra], *more))):
        raise MissingExtra(f"this needs the extra '{extra}'. In the project's folder, run: pip install \".[{extra}]\"")


def load_host() -> None:
    require("host")
    # On import, pypowsybl warns of an extra that we do not use.
    with _one_at_a_time, unheard_logs_dropped(), java_heap_kept_small():
        importlib.import_module("pypowsybl")


@contextlib.contextmanager
def host_at_work(solver: str) -> Iterator[None]:
    """Every use of the host's solver goes on inside this."""
    load_host()
    if solver == "highs":
        require("highs")
    heard = ctrl_c_heard() if solver == "cbc" else contextlib.nullcontext()
    with _one_at_a_time, signal_handlers_kept(), c_output_dropped(), unheard_logs_dropped(), heard:
        yield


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


@contextlib.contextmanager
def ctrl_c_heard() -> Iterator[None]:
    """CBC takes Ctrl-C and reports no solution. Here it takes its usual course once the solve under way has ended.

    CBC's handler cannot be switched off, and blocking the signal would only send it to another thread. But no handler
    runs for a signal that the main thread waits for. So that thread waits, and another one solves.
    """
    if (
        sys.platform == "win32"
        or threading.current_thread() is not threading.main_thread()
        or signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])
    ):
        yield
        return
    with ThreadPoolExecutor(1) as solver, solves_run_by(functools.partial(_while_waiting_for_ctrl_c, solver)):
        yield


def _while_waiting_for_ctrl_c(solver: ThreadPoolExecutor, solve: Callable[[], Any]) -> Any:
    # SIGURG ends the wait: by default it does nothing, so a late one is harmless.
    awaited, waiter, interrupted = {signal.SIGINT, signal.SIGURG}, threading.get_ident(), False
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
        solving = solver.submit(solve)
        solving.add_done_callback(lambda _: signal.pthread_kill(waiter, signal.SIGURG))
        while not solving.done():
            interrupted |= signal.sigwait(awaited) == signal.SIGINT
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
    if interrupted:
        signal.raise_signal(signal.SIGINT)
    return solving.result()
