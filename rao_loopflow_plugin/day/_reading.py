"""Opening a day's folder. Its summary says which results belong to the day, and the figures come from those."""

from __future__ import annotations

import csv
import io
import math
import os
import re
import warnings
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from ..common import some
from ..contract import InputError
from ..host.files import read_text, refuse
from ..results import Entry, Failure, RunResult, digest, summary_table
from ..runs import ZONE, Result, require
from ._folder import SUMMARY
from ._grids import stem_of
from ._seal import read_sealed

if TYPE_CHECKING:
    import pandas as pd

_Row = dict[str, str]

_MEND = "Run the day again, which keeps the results that are sound."
_COMPARED = ("initial_min_margin", "final_min_margin", "initial_cost", "final_cost", "final_loop_flow_cost")
_DECIMALS_IN_CSV = 4
_TEXTS = ("network", "status", "unit", "limiting_cnec", "preventive_actions", "curative_actions", "failed_perimeters")
_KINDS = {
    **dict.fromkeys([*_TEXTS, "error", "decision", "broken_rules_in_words"], object),
    "time_limit_reached": "boolean",
}
_GUARD_AGAINST_FORMULAS = re.compile(r"^'(?=\s*[=+\-@])")
_UNDECODABLE = re.compile(r"\\ud[89a-f][0-9a-f]{2}")


@attrs.frozen(eq=False, repr=False)
class Day:
    """What `read_day` gives. In both tables, `timestamp` is by the clock in Brussels, and missing figures are NaN."""

    summary: pd.DataFrame
    """The columns of summary.csv, with one row per grid."""
    cnecs: pd.DataFrame
    """`timestamp`, `network` and the columns of `Result.cnecs`, for every timestamp that has a result."""

    def __repr__(self) -> str:
        return f"<Day: results for {(self.summary.status == 'ok').sum()} of {len(self.summary)} timestamps>"


def read_day(folder: str | os.PathLike[str]) -> Day:
    """Open the `--output-dir` of `rao-loopflow day`.

    A result that is missing, edited or damaged counts as failed. It warns if any timestamp has no result.
    """
    require("host")
    import pandas as pd

    path, entries, tables = Path(folder), [], []
    for entry, row in _listed(path / SUMMARY):
        entries.append(entry)
        if row["status"] == "ok" and (result := _opened(path / f"{entry.stem}.json", entry, row)):
            tables.append(_with_time(Result(result).cnecs, entry))
    if lacking := [entry.network for entry in entries if not entry.digest]:
        message = f"{path}: has no result for {some(lacking, 3)}, so `cnecs` is not the whole day. See `summary`."
        warnings.warn(message, stacklevel=3)
    if not tables:
        tables.append(pd.DataFrame({"timestamp": _times([]), "network": pd.Series(dtype=str)}))
    return Day(_summary(entries), pd.concat(tables, ignore_index=True))


def _listed(summary: Path) -> list[tuple[Entry, _Row]]:
    if not summary.is_file():
        raise refuse(summary.parent, f"has no {SUMMARY}. Give the --output-dir of 'rao-loopflow day'.")
    text = read_text(summary)
    try:
        reader = csv.DictReader(io.StringIO(text), strict=True)
        rows = list(reader)
        if not (rows and text.endswith("\n")) or any(None in (*row, *row.values()) for row in rows):
            raise ValueError
        uses = Counter(row["network"] for row in rows)
        return [(_entry(row, repeated=uses[row["network"]] > 1), row) for row in rows]
    except (csv.Error, KeyError, ValueError):
        raise refuse(summary, f"is not as 'rao-loopflow day' wrote it. {_MEND}") from None


def _entry(row: _Row, *, repeated: bool) -> Entry:
    network, error = (_GUARD_AGAINST_FORMULAS.sub("", row[column]) for column in ("network", "error"))
    time = datetime.fromisoformat(row["timestamp"]) if row["timestamp"] else None
    if row["status"] not in ("ok", "failed", "not run") or (time and not time.tzinfo):
        raise ValueError
    stem = stem_of(_UNDECODABLE.sub("_", network), time if repeated else None)
    failure = Failure(error) if row["status"] == "failed" else None
    return Entry(network, stem, time, failure=failure, is_check="broken_rules" in row)


def _opened(file: Path, entry: Entry, row: _Row) -> RunResult | None:
    """Gives the entry its digest, or else its failure."""
    try:
        result = read_sealed(file)
        found = attrs.evolve(entry, digest=digest(result))
        if not _agrees(found, row):
            raise refuse(file, f"does not agree with {SUMMARY}: one of them is edited, or from another run.")
    except InputError as error:
        entry.failure = Failure(f"{error} {_MEND}")
        return None
    entry.digest = found.digest
    return result


def _agrees(entry: Entry, row: _Row) -> bool:
    """Release 0.2.0 let two commands mix their results in one folder."""
    assert entry.digest
    figures = entry.digest.row
    return entry.digest.timestamp == row["timestamp"] and all(
        _is_same(getattr(figures, name), row.get(name, "")) for name in _COMPARED
    )


def _is_same(figure: float | None, cell: str) -> bool:
    try:
        return not cell if figure is None else math.isclose(figure, float(cell), abs_tol=10**-_DECIMALS_IN_CSV)
    except ValueError:
        return False


def _summary(entries: list[Entry]) -> pd.DataFrame:
    import pandas as pd

    table: dict[str, Any] = summary_table(entries)
    columns = {name: pd.Series(table[name], dtype=_KINDS.get(name, float)) for name in table if name != "timestamp"}
    return pd.DataFrame({"timestamp": _times([entry.time for entry in entries]), **columns})


def _with_time(cnecs: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    cnecs.insert(0, "network", entry.network)
    cnecs.insert(0, "timestamp", _times([entry.time]).array.repeat(len(cnecs)))
    return cnecs


def _times(times: list[datetime | None]) -> pd.Series:
    """One time zone, since a column of several UTC offsets would not be one of times."""
    import pandas as pd

    return pd.Series(pd.to_datetime(times, utc=True).tz_convert(ZONE))
