"""Keeping Ctrl-C from CBC. While it solves a linear problem, it takes the signal and reports no solution."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import mip


@contextlib.contextmanager
def ctrl_c_heard() -> Iterator[None]:
    """Ctrl-C takes its usual course as soon as the solve under way has ended.

    CBC's handler cannot be switched off, and blocking the signal would only send it to another thread. But no handler
    runs for a signal that the main thread waits for. So that thread waits, and another one solves.
    """
    if (
        sys.platform == "win32"
        or not _is_main_thread()
        or signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])
    ):
        yield
        return
    optimize = mip.Model.optimize

    def watched(*given: Any, **named: Any) -> Any:
        if not _is_main_thread():
            return optimize(*given, **named)
        return _while_waiting_for_ctrl_c(solver, lambda: optimize(*given, **named))

    with ThreadPoolExecutor(1) as solver:
        mip.Model.optimize = watched
        try:
            yield
        finally:
            mip.Model.optimize = optimize


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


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
