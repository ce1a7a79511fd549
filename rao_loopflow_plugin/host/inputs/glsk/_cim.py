"""CIM GLSKs (GLSK_MarketDocument)."""

from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from ...documents import Interval, choose_moment, parse_interval, parse_steps, parse_validity, xml
from ...files import refuse
from ._file import GENERATOR, LOAD, Block, GlskFile

_KINDS = {"A04": GENERATOR, "A05": LOAD}
_BY_POWER, _BY_FACTOR = "B42", "B43"
_OTHER_METHODS = {"B44": " (remaining capacity)", "B45": " (merit order)"}
_FIXED_STEPS, _UNTIL_NEXT_POINT = "A01", "A03"
_VALIDITY = "time_Period.timeInterval"
_FACTOR = "sK_ResourceCapacity.defaultCapacity"


def read_cim_glsk(root: Element, path: Path, timestamp: datetime | None) -> GlskFile:
    areas = {series: _area(series, path) for series in xml.descendants(root, "TimeSeries")}
    points = [
        (area, point, interval)
        for series, area in areas.items()
        for period in xml.children(series, "Period")
        for point, interval in _points(period, _curve(series, area, path), area, path)
    ]
    intervals = [interval for *_, interval in points]
    validity = parse_validity(_ends(root, _VALIDITY), intervals, path, _VALIDITY)
    moment = choose_moment(timestamp, validity, intervals, path)
    blocks = [
        _block(block, area, path)
        for area, point, interval in points
        if moment in interval
        for block in xml.children(point, "SKBlock_TimeSeries")
    ]
    return GlskFile(blocks, set(areas.values()))


def _area(series: Element, path: Path) -> str:
    area = xml.value(series, "subject_Domain.mRID").upper()
    if not area:
        raise refuse(path, f"the TimeSeries {xml.value(series, 'mRID')!r} has no subject_Domain.mRID. Give its EIC.")
    return area


def _curve(series: Element, area: str, path: Path) -> str:
    curve = xml.value(series, "curveType").upper() or _UNTIL_NEXT_POINT
    if curve not in (_FIXED_STEPS, _UNTIL_NEXT_POINT):
        raise refuse(path, f"{area} has the curveType {curve!r}, which is not supported. Give A01 or A03.")
    return curve


def _ends(parent: Element, tag: str) -> str:
    return "/".join(xml.value(interval, end) for interval in xml.children(parent, tag) for end in ("start", "end"))


def _points(period: Element, curve: str, area: str, path: Path) -> list[tuple[Element, Interval]]:
    span = parse_interval(_ends(period, "timeInterval"), path, f"the timeInterval of {area}")
    steps = parse_steps(span, xml.value(period, "resolution"), path, area)
    points = xml.children(period, "Point")
    own = [steps.at(xml.number(xml.value(point, "position"), path, f"a position of {area}")) for point in points]
    if curve == _UNTIL_NEXT_POINT:
        starts = sorted({step.start for step in own})
        ends = dict(zip(starts, [*starts[1:], span.end], strict=False))
        own = [Interval(step.start, ends[step.start]) for step in own]
    return list(zip(points, own, strict=True))


def _block(block: Element, area: str, path: Path) -> Block:
    method, kind = xml.value(block, "businessType").upper(), xml.value(block, "mktPSRType.psrType").upper()
    if method not in (_BY_POWER, _BY_FACTOR):
        fault = f"{area} has the businessType {method!r}{_OTHER_METHODS.get(method, '')}, which is not supported"
        raise refuse(path, f"{fault}. Give B42 (in proportion to power) or B43 (participation factors).")
    if kind not in _KINDS:
        raise refuse(path, f"{area} has the mktPSRType.psrType {kind!r}. Give A04 (generation) or A05 (load).")
    share = xml.number(xml.value(block, "quantity.quantity") or "1", path, f"a quantity.quantity of {area}")
    resources = [child for child in block if "registeredresource" in xml.name(child).lower()]
    names = [xml.value(resource, "mRID") for resource in resources]
    if method == _BY_POWER:
        return Block(area, _KINDS[kind], share, names or None)
    factors = [
        xml.number(xml.value(resource, _FACTOR), path, f"the {_FACTOR} of {name!r}")
        for name, resource in zip(names, resources, strict=True)
    ]
    return Block(area, _KINDS[kind], share, names, factors)
