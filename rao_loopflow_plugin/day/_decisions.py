"""Which given decision belongs to which grid."""

import contextlib
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from ..common import some
from ..contract import InputError
from ..host.files import refuse
from ..runs import UNDATED, as_in_a_name, case_date, in_brussels, on_disk, suffix_of, time_in_name, time_of_undated
from ._grids import TIME_IN_A_STEM, DayFile, files_in

_STARTS_LIKE_A_TIME = re.compile(r"(?<!\d)\d{8}_")


@contextlib.contextmanager
def decisions_in(source: Path, other_inputs: list[Path], grids: list[DayFile]) -> Iterator["Decisions"]:
    with files_in(source, other_inputs, "decisions") as files:
        if not (decisions := [file for file in files if file.name.lower().endswith(".json")]):
            raise refuse(source, "holds no decision. Give a folder or zip of files that end in .json.")
        yield Decisions(source, decisions, grids)


class Decisions:
    """One has its grid's stem, as those that a day writes do, or else the grid's time in its name."""

    def __init__(self, source: Path, files: list[DayFile], grids: list[DayFile]) -> None:
        self._source, self._files, stems = source, files, {grid.stem for grid in grids}
        self._times = {file: _named_times(file) for file in files if file.stem not in stems}
        self._found: dict[DayFile, tuple[list[DayFile], datetime | None]] = {}

    def of(self, grid: DayFile) -> DayFile:
        """Raises `InputError` unless there is exactly one."""
        if grid not in self._found:
            self._found[grid] = self._candidates(grid)
        found, time = self._found[grid]
        if len(found) > 1:
            names = some(file.place for file in found)
            raise InputError(f"{grid.origin}: has several decisions in {self._source}: {names}. Keep one.")
        if not found:
            name = f"with {as_in_a_name(time)} in its name" if time else f"named {grid.stem}.json"
            raise InputError(f"{grid.origin}: has no decision in {self._source}. Add a JSON file {name}.")
        return found[0]

    @property
    def notes(self) -> list[str]:
        """Once every grid has asked for its own."""
        used = {file for found, _ in self._found.values() for file in found}
        idle = [file.place for file in self._files if file not in used]
        return [f"These decisions are for no grid of this run, and were not checked: {some(idle, 5)}."] if idle else []

    def _candidates(self, grid: DayFile) -> tuple[list[DayFile], datetime | None]:
        time = grid.time or _own_time(grid)
        if grid.until and time:  # Core names a decision after the middle of its hour
            timed = [file for file, own in self._times.items() if any(time <= one < grid.until for one in own)]
        else:
            timed = self._at({time}) or self._at(_named_times(grid))
        return [file for file in self._files if file.stem == grid.stem] + timed, time

    def _at(self, times: set[datetime]) -> list[DayFile]:
        return [file for file, own in self._times.items() if own & times]


def _named_times(file: DayFile) -> set[datetime]:
    """A name may also tell when the file was made."""
    with contextlib.suppress(ValueError):
        if found := TIME_IN_A_STEM.search(file.stem):
            return {datetime.strptime(found[1], "%Y%m%dT%H%M").replace(tzinfo=UTC)}
    times = set()
    for start in _STARTS_LIKE_A_TIME.finditer(file.name):
        with contextlib.suppress(InputError):
            times.add(time_in_name(file.name[start.start() :], file.origin))
    return times


def _own_time(grid: DayFile) -> datetime:
    if suffix_of(grid.name) in UNDATED:
        return time_in_name(grid.name, grid.origin)
    with on_disk({"network": grid.content()}) as paths:
        return time_of_undated(paths["network"]) or in_brussels(case_date(paths["network"]))
