"""Loading the host, which is optional and slow to import, and starting a run in it."""

import importlib
import importlib.util
import logging
import threading
import time

from ..results._result import Data
from ._request import Request

_MODULES = {"host": ("pypowsybl", "pandas", "defusedxml"), "highs": ("highsbox",), "cluster": ("distributed",)}
# CBC, and the logger through which pypowsybl explains a refusal, serve the whole process.
_one_at_a_time = threading.RLock()


class MissingExtra(ImportError):
    """An optional part of the package is not installed."""


def require(extra: str) -> None:
    if not all(map(importlib.util.find_spec, _MODULES[extra])):
        raise MissingExtra(f"this needs the extra '{extra}'. In the project's folder, run: pip install \".[{extra}]\"")


def load_host() -> None:
    require("host")
    # On import, pypowsybl warns of an extra that we do not use. With no handler at all, Python prints that.
    logger, silence = logging.getLogger("powsybl"), logging.NullHandler()
    logger.addHandler(silence)
    try:
        importlib.import_module("pypowsybl")
    finally:
        logger.removeHandler(silence)


def run(request: Request) -> Data:
    started = time.monotonic()
    load_host()
    if request.solver == "highs":
        require("highs")
    from . import _runs

    with _one_at_a_time:
        return _runs.run(request, _runs.own_network(request.network), started)
