"""The time of a grid, and what is odd about the times of a day."""

import itertools
import re
import statistics
from collections.abc import Iterator
from datetime import UTC, datetime, timezone
from zoneinfo import ZoneInfo

from ..common import some
from ..contract import InputError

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


def in_brussels(moment: datetime) -> datetime:
    """With a fixed offset: in a time zone, the hour that comes twice would not sort or compare."""
    local = moment.astimezone(UTC).astimezone(_brussels())
    return local.replace(tzinfo=timezone(local.utcoffset()), fold=0)  # type: ignore[arg-type]


def oddities(times: list[datetime]) -> Iterator[str]:
    """Times that come twice, and gaps longer than the usual step."""
    pairs = list(itertools.pairwise(sorted(times)))
    if repeated := [shown(first) for first, second in pairs if first == second]:
        yield f"Several grids are for {some(repeated)}."
    steps = [second - first for first, second in pairs if first != second]
    usual = min(statistics.multimode(steps), default=None)
    if gaps := [f"{shown(first)} and {shown(second)}" for first, second in pairs if usual and second - first > usual]:
        yield f"There is no grid between {some(gaps)}."


def shown(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")


def _brussels() -> ZoneInfo:
    return ZoneInfo(ZONE)
