"""The reference programme (RefProg): scheduled exchanges, summed to net positions."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from ...common import some
from ..documents import Interval, choose_moment, parse_interval, parse_steps, xml
from ..files import REFPROG, read_text, refuse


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
    span = parse_interval(xml.value(period, "TimeInterval"), path, f"the TimeInterval of {place}")
    steps = parse_steps(span, xml.value(period, "Resolution"), path, place)
    for interval in xml.children(period, "Interval"):
        position = xml.number(xml.value(interval, "Pos"), path, f"a Pos of {place}")
        yield (
            steps.at(position),
            xml.number(xml.value(interval, "Qty"), path, f"the Qty at Pos {position:g} of {place}"),
        )
