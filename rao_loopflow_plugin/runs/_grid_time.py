"""The time that a grid's name gives."""

import re
import zipfile
from datetime import UTC, datetime, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

from ..contract import InputError
from ..host.files import check_zip_entries

UNDATED = (".uct", ".ucte", ".raw", ".rawx", ".mat")  # formats that hold no date
PACKED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
ZONE = "Europe/Brussels"
_UCTE_NAME = re.compile(r"(?<!\d)(\d{4})(\d\d)(\d\d)_(\d\d|B2)(\d\d)(?!\d)(B(?![A-Z]))?", re.IGNORECASE)
_SECOND_TWO_O_CLOCK = "B2"
_EXAMPLE = "20261025_0230_2D7_UX0.uct"


def time_in_name(name: str, origin: str) -> datetime:
    """A UCTE name gives the clock time in Brussels. When 02:30 comes twice, the second is B230 or 0230B."""
    match = _UCTE_NAME.search(name)
    if not match:
        raise InputError(f"{origin}: has no time in its name, and its format holds none. Name it like {_EXAMPLE}.")
    year, month, day, hour, minute, letter = match.groups()
    again = hour.upper() == _SECOND_TWO_O_CLOCK
    try:
        clock = datetime(int(year), int(month), int(day), 2 if again else int(hour), int(minute))
        # The fold counts only in the hour that comes twice. In any other, a B after the time may mean anything.
        clock = clock.replace(fold=int(again or bool(letter)))
        moment = in_brussels(clock.replace(tzinfo=_brussels()))
    except (ValueError, OverflowError):
        raise InputError(f"{origin}: {match[0]} is not a date and time. Name it like {_EXAMPLE}.") from None
    if moment.replace(tzinfo=None) != clock:
        raise InputError(f"{origin}: the clocks in Brussels skip {clock:%H:%M} on that day. Rename or remove it.")
    if again and moment.utcoffset() == _brussels().utcoffset(clock.replace(fold=0)):
        raise InputError(f"{origin}: B2 is for the hour that comes twice, and none does on that day. Write 02.")
    return moment


def as_in_a_name(moment: datetime) -> str:
    local = moment.astimezone(UTC).astimezone(_brussels())
    return f"{local:%Y%m%d}_{_SECOND_TWO_O_CLOCK if local.fold else f'{local:%H}'}{local:%M}"


def in_brussels(moment: datetime) -> datetime:
    """With a fixed offset: in a time zone, the hour that comes twice would not sort or compare."""
    local = moment.astimezone(UTC).astimezone(_brussels())
    return local.replace(tzinfo=timezone(local.utcoffset()), fold=0)  # type: ignore[arg-type]


def _brussels() -> ZoneInfo:
    return ZoneInfo(ZONE)


def suffix_of(name: str) -> str:
    return Path(PACKED.sub("", name)).suffix.lower()


def time_of_undated(path: Path) -> datetime | None:
    """None for a format that holds a date. For the others, pypowsybl makes one up."""
    names = [path.name]
    if zipfile.is_zipfile(path):
        with path.open("rb") as file:
            check_zip_entries(file, path)
        with zipfile.ZipFile(path) as archive:
            names = [f"{path.stem} {member}" for member in archive.namelist()]
    undated = [name for name in names if suffix_of(name) in UNDATED]
    return time_in_name(undated[0], str(path)) if undated else None
