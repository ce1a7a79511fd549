"""UCTE GLSKs (GSKDocument)."""

from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from ...documents import choose_moment, parse_interval, parse_validity, xml
from ...files import refuse
from ._file import GENERATOR, LOAD, Block, GlskFile

_KINDS = {"Z02": GENERATOR, "Z05": LOAD}
_NODE_TAGS = {"autogsk_block": "AutoNodes", "manualgsk_block": "ManualNodes", "countrygsk_block": ""}


def read_ucte_glsk(root: Element, path: Path, timestamp: datetime | None, warnings: list[str]) -> GlskFile:
    blocks = {
        series: [child for child in series if "block" in xml.name(child).lower()]
        for series in xml.descendants(root, "GSKSeries")
    }
    intervals = {
        block: parse_interval(xml.value(block, "TimeInterval"), path, f"a TimeInterval of {xml.name(block)}")
        for own in blocks.values()
        for block in own
    }
    validity = parse_validity(xml.value(root, "GSKTimeInterval"), intervals.values(), path, "GSKTimeInterval")
    moment = choose_moment(timestamp, validity, intervals.values(), path)
    found = []
    for series, own in blocks.items():
        if current := [block for block in own if moment in intervals[block]]:
            found += _series(series, current, path, warnings)
    return GlskFile(found, {_area(series) for series in blocks})


def _area(series: Element) -> str:
    return xml.value(series, "Area").upper()


def _series(series: Element, blocks: list[Element], path: Path, warnings: list[str]) -> list[Block]:
    """The share is that of the series, so blocks of one style are joined."""
    area, business = _area(series), xml.value(series, "BusinessType").upper()
    if not area or business not in _KINDS:
        raise refuse(path, f"a GSKSeries has Area {area!r} and BusinessType {business!r}. Give an EIC, and Z02 or Z05.")
    given = xml.attribute(xml.children(series, "BusinessType")[0], "share") or "100"
    share = xml.number(given, path, f"the share of {area}") / 100
    nodes: dict[str, list[Element]] = {}
    for block in blocks:
        nodes.setdefault(xml.name(block).lower(), []).extend(_nodes(block, area, path))
    if len(nodes) > 1:
        warnings.append(
            f"A GLSK series of {area} has blocks of {len(nodes)} styles at once, so each style gets an equal part "
            "of its share. Give each a series of its own."
        )
    return [_block(area, _KINDS[business], share / len(nodes), style, own, path) for style, own in nodes.items()]


def _nodes(block: Element, area: str, path: Path) -> list[Element]:
    style = xml.name(block)
    if style.lower() not in _NODE_TAGS:
        remedy = "Give an AutoGSK_Block, a ManualGSK_Block or a CountryGSK_Block."
        raise refuse(path, f"{area} has a {style}, which is not supported. {remedy}")
    wanted = _NODE_TAGS[style.lower()]
    nodes = [child for child in block if "node" in xml.name(child).lower()]
    for tag in {xml.name(node) for node in nodes}:
        if tag.lower() != wanted.lower():
            raise refuse(path, f"a {style} of {area} holds <{tag}>. Give {wanted or 'no nodes'} in such a block.")
    return nodes


def _block(area: str, kind: str, share: float, style: str, nodes: list[Element], path: Path) -> Block:
    names = [xml.value(node, "NodeName") for node in nodes]
    if style != "manualgsk_block":
        # As in OpenRAO, an automatic block without nodes stands for the country.
        return Block(area, kind, share, names or None)
    factors = [
        xml.number(xml.value(node, "Factor"), path, f"the Factor of node {name!r}")
        for name, node in zip(names, nodes, strict=True)
    ]
    return Block(area, kind, share, names, factors)
