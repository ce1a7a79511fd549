"""A result, as callers hold it, save it and open it again."""

from __future__ import annotations

import html
import io
import os
import pickle
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from ..common import folded, some
from ..contract import InputError
from ..host.files import RESULT, opening, parse_json, read_text, refuse
from ..results import (
    Data,
    RunResult,
    action_columns,
    as_bytes,
    as_csv,
    as_data,
    check_writable,
    columns,
    is_figure,
    json_text,
    margin_columns,
    plain,
    rao_result_text,
    render_page,
    stored_result,
    summarise,
    trial_columns,
    write_files,
)
from ._in_memory import content_of, is_open_file, name_of, on_disk
from ._process import load_host, require

if TYPE_CHECKING:
    import pandas as pd
    from pypowsybl.network import Network

_FORMATS = ("json", "csv", "html", "openrao")


class Result:
    """What `compute`, `optimise`, `check` and `read_result` give. It prints as the command's summary."""

    __module__ = "rao_loopflow_plugin.api"

    def __init__(
        self, typed: RunResult, stored: Data | None = None, *, title: str = "result", comparison: Data | None = None
    ) -> None:
        """`stored` is the JSON that it was read from, with any keys that we do not know."""
        self._typed, self._stored, self._comparison = typed, stored, comparison
        files = {} if comparison else typed.run.inputs
        self._title = files.get("crac") or files.get("network") or title

    @property
    def cnecs(self) -> pd.DataFrame:
        """A new table with the columns of the CSV, and one row per monitored side. Missing figures are NaN."""
        return _frame(columns(self._typed), is_figure)

    @property
    def margins(self) -> pd.DataFrame:
        """A new table of the least margins and the costs, before and after the decision."""
        return _frame(margin_columns(self._typed), lambda _: True)

    @property
    def actions(self) -> pd.DataFrame:
        """A new table of the actions that are taken."""
        return _frame(action_columns(self._typed), lambda name: name in ("before", "after"))

    @property
    def limit_costs(self) -> pd.DataFrame:
        """A new table of the trials, which is empty unless the limits' cost was measured."""
        return _frame(trial_columns(self._typed), lambda name: name.endswith(("extra", "cost", "gain", "margin")))

    @property
    def warnings(self) -> list[str]:
        return list(self._typed.warnings)

    def to_dict(self) -> dict[str, Any]:
        """A copy of the JSON result."""
        # Several times quicker than copy.deepcopy.
        return dict(pickle.loads(pickle.dumps(self._stored))) if self._stored else as_data(self._typed)

    def save(self, path: str | PathLike[str] | IO[bytes], format: str | None = None) -> None:
        """Write "json", "csv", "html" or OpenRAO's RaoResult, "openrao"; without a `format`, as the suffix says.

        The file at a path is replaced whole or not at all.
        """
        if isinstance(path, str | PathLike):
            target = Path(path)
            chosen = _format(format, target)
            check_writable([target], [])
            write_files({target: rendered(self, chosen)})
        elif isinstance(path, io.TextIOBase) or not hasattr(path, "write"):
            raise InputError(f"path: is a {type(path).__name__}. Give a path, or a file that is open with 'wb'.")
        else:
            path.write(as_bytes(rendered(self, _format(format, Path(name_of(path) or "path")))))

    def apply(self, network: Network, contingency: str | None = None) -> None:
        """Take the preventive decision in the network's working variant; with a contingency, its curative one too.

        The outage itself is not applied. On an `InputError`, the network is as it was.
        """
        load_host()
        from ._network import take_decision

        take_decision(self._typed, network, contingency)

    def __repr__(self) -> str:
        return summarise(self._typed)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(summarise(self._typed))}</pre>"


def typed(result: Result) -> RunResult:
    """Not a member of `Result`, whose members are public."""
    return result._typed


def rendered(result: Result, format: str) -> str:
    match format.lower():
        case "openrao":
            return rao_result_text(result._typed)
        case "html":
            return render_page(result._typed, result._title, result._comparison)
        case "csv":
            return as_csv(columns(result._typed))
    return json_text(result._stored or as_data(result._typed))


def _format(given: str | None, target: Path) -> str:
    if given is None and target.suffix.lower() not in (".json", ".csv", ".html"):
        raise InputError(f"{target}: must end in .json, .csv or .html, which sets the format. Or give `format`.")
    if given is not None and folded(given) not in _FORMATS:
        raise InputError(f"format: {given!r} is not known. Use one of {some(_FORMATS)}.")
    return folded(given or target.suffix[1:])


def _frame(table: Mapping[str, Any], is_number: Callable[[str], bool]) -> pd.DataFrame:
    try:
        import pandas as pd
    except ImportError:
        require("host")
        raise
    return pd.DataFrame({name: pd.Series(table[name], dtype=float if is_number(name) else None) for name in table})


def read(source: object) -> Result:
    """A stored result, or the answer to `rao_report`. The host's file readers need none of its libraries."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        return Result(*stored_result(_parsed(path), str(path)), title=path.name)
    if is_open_file(source):
        content = content_of(source, "source")
        with on_disk({"source": content}) as paths:
            return Result(*stored_result(_parsed(paths["source"]), content.origin), title=content.origin)
    return Result(*stored_result(plain(source), "the given result"))


def _parsed(path: Path) -> Any:
    text = read_text(path)
    first = text.lstrip()[0]
    if first not in "{[":
        raise refuse(path, f"is not JSON: {opening(text)}. Give the JSON file that --output wrote.")
    # A hook call gives a list of answers, and the parser takes only objects.
    parsed = parse_json(f'{{"": {text}}}', path, RESULT)[""] if first == "[" else parse_json(text, path, RESULT)
    return plain(parsed) if "NaN" in text or "Infinity" in text else parsed
