"""One run, as the API, the command and a day's workers ask for it. Here the host meets the plugin."""

from ._in_memory import Content, on_disk
from ._process import MissingExtra, java_heap_options, require
from ._request import FILES, OPTIONS, Request
from ._result import Result, read, rendered, typed
from ._start import output_grid, run, run_demo

__all__ = [
    "FILES",
    "OPTIONS",
    "Content",
    "MissingExtra",
    "Request",
    "Result",
    "java_heap_options",
    "on_disk",
    "output_grid",
    "read",
    "rendered",
    "require",
    "run",
    "run_demo",
    "typed",
]
