"""Jobs on a Dask cluster. Its scheduler hands the job of a lost worker to another."""

import logging
import time
import warnings
from concurrent.futures import CancelledError, Future
from typing import Any

import distributed
from distributed.comm.addressing import get_address_host_port

from ..contract import InputError
from ..results import Failure
from ._job import Done, Job, do

_log = logging.getLogger(__name__)

_Worker = dict[str, Any]  # as the scheduler describes it

# Long enough for a worker to restart, or for a cluster to scale up from none.
_SECONDS_WITHOUT_WORKERS = 300
# Dask pauses a worker at 80 % of its memory. What pypowsybl's heap holds, it does not give back by waiting.
_SECONDS_PAUSED = 30


def _is_paused(worker: _Worker) -> bool:
    return bool(worker["status"] == "paused")


def _is_busy(worker: _Worker) -> bool:
    """A worker that pauses still finishes what it has begun."""
    counts = worker["metrics"].get("task_counts", {})
    return any(counts.get(state) for state in ("executing", "long-running", "cancelled", "resumed"))


def _is_empty(worker: _Worker) -> bool:
    return not (_is_busy(worker) or worker["metrics"].get("managed_bytes"))


def _check(address: str) -> None:
    """Before there is a client: one that fails on its address holds up the end of the process for a minute."""
    try:
        host, port = get_address_host_port(address)
        if not (host and 0 < port < 2**16):
            raise ValueError("it needs a host, and a port from 1 to 65535")
    except ValueError as error:
        raise InputError(f"--scheduler: {address!r} is no address ({error}). Write tcp://HOST:PORT.") from None


class ClusterPool:
    def __init__(self, address: str, most: int | None) -> None:
        self._address, self._most = address, most
        self._staffed_at = self._moving_at = time.monotonic()
        self._restarted: set[str] = set()  # by their nannies, since the last answer
        _check(address)
        try:
            client: Any = distributed.Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
        except OSError as error:
            raise RuntimeError(f"no Dask scheduler answers at {address}. Check --scheduler.") from error
        self._client, self._executor = client, client.get_executor(pure=False)

    def room(self) -> int:
        """One job per worker: runs in one process take turns, and a job that waits shares the blame for a crash."""
        workers = self._workers()
        self._check_that_work_goes_on(list(workers.values()))
        self._restart_the_paused(workers)
        able = sum(_is_busy(worker) or not _is_paused(worker) for worker in workers.values())
        return max(1, min(able, self._most or able))

    def submit(self, job: Job) -> Future[Done | Failure]:
        with warnings.catch_warnings():
            # Data that is scattered instead would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future[Done | Failure] = self._executor.submit(do, job)
        return future

    def answer(self, future: Future[Done | Failure]) -> Done | Failure:
        self._restarted.clear()
        self._moving_at = time.monotonic()
        try:
            return future.result()
        except CancelledError as error:
            raise self._lost() from error
        except distributed.KilledWorker:
            return Failure("every worker that took it died. See their logs: it may need more memory.")
        except Exception as error:
            return Failure(f"the cluster cannot run it: {error} Install the same packages on scheduler and workers.")

    def close(self) -> None:
        """The scheduler then drops our jobs. The cluster itself stays up."""
        self._client.close()

    def _workers(self) -> dict[str, _Worker]:
        """By address."""
        try:
            # Unlike `scheduler_info`, `nthreads` fails if the scheduler is lost.
            return dict(self._client.scheduler_info(n_workers=-1).get("workers", {})) if self._client.nthreads() else {}
        except Exception as error:  # which one depends on how far the client has got with closing itself
            raise self._lost() from error

    def _check_that_work_goes_on(self, workers: list[_Worker]) -> None:
        now = time.monotonic()
        if workers:
            self._staffed_at = now
        elif now - self._staffed_at > _SECONDS_WITHOUT_WORKERS:
            raise RuntimeError(f"the scheduler at {self._address} has no worker. Start one, and run again.")
        else:
            _log.info("Waiting for a worker")
        # Not only when all are paused: a job that a paused worker holds goes to no other.
        if any(map(_is_busy, workers)) or not any(map(_is_paused, workers)):
            self._moving_at = now
        elif now - self._moving_at > _SECONDS_PAUSED:
            raise RuntimeError(
                f"no job runs at {self._address}, where Dask has paused workers for lack of memory. "
                "What is done is kept: restart them with a higher --memory-limit, and run again."
            )
        else:
            _log.info("Waiting for a worker that has paused for lack of memory")

    def _restart_the_paused(self, workers: dict[str, _Worker]) -> None:
        """Only those that hold nobody's work or data, and each only once until a job ends, or it might never stop."""
        spent = {
            address: worker["nanny"]
            for address, worker in workers.items()
            if _is_paused(worker) and _is_empty(worker) and worker["nanny"] and worker["nanny"] not in self._restarted
        }
        if spent:
            self._restarted.update(spent.values())
            try:
                self._client.restart_workers(list(spent), raise_for_error=False)
            except OSError as error:
                raise self._lost() from error

    def _lost(self) -> RuntimeError:
        return RuntimeError(f"the scheduler at {self._address} was lost. What is done is kept: run again.")
