"""Keeping Ctrl-C from CBC. While it solves a linear problem, it takes the signal and reports no solution."""

import contextlib
import functools
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..common import solves_run_by


@contextlib.contextmanager
def ctrl_c_heard() -> Iterator[None]:
    """Ctrl-C takes its usual course as soon as the solve under way has ended.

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
