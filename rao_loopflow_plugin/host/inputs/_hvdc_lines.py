"""HVDC lines within one zone. A UCTE grid has only a generator at each end, so another file says which are joined."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import attrs

from ..documents import xml
from . import _records as records


@attrs.frozen
class NamedHvdcLine:
    nodes: tuple[str, str]  # from and to, in capitals
    link: str = attrs.field(eq=False)  # names its two stations, between which all lines move together; may be empty


def hvdc_lines_in_xml(root: Element) -> list[NamedHvdcLine]:
    return [
        line
        for section in xml.descendants(root, "InternalHVDCs")
        for line in _lines(records.from_xml(section, "line"), records.from_xml(section, "converter"))
    ]


def hvdc_lines_in_json(parent: dict[str, Any], key: str, path: Path) -> list[NamedHvdcLine]:
    """Before OpenRAO gave a link poles, its converters and lines stood in the link itself."""
    links = records.objects(parent, key, path)
    poles = [pole for link in links for pole in (link, *records.objects(link, "poles", path))]
    lines = [line for pole in poles for line in records.from_json(pole, "lines", path)]
    return _lines(lines, [one for pole in poles for one in records.from_json(pole, "converters", path)])


def _lines(lines: list[records.Record], converters: list[records.Record]) -> list[NamedHvdcLine]:
    """A line without two nodes joins nothing. The actions that needed it get the warning."""
    stations = {converter.get("node", "").upper(): converter.get("station", "") for converter in converters}
    found = []
    for line in lines:
        start, end = line.get("from", "").upper(), line.get("to", "").upper()
        if not start or not end or start == end:
            continue
        ends = sorted(stations.get(node, "") for node in (start, end))
        found.append(NamedHvdcLine((start, end), " + ".join(ends) if all(ends) else ""))
    return found
