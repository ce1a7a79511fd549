"""The header in Core's zip of grids (F119), which says what hour each grid is for."""

from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from ..host.files import MIB, decode, refuse, too_large
from ..runs import in_brussels

NAME = "CGM_XML_Header.xml"
_MOST_BYTES = 4 * MIB  # a year of hours takes 2
_REMEDY = "Mend it, or remove it to go by the grids' names."


def looks_like_header(data: bytes) -> bool:
    """Core's own tools take an XML file of any name."""
    return b"ResponseItems" in data[: 2**16]


def read_header(data: bytes, path: Path) -> list[tuple[datetime, datetime, str | None]]:
    """The start and end of each interval, and the name of its grid if it has one."""
    from ..host.documents import parse_interval, xml  # they need the extra `host`

    if len(data) > _MOST_BYTES:
        raise too_large(path, _MOST_BYTES)
    found: dict[tuple[datetime, str | None], datetime] = {}
    for item in xml.descendants(xml.tree(decode(data, path), path), "ResponseItem"):
        interval = parse_interval(xml.attribute(item, "timeInterval"), path, "a timeInterval")
        try:
            found[in_brussels(interval.start), _grid_name(xml.descendants(item, "File"))] = interval.end
        except OverflowError:
            raise refuse(path, f"a timeInterval is {interval}, which is out of range. {_REMEDY}") from None
    if not found:
        raise refuse(path, f"has no ResponseItem, so it gives no grid a time. {_REMEDY}")
    return [(start, end, name) for (start, name), end in found.items()]


def _grid_name(files: list[Element]) -> str | None:
    """A `url` reads fileName://NAME."""
    files = sorted(files, key=lambda file: file.get("code") != "CGM")
    url = files[0].get("url", "") if files else ""
    return url.strip().replace("\\", "/").rpartition("/")[2] or None
