"""What only the owner of a process may do: signals, the collector and the environment."""

import atexit
import contextlib
import gc
import os
import platform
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
    limit_the_java_heap()
    # Python's collector, on the other hand, would keep scanning the many objects that are here to stay.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # and would take a tenth of a short run to free them at its end


def limit_the_java_heap(*, many_grids: bool = False) -> None:
    # pypowsybl's Java heap grows by gigabytes of garbage unless it is told to collect early.
    # An unknown option is fatal, and only the build with the G1 collector is known to have the others.
    has_g1 = (sys.platform, platform.machine()) == ("linux", "x86_64")
    of_g1 = ["-XX:GCTimeRatio=1"]
    if many_grids:  # the earlier ones are garbage in the old generation
        of_g1 += ["-XX:-G1UseAdaptiveIHOP", "-XX:InitiatingHeapOccupancyPercent=10"]
    os.environ.setdefault("GRAALVM_OPTIONS", " ".join(["-Xmn64m", *(of_g1 if has_g1 else [])]))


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
