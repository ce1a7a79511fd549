"""Jobs in local processes.

Not a `ProcessPoolExecutor`: there one crash fails every job, and Ctrl-C has to wait for the solver.
"""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future, ThreadPoolExecutor

from ..results import Failure
from ._job import Done, Job

# The workers already fill the cores.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# pypowsybl's heap grows with each grid and cannot be told to collect. A new process costs about as much as one job.
_JOBS_PER_PROCESS = 6


class LocalPool:
    """One thread for each process, to hand it jobs and wait for its answers."""

    def __init__(self, size: int | None) -> None:
        self._size = size or _cores()
        self._threads = ThreadPoolExecutor(self._size)
        self._workers: dict[int, _Worker] = {}  # by thread
        self._lock, self._closed = threading.Lock(), False

    def room(self) -> int:
        """One job more than can run, so that no worker waits while a result is written."""
        return self._size + 1

    def submit(self, job: Job) -> Future[Done | Failure]:
        return self._threads.submit(self._do, job)

    def answer(self, future: Future[Done | Failure]) -> Done | Failure:
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.clear_away()

    def _do(self, job: Job) -> Done | Failure:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                return Failure("the run was stopped.")
            if thread in self._workers and self._workers[thread].jobs >= _JOBS_PER_PROCESS:
                self._workers.pop(thread).clear_away()
            if thread not in self._workers:
                self._workers[thread] = _Worker()
        try:
            return self._workers[thread].do(job)
        except (EOFError, OSError, pickle.UnpicklingError):
            with self._lock:
                status = self._workers.pop(thread).clear_away()
            return Failure(f"its process died with status {status}. If memory ran out, run again with fewer --jobs.")


class _Worker:
    def __init__(self) -> None:
        self.jobs = 0
        self._scratch = tempfile.mkdtemp(prefix="rao-loopflow-")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}._worker", self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the command alone: CBC would take it and give a poor answer
        )

    def do(self, job: Job) -> Done | Failure:
        assert self.process.stdin and self.process.stdout
        self.jobs += 1
        pickle.dump(job, self.process.stdin)
        self.process.stdin.flush()
        answer: Done | Failure = pickle.load(self.process.stdout)
        return answer

    def clear_away(self) -> int:
        """Returns the exit status."""
        with contextlib.suppress(OSError), self.process:
            self.process.kill()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return self.process.wait()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
