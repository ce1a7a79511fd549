"""A result, as callers hold it."""

from __future__ import annotations

import html
import pickle
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..contract import InputError
from ..results import SUFFIXES, Data, check_writable, columns, is_figure, render, summarise, title_of, write_files
from ._start import load_host, require

if TYPE_CHECKING:
    import pandas as pd
    from pypowsybl.network import Network


class Result:
    """What `compute`, `optimise` and `read_result` give. It prints as the command's summary."""

    __module__ = "rao_loopflow_plugin.api"

    def __init__(self, data: Data, *, title: str = "result", comparison: Data | None = None) -> None:
        self._data, self._comparison = data, comparison
        self._title = title if comparison else title_of(data) or title

    @property
    def cnecs(self) -> pd.DataFrame:
        """A new table with the columns of the CSV, and one row per monitored side. Missing figures are NaN."""
        try:
            import pandas as pd
        except ImportError:
            require("host")
            raise
        table = columns(self._data)
        return pd.DataFrame({name: pd.Series(table[name], dtype=float if is_figure(name) else None) for name in table})

    def to_dict(self) -> dict[str, Any]:
        """A copy of the JSON result."""
        # Several times quicker than copy.deepcopy.
        return dict(pickle.loads(pickle.dumps(self._data)))

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON, CSV or the page, as the suffix says. The file is replaced whole or not at all."""
        target = Path(path)
        if target.suffix.lower() not in SUFFIXES:
            raise InputError(f"{target}: must end in .json, .csv or .html, which sets the format.")
        check_writable([target], [])
        write_files({target: self._rendered(target)})

    def apply(self, network: Network, contingency: str | None = None) -> None:
        """Take the preventive decision in the network's working variant; with a contingency, its curative one too.

        The outage itself is not applied. On an `InputError`, the network is as it was.
        """
        load_host()
        from ._decision import take_decision

        take_decision(self._data, network, contingency)

    def _rendered(self, target: Path) -> str:
        return render(self._data, target.suffix, self._title, self._comparison)

    def __repr__(self) -> str:
        return summarise(self._data)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(summarise(self._data))}</pre>"


def rendered(result: Result, targets: list[Path]) -> dict[Path, str]:
    return {path: result._rendered(path) for path in targets}
