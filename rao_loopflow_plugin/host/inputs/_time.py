"""Time intervals in ENTSO-E documents, and the moment at which to read them."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import attrs

from ._text import refuse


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
            f"is valid from {validity}, not at {timestamp.isoformat()}. Check --timestamp and the file's date.",
        )
    return timestamp
