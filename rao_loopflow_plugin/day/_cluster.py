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

# Long enough for a worker to restart, or for a cluster to scale up from none.
_SECONDS_WITHOUT_WORKERS = 300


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
        self._address, self._most, self._staffed_at = address, most, time.monotonic()
        _check(address)
        try:
            client: Any = distributed.Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
        except OSError as error:
            raise RuntimeError(f"no Dask scheduler answers at {address}. Check --scheduler.") from error
        self._client, self._executor = client, client.get_executor(pure=False)

    def room(self) -> int:
        """One job per worker: runs in one process take turns, and a job that waits shares the blame for a crash."""
        try:
            workers = len(self._client.nthreads())
        except Exception as error:  # which one depends on how far the client has got with closing itself
            raise self._lost() from error
        if workers:
            self._staffed_at = time.monotonic()
        elif time.monotonic() - self._staffed_at > _SECONDS_WITHOUT_WORKERS:
            raise RuntimeError(f"the scheduler at {self._address} has no worker. Start one, and run again.")
        else:
            _log.info("Waiting for a worker")
        return max(1, min(workers, self._most or workers))

    def submit(self, job: Job) -> Future[Done | Failure]:
        with warnings.catch_warnings():
            # Data that is scattered instead would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future[Done | Failure] = self._executor.submit(do, job)
        return future

    def answer(self, future: Future[Done | Failure]) -> Done | Failure:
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

    def _lost(self) -> RuntimeError:
        return RuntimeError(f"the scheduler at {self._address} was lost. What is done is kept: run again.")
