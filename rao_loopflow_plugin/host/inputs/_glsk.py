"""UCTE GLSK documents: which injections stand for each zone.

pypowsybl computes the keys. It skips unknown nodes and misspelt tags without a word, so it gets a
document rebuilt from the blocks that hold at the timestamp, with every node checked.
"""

import tempfile
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import pypowsybl as pp

from ..model._grid import Grid
from ..model._names import some
from ..model._study import Zones
from . import _xml as xml
from ._formats import GLSK
from ._powsybl import importing
from ._text import read_text, refuse
from ._time import choose_moment, parse_interval

_NODE_TAGS = {"AutoGSK_Block": "AutoNodes", "ManualGSK_Block": "ManualNodes", "CountryGSK_Block": ""}
_INJECTION_SUFFIXES = {"Z02": "_generator", "Z05": "_load"}
_ALWAYS, _ANY_MOMENT = "2000-01-01T00:00Z/2100-01-01T00:00Z", datetime(2020, 1, 1, tzinfo=UTC)


def read_glsk(path: Path, grid: Grid, timestamp: datetime | None, warnings: list[str]) -> Zones:
    root = xml.parse_xml(read_text(path), path, GLSK, "GSKDocument")
    blocks = [
        (
            series,
            tag,
            block,
            parse_interval(xml.value(block, "TimeInterval"), path, f"a TimeInterval of {tag}"),
        )
        for series in xml.descendants(root, "GSKSeries")
        for tag in _NODE_TAGS
        for block in xml.children(series, tag)
    ]
    validity = parse_interval(xml.value(root, "GSKTimeInterval"), path, "GSKTimeInterval")
    moment = choose_moment(timestamp, validity, [interval for *_, interval in blocks], path)
    document = Element("GSKDocument")
    SubElement(document, "GSKTimeInterval", v=_ALWAYS)
    unknown: list[str] = []
    for series, tag, block, interval in blocks:
        if moment in interval:
            document.extend(_rebuilt(series, tag, block, path, grid, unknown))
    zones = _keys(document, path, grid)
    if not zones:
        raise refuse(path, "names no connected generator or load of the grid. Check that it belongs to this grid.")
    if unknown:
        warnings.append(
            f"The GLSK nodes {some(unknown)} have no generator or load of their kind in the grid, and are "
            "left out. With --core-cc, any node of the grid may be named."
        )
    if empty := sorted({_area(series) for series, *_ in blocks} - zones.keys()):
        warnings.append(f"The GLSK gives {some(empty)} no connected injection at the timestamp.")
    return zones


def _area(series: Element) -> str:
    return xml.value(series, "Area").upper()


def _rebuilt(series: Element, tag: str, block: Element, path: Path, grid: Grid, unknown: list[str]) -> list[Element]:
    """A series that holds only this block, or nothing if no node of the block can take part."""
    area, kind = _area(series), xml.value(series, "BusinessType").upper()
    if not area or kind not in _INJECTION_SUFFIXES:
        raise refuse(path, f"a GSKSeries has Area {area!r} and BusinessType {kind!r}. Give an EIC, and Z02 or Z05.")
    share = xml.attribute(xml.children(series, "BusinessType")[0], "share") or "100"
    rebuilt = Element("GSKSeries")
    SubElement(rebuilt, "TimeSeriesIdentification", v="1")
    SubElement(rebuilt, "BusinessType", v=kind, share=str(xml.number(share, path, f"the share of {area}")))
    SubElement(rebuilt, "Area", v=area)
    copy = SubElement(rebuilt, tag)
    SubElement(copy, "TimeInterval", v=_ALWAYS)
    for node in xml.children(block, _NODE_TAGS[tag]):
        given = xml.value(node, "NodeName")
        name, injection = _find_node(given, _INJECTION_SUFFIXES[kind], grid)
        factor = 1.0
        if tag == "ManualGSK_Block":
            factor = xml.number(xml.value(node, "Factor"), path, f"the Factor of node {given!r}")
        if not injection:
            unknown.append(given)
        elif factor and injection in grid.main_injections:
            entry = SubElement(copy, _NODE_TAGS[tag])
            SubElement(entry, "NodeName", v=name)
            SubElement(entry, "Factor", v=str(factor))
    return [rebuilt] if len(copy) > 1 or tag == "CountryGSK_Block" else []


def _find_node(name: str, suffix: str, grid: Grid) -> tuple[str, str | None]:
    """The node's name as the grid spells it, and the injection there."""
    if injection := grid.find(name.ljust(8) + suffix) or grid.find(name + suffix):
        return injection[: -len(suffix)], injection
    return name.upper().ljust(8), grid.open_x_nodes.get(name.upper())


def _keys(document: Element, path: Path, grid: Grid) -> Zones:
    with tempfile.TemporaryDirectory() as folder, importing(path, "Mend that series."):
        ElementTree(document).write(clean := Path(folder) / "glsk.xml", encoding="utf-8")
        glsk, zones = pp.glsk.load(clean), {}
        for area in sorted(glsk.get_countries()):
            injections = glsk.get_points_for_country(grid.network, area, _ANY_MOMENT)
            factors = glsk.get_glsk_factors(grid.network, area, _ANY_MOMENT)
            keys: dict[str, float] = defaultdict(float)
            for injection, factor in zip(injections, factors, strict=True):
                keys[injection] += factor
            if any(keys.values()):
                if not abs(sum(keys.values())) > 1e-9 * max(map(abs, keys.values())):
                    raise refuse(path, f"the factors of {area} add up to 0. Give factors that add up to 1.")
                zones[area] = dict(keys)
    return zones
