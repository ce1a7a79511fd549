"""The virtual-hubs file. A hub is an area of the reference programme at one node, such as an HVDC link's end."""

from pathlib import Path

import attrs

from ...common import some
from ..documents import xml
from ..files import HUBS, parse_json, read_text, refuse, wrong_file
from ..grid import Grid
from ..model import Zones
from . import _records as records
from ._hvdc_lines import NamedHvdcLine, hvdc_lines_in_json, hvdc_lines_in_xml

# The element of XML, and the list of JSON.
_PARTS = {"VirtualHub": "virtualHubs", "MarketArea": "marketAreas", "BorderDirection": "borderDirections"}
_HVDCS = "internalHvdcs"
# In XML, and in JSON: whether it takes part in market coupling, or in advanced hybrid coupling.
_COUPLING_FLAGS = ("mcparticipant", "ahc", "ismcparticipant", "isahc")


@attrs.frozen
class Area:
    eic: str  # in capitals
    code: str
    coupling_flags: tuple[str, ...]  # as the file spells them


@attrs.frozen
class Hub(Area):
    node: str
    market_area: str  # a code
    opposite: str  # the code of the hub at the link's other end, if there is one


@attrs.frozen
class HubsFile:
    path: Path
    hubs: list[Hub]
    market_areas: list[Area]
    borders: list[tuple[str, str]]  # between codes
    hvdc_lines: list[NamedHvdcLine]


def read_hubs(path: Path) -> HubsFile:
    text = read_text(path)
    if text.lstrip().startswith("{"):
        tree = records.in_lower_case(parse_json(text, path, HUBS), path)
        if not any(key.lower() in tree for key in (*_PARTS.values(), _HVDCS)):
            raise wrong_file(path, text, HUBS, 'it lacks "virtualHubs"')
        hubs, areas, borders = (records.from_json(tree, key, path) for key in _PARTS.values())
        hvdc_lines = hvdc_lines_in_json(tree, _HVDCS, path)
    else:
        root = xml.parse_xml(text, path, HUBS, "Configuration")
        hubs, areas, borders = (records.from_xml(root, tag) for tag in _PARTS)
        hvdc_lines = hvdc_lines_in_xml(root)
    if nameless := [hub.get("code", "") for hub in hubs if not hub.get("eic")]:
        raise refuse(path, f"the virtual hub {some(nameless)} has no EIC. Give one.")
    ends = [(border.get("from", ""), border.get("to", "")) for border in borders]
    return HubsFile(path, list(map(_hub, hubs)), list(map(_area, areas)), ends, hvdc_lines)


def _area(given: records.Record) -> Area:
    flags = tuple(given[key] for key in _COUPLING_FLAGS if given.get(key))
    return Area(given.get("eic", "").upper(), given.get("code", ""), flags)


def _hub(given: records.Record) -> Hub:
    return Hub(
        **attrs.asdict(_area(given), recurse=False),
        node=given.get("nodename", ""),
        market_area=given.get("relatedma") or given.get("marketarea", ""),
        opposite=given.get("oppositehub", ""),
    )


def hub_keys(hubs: list[Hub], grid: Grid, warnings: list[str]) -> Zones:
    zones: Zones = {}
    for hub in hubs:
        title = f"The virtual hub {hub.code!r} ({hub.eic})"
        if not hub.node:
            warnings.append(f"{title} has no NodeName, and is left out.")
        elif injection := grid.injection_at(hub.node):
            zones.setdefault(hub.eic, {})[injection] = 1.0
        else:
            warnings.append(
                f"{title} is left out: {hub.node!r} is neither an unpaired X-node nor a node with a generator or "
                "load. With --core-cc, any node of the grid may be named."
            )
    if spread := [eic for eic, keys in zones.items() if len(keys) > 1]:
        warnings.append(f"The virtual hub {some(spread)} stands at several nodes, which share its power equally.")
    return {eic: dict.fromkeys(keys, 1 / len(keys)) for eic, keys in zones.items()}
