"""The typed result, reading a stored one, and writing it as JSON, CSV, a RaoResult, a page and a summary."""

from ._comparison import compare, comparison_text
from ._day import INDEX_TITLE, render_index, summarise_day, summary_csv, summary_table
from ._digest import Digest, Entry, Failure, digest, in_order
from ._files import as_bytes, check_writable, json_text, write_files
from ._model import (
    About,
    Actions,
    BeforeCurative,
    CnecResult,
    CurativeColumns,
    Data,
    ElementaryAction,
    ElementaryActions,
    FlowColumns,
    Flows,
    ForRaoResult,
    Margin,
    RunKind,
    RunResult,
    Scores,
    Trial,
    TrialDecision,
    as_data,
)
from ._page import REPORT_TITLE, page_head, render_page
from ._plain import plain
from ._rao_result import OF_A_DAY, rao_result_text
from ._reports import LOOP_FLOW, is_of_loop_flows, joined_loop_flows, of_plugins, signed, without_repeats
from ._stored import stored_result
from ._summary import summarise
from ._table import action_columns, as_csv, columns, is_figure, margin_columns, trial_columns

__all__ = [
    "INDEX_TITLE",
    "LOOP_FLOW",
    "OF_A_DAY",
    "REPORT_TITLE",
    "About",
    "Actions",
    "BeforeCurative",
    "CnecResult",
    "CurativeColumns",
    "Data",
    "Digest",
    "ElementaryAction",
    "ElementaryActions",
    "Entry",
    "Failure",
    "FlowColumns",
    "Flows",
    "ForRaoResult",
    "Margin",
    "RunKind",
    "RunResult",
    "Scores",
    "Trial",
    "TrialDecision",
    "action_columns",
    "as_bytes",
    "as_csv",
    "as_data",
    "check_writable",
    "columns",
    "compare",
    "comparison_text",
    "digest",
    "in_order",
    "is_figure",
    "is_of_loop_flows",
    "joined_loop_flows",
    "json_text",
    "margin_columns",
    "of_plugins",
    "page_head",
    "plain",
    "rao_result_text",
    "render_index",
    "render_page",
    "signed",
    "stored_result",
    "summarise",
    "summarise_day",
    "summary_csv",
    "summary_table",
    "trial_columns",
    "without_repeats",
    "write_files",
]
