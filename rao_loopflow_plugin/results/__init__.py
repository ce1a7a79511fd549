"""The result as JSON, CSV, a page and a summary, made from plain data."""

from ._comparison import compare, comparison_text
from ._day import Entry, Failure, digest, in_order, render_index, summarise_day, summary_csv
from ._files import SUFFIXES, as_bytes, check_writable, render, write_files
from ._plain import plain
from ._rao_result import rao_result_text
from ._reports import LOOP_FLOW, is_of_loop_flows, signed
from ._result import LIMIT_FIELDS, Data, make_result, title_of
from ._stored import stored_result
from ._summary import summarise
from ._table import action_columns, columns, is_figure, margin_columns, trial_columns

__all__ = [
    "LIMIT_FIELDS",
    "LOOP_FLOW",
    "SUFFIXES",
    "Data",
    "Entry",
    "Failure",
    "action_columns",
    "as_bytes",
    "check_writable",
    "columns",
    "compare",
    "comparison_text",
    "digest",
    "in_order",
    "is_figure",
    "is_of_loop_flows",
    "make_result",
    "margin_columns",
    "plain",
    "rao_result_text",
    "render",
    "render_index",
    "signed",
    "stored_result",
    "summarise",
    "summarise_day",
    "summary_csv",
    "title_of",
    "trial_columns",
    "write_files",
]
