"""The result as JSON, CSV, a page and a summary, made from plain data."""

from ._comparison import compare, comparison_text
from ._day import Entry, Failure, digest, in_order, render_index, summarise_day, summary_csv
from ._files import SUFFIXES, check_writable, render, write_files
from ._plain import plain
from ._reports import LOOP_FLOW, signed
from ._result import Data, make_result, title_of
from ._stored import stored_result
from ._summary import summarise
from ._table import columns, is_figure

__all__ = [
    "LOOP_FLOW",
    "SUFFIXES",
    "Data",
    "Entry",
    "Failure",
    "check_writable",
    "columns",
    "compare",
    "comparison_text",
    "digest",
    "in_order",
    "is_figure",
    "make_result",
    "plain",
    "render",
    "render_index",
    "signed",
    "stored_result",
    "summarise",
    "summarise_day",
    "summary_csv",
    "title_of",
    "write_files",
]
