"""One run, as the API, the command and a day's workers ask for it. Here the host meets the plugin."""

from ._grid_time import PACKED, UNDATED, ZONE, as_in_a_name, in_brussels, suffix_of, time_in_name, time_of_undated
from ._in_memory import Content, on_disk
from ._process import MissingExtra, java_heap_options, require
from ._request import FILES, OPTIONS, Request
from ._result import Result, read, rendered, typed
from ._start import case_date, output_grid, run, run_demo

__all__ = [
    "FILES",
    "OPTIONS",
    "PACKED",
    "UNDATED",
    "ZONE",
    "Content",
    "MissingExtra",
    "Request",
    "Result",
    "as_in_a_name",
    "case_date",
    "in_brussels",
    "java_heap_options",
    "on_disk",
    "output_grid",
    "read",
    "rendered",
    "require",
    "run",
    "run_demo",
    "suffix_of",
    "time_in_name",
    "time_of_undated",
    "typed",
]
