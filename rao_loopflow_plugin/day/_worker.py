"""A local worker: jobs come on stdin, and answers leave on stdout. Its one argument is a folder for scratch files."""

import gc
import os
import pickle
import queue
import shutil
import sys
import tempfile
import threading

from ._job import Job, do


def serve(scratch: str) -> None:
    tempfile.tempdir = scratch
    gc.set_threshold(200_000)  # as in the command; each job ends with a full collection
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a plugin prints must not get among the answers
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, scratch), daemon=True).start()
    while True:
        pickle.dump(do(jobs.get()), answers)
        answers.flush()


def _listen(jobs: "queue.SimpleQueue[Job]", scratch: str) -> None:
    """The pipe closes however the command ends, and the worker then stops even in mid-job."""
    pipe = os.fdopen(os.dup(0), "rb")
    try:
        while True:
            jobs.put(pickle.load(pipe))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])
