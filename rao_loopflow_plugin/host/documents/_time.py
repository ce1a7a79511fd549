"""Time intervals in ENTSO-E documents, and the moment at which to read them."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from pathlib import Path

import attrs

from ..files import refuse

_DURATION = re.compile(r"P(?:(\d{1,4})D)?(?:T(?:(\d{1,5})H)?(?:(\d{1,7})M)?(?:(\d{1,9})S)?)?")


@attrs.frozen
class Interval:
    """From `start` up to, but without, `end`."""

    start: datetime
    end: datetime

    def __contains__(self, moment: datetime) -> bool:
        return self.start <= moment < self.end

    def __str__(self) -> str:
        return f"{self.start.isoformat()} to {self.end.isoformat()}"


def parse_interval(text: str, path: Path, place: str) -> Interval:
    try:
        start, end = (datetime.fromisoformat(part.strip().upper()) for part in text.split("/"))
        if start.tzinfo and end.tzinfo and start <= end:
            return Interval(start, end)
    except ValueError:
        pass
    example = "2026-01-07T23:00Z/2026-01-08T23:00Z"
    raise refuse(path, f"{place} is {text!r}. Give a start and an end with UTC offsets, as in {example}.")


def parse_validity(text: str, parts: Collection[Interval], path: Path, place: str) -> Interval:
    """That of a document; if it states none, from the start of its first part to the end of its last."""
    if parts and not text:
        return Interval(min(part.start for part in parts), max(part.end for part in parts))
    return parse_interval(text, path, place)


@attrs.frozen
class Steps:
    """Positions count elapsed time from a period's start, so a day may have 23 or 25 hours of them."""

    span: Interval
    resolution: timedelta
    path: Path
    place: str

    def at(self, position: float) -> Interval:
        count = max(1, round((self.span.end - self.span.start) / self.resolution))
        if not (position.is_integer() and 1 <= position <= count):
            fault = f"{self.place} has the position {position:g}, but its period has {count} steps"
            raise refuse(self.path, f"{fault}. Mend either.")
        start = self.span.start + (position - 1) * self.resolution
        return Interval(start, self.span.end if position == count else start + self.resolution)


def parse_steps(span: Interval, resolution: str, path: Path, place: str) -> Steps:
    match = _DURATION.fullmatch(resolution.upper())
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups()) if match else (0, 0, 0, 0)
    duration = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if not duration:
        raise refuse(path, f"the Resolution of {place} is {resolution!r}. Give a duration such as PT15M or PT60M.")
    return Steps(span, duration, path, place)


def choose_moment(timestamp: datetime | None, validity: Interval, parts: Iterable[Interval], path: Path) -> datetime:
    """The timestamp, checked. It may be left out if every part of the file holds for one same interval."""
    if timestamp is None:
        distinct = set(parts) or {validity}
        if len(distinct) > 1:
            raise refuse(path, f"depends on time. Give --timestamp, from {validity}.")
        return max(distinct.pop().start, validity.start)
    if timestamp not in validity:
        raise refuse(
            path,
            f"is valid from {validity}, not at {timestamp.isoformat()}. "
            "Give the file for that time, or mend --timestamp or the grid's time.",
        )
    return timestamp
