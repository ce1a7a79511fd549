"""A result, as callers hold it."""

from __future__ import annotations

import html
import io
import pickle
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from ..common import folded, some
from ..contract import InputError
from ..results import (
    SUFFIXES,
    Data,
    action_columns,
    as_bytes,
    check_writable,
    columns,
    is_figure,
    margin_columns,
    rao_result_text,
    render,
    summarise,
    title_of,
    trial_columns,
    write_files,
)
from ._in_memory import name_of
from ._start import load_host, require

if TYPE_CHECKING:
    import pandas as pd
    from pypowsybl.network import Network

_FORMATS = ("json", "csv", "html", "openrao")


class Result:
    """What `compute`, `optimise`, `check` and `read_result` give. It prints as the command's summary."""

    __module__ = "rao_loopflow_plugin.api"

    # Each is made anew when it is asked for, by its entry in `_VIEWS`.
    margins: pd.DataFrame
    actions: pd.DataFrame
    limit_costs: pd.DataFrame
    warnings: list[str]

    def __init__(self, data: Data, *, title: str = "result", comparison: Data | None = None) -> None:
        self._data, self._comparison = data, comparison
        self._title = title if comparison else title_of(data) or title

    @property
    def cnecs(self) -> pd.DataFrame:
        """A new table with the columns of the CSV, and one row per monitored side. Missing figures are NaN."""
        return _frame(columns(self._data), is_figure)

    if not TYPE_CHECKING:  # so that a type checker still knows a misspelt member

        def __getattr__(self, name):
            if name not in _VIEWS:
                raise AttributeError(f"'Result' object has no attribute {name!r}", name=name, obj=self)
            return _VIEWS[name](self._data)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_VIEWS]

    def to_dict(self) -> dict[str, Any]:
        """A copy of the JSON result."""
        # Several times quicker than copy.deepcopy.
        return dict(pickle.loads(pickle.dumps(self._data)))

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
        from ._decision import take_decision

        take_decision(self._data, network, contingency)

    def __repr__(self) -> str:
        return summarise(self._data)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(summarise(self._data))}</pre>"


def rendered(result: Result, format: str) -> str:
    if format == "openrao":
        return rao_result_text(result._data)
    return render(result._data, f".{format}", result._title, result._comparison)


def _format(given: str | None, target: Path) -> str:
    if given is None and target.suffix.lower() not in SUFFIXES:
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


_VIEWS: dict[str, Callable[[Data], Any]] = {
    "margins": lambda data: _frame(margin_columns(data), lambda _: True),
    "actions": lambda data: _frame(action_columns(data), lambda name: name in ("before", "after")),
    "limit_costs": lambda data: _frame(trial_columns(data), lambda name: name in ("extra", "cost", "gain")),
    "warnings": lambda data: list(data["warnings"]),
}
