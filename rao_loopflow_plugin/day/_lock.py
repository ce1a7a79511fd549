"""One command at a time in an output folder."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..host.files import refuse

_LOCK = ".rao-loopflow.lock"
_TEMPORARIES = ".rao-loopflow-*.tmp"  # what `write_files` leaves if its process is killed


@contextlib.contextmanager
def claimed(folder: Path, option: str) -> Iterator[None]:
    """Makes the folder, locks it and clears away leftovers. The system frees the lock however the process ends."""
    import filelock  # it comes with the host

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refuse(folder, f"cannot be made ({error.strerror}). Choose another {option}.") from None
    lock = filelock.FileLock(folder / _LOCK)
    try:
        tempfile.TemporaryFile(dir=folder).close()
        lock.acquire(timeout=0)
    except filelock.Timeout:
        remedy = f"Wait for it to end, or choose another {option}."
        raise refuse(folder, f"is in use by another 'rao-loopflow day'. {remedy}") from None
    except OSError as error:
        remedy = f"Make it writable, or choose another {option}."
        raise refuse(folder, f"cannot be written to ({error.strerror}). {remedy}") from None
    try:
        for leftover in folder.glob(_TEMPORARIES):
            _remove_if_possible(leftover)
        yield
    finally:
        _remove_if_possible(folder / _LOCK)  # while it is held, or it might already be the next command's
        lock.release()


def _remove_if_possible(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
