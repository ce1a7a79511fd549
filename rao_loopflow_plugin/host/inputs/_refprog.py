"""The reference programme (RefProg): scheduled exchanges, summed to net positions."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element

from ..model._names import some
from . import _xml as xml
from ._formats import REFPROG
from ._text import read_text, refuse
from ._time import Interval, choose_moment, parse_interval

_DURATION = re.compile(r"P(?:(\d{1,4})D)?(?:T(?:(\d{1,5})H)?(?:(\d{1,7})M)?(?:(\d{1,9})S)?)?")


def read_refprog(path: Path, timestamp: datetime | None, warnings: list[str]) -> dict[str, float]:
    """Each area's export in MW."""
    root = xml.parse_xml(read_text(path), path, REFPROG, "PublicationDocument")
    validity = parse_interval(xml.value(root, "PublicationTimeInterval"), path, "PublicationTimeInterval")
    exchanges = [_exchange(series, path) for series in xml.descendants(root, "PublicationTimeSeries")]
    if not exchanges:
        raise refuse(path, "has no PublicationTimeSeries. Export it again with its exchanges.")
    moment = choose_moment(timestamp, validity, [step for *_, steps in exchanges for step, _ in steps], path)
    positions: dict[str, float] = defaultdict(float)
    silent = []
    for exporter, importer, steps in exchanges:
        values = {quantity for step, quantity in steps if moment in step}
        if len(values) > 1:
            raise refuse(path, f"{exporter} to {importer} has several values at {moment.isoformat()}. Keep one.")
        if not values:
            silent.append(f"{exporter} to {importer}")
        positions[exporter] += sum(values)
        positions[importer] -= sum(values)
    if silent:
        warnings.append(
            f"{path.name} has no value at {moment.isoformat()} for the exchange {some(silent)}: it counts as 0 MW."
        )
    return dict(positions)


def _exchange(series: Element, path: Path) -> tuple[str, str, list[tuple[Interval, float]]]:
    exporter, importer = xml.value(series, "OutArea").upper(), xml.value(series, "InArea").upper()
    place = f"series {xml.value(series, 'TimeSeriesIdentification')!r}"
    if not exporter or not importer:
        raise refuse(path, f"{place} lacks its OutArea or InArea. Give both as EICs.")
    if (unit := xml.value(series, "MeasureUnitQuantity").upper()) not in ("", "MAW"):
        raise refuse(path, f"{place} is in {unit!r}. Give it in MAW (megawatts).")
    return (
        exporter,
        importer,
        [step for p in xml.children(series, "Period") for step in _steps(p, path, place)],
    )


def _steps(period: Element, path: Path, place: str) -> Iterator[tuple[Interval, float]]:
    """Positions count elapsed time from the period's start, so a day may have 23 or 25 hours of them."""
    span = parse_interval(xml.value(period, "TimeInterval"), path, f"the TimeInterval of {place}")
    resolution = _resolution(xml.value(period, "Resolution"), path, place)
    count = max(1, round((span.end - span.start) / resolution))
    for interval in xml.children(period, "Interval"):
        position = xml.number(xml.value(interval, "Pos"), path, f"a Pos of {place}")
        if not (position.is_integer() and 1 <= position <= count):
            raise refuse(path, f"{place} has Pos {position:g}, but its period has {count} steps. Mend either.")
        start = span.start + (position - 1) * resolution
        step = Interval(start, span.end if position == count else start + resolution)
        yield step, xml.number(xml.value(interval, "Qty"), path, f"the Qty at Pos {position:g} of {place}")


def _resolution(text: str, path: Path, place: str) -> timedelta:
    match = _DURATION.fullmatch(text.upper())
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups()) if match else (0, 0, 0, 0)
    if not (resolution := timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)):
        raise refuse(path, f"the Resolution of {place} is {text!r}. Give a duration such as PT15M or PT60M.")
    return resolution
