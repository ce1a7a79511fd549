"""Loading the host, which is optional and slow to import, and starting a run in it."""

import contextlib
import importlib
import importlib.util
import threading
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ..results import Data
from ._interrupt import ctrl_c_heard
from ._manners import c_output_dropped, java_heap_kept_small, signal_handlers_kept, unheard_logs_dropped
from ._request import Request

if TYPE_CHECKING:
    from ._grid_file import GridFile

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


def grid_file(source: Path, target: Path) -> "GridFile":
    load_host()
    from ._grid_file import GridFile

    return GridFile(source, target)


def run(request: Request, timestamp_of: Callable[[datetime], datetime] | None = None) -> Data:
    """`timestamp_of` gives the run's timestamp from the date in the grid, in place of the request's."""
    started = time.monotonic()
    with host_at_work(request.solver):
        from . import _joining

        return _joining.run(request, started, timestamp_of)
