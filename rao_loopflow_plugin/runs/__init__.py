"""One run, as the API, the command and a day's workers ask for it. Here the host meets the plugin."""

from ._demo import run_demo
from ._manners import java_heap_options
from ._reading import read
from ._request import FILES, OPTIONS, Request
from ._result import Result, rendered
from ._staging import Content, staged
from ._start import MissingExtra, grid_file, require, run

__all__ = [
    "FILES",
    "OPTIONS",
    "Content",
    "MissingExtra",
    "Request",
    "Result",
    "grid_file",
    "java_heap_options",
    "read",
    "rendered",
    "require",
    "run",
    "run_demo",
    "staged",
]
