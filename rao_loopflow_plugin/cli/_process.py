"""What only the owner of a process may do: signals, the collector and the environment."""

import atexit
import contextlib
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator

# Held while result files are put in place, so that Ctrl-C leaves no temporary file behind.
uninterrupted = threading.Lock()


def use_one_thread_for_algebra() -> None:
    """Before numpy is imported. Our matrices are too small to repay starting more, and a day's jobs share the cores."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def prepare_libraries() -> None:
    from ..runs import java_heap_options  # only now: it loads numpy

    os.environ.setdefault("GRAALVM_OPTIONS", java_heap_options(many_grids=False))
    # Python's collector would keep scanning the many objects that are here to stay.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # and would take a tenth of a short run to free them at its end


@contextlib.contextmanager
def prompt_interrupt() -> Iterator[None]:
    """End the process at Ctrl-C. Python's own handler would wait for the solver, and CBC replaces it."""
    if sys.platform == "win32" or signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        yield
        return
    finished = threading.Event()

    def watch() -> None:
        signal.sigwait({signal.SIGINT})
        if not finished.is_set():
            with uninterrupted:
                os.write(2, b"\nrao-loopflow: interrupted\n")
                os._exit(130)

    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        signal.pthread_kill(watcher.ident or 0, signal.SIGINT)
        watcher.join()
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
