"""The header in Core's zip of grids (F119), which says what hour each grid is for."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from ..host.files import MIB, decode, refuse, too_large
from ._times import in_brussels

NAME = "CGM_XML_Header.xml"
_MOST_BYTES = 4 * MIB  # a year of hours takes 2
_REMEDY = "Mend it, or remove it to go by the grids' names."


def looks_like_header(data: bytes) -> bool:
    """Core's own tools take an XML file of any name."""
    return b"ResponseItems" in data[: 2**16]


def read_header(data: bytes, path: Path) -> list[tuple[datetime, str | None]]:
    """The start of each interval, and the name of its grid if it has one."""
    items = list(_all(_parsed(data, path), "ResponseItem"))
    if not items:
        raise refuse(path, f"has no ResponseItem, so it gives no grid a time. {_REMEDY}")
    return list(dict.fromkeys((_start(item, path), _grid_name(item)) for item in items))


def _parsed(data: bytes, path: Path) -> Element:
    from defusedxml import DefusedXmlException, ElementTree  # it comes with the host

    if len(data) > _MOST_BYTES:
        raise too_large(path, _MOST_BYTES)
    try:
        return ElementTree.fromstring(decode(data, path).lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise refuse(path, "has a DOCTYPE, and XML entities are refused. Remove the <!DOCTYPE ...>.") from None
    except ParseError as error:
        raise refuse(path, f"is not valid XML: {error}. {_REMEDY}") from None


def _all(element: Element, tag: str) -> Iterator[Element]:
    return (found for found in element.iter() if found.tag.rpartition("}")[2] == tag)


def _start(item: Element, path: Path) -> datetime:
    interval = item.get("timeInterval", "")
    try:
        start, end = (datetime.fromisoformat(part.strip().upper()) for part in interval.split("/"))
        if start.tzinfo and end.tzinfo and start < end:
            return in_brussels(start)
    except (ValueError, OverflowError):
        pass
    example = "2026-01-07T23:00Z/2026-01-08T00:00Z"
    raise refuse(path, f"a timeInterval is {interval!r}. Give a start and an end with UTC offsets, as in {example}.")


def _grid_name(item: Element) -> str | None:
    """Its `url` reads fileName://NAME."""
    files = sorted(_all(item, "File"), key=lambda file: file.get("code") != "CGM")
    url = files[0].get("url", "") if files else ""
    return url.strip().replace("\\", "/").rpartition("/")[2] or None
