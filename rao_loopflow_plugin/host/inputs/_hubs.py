"""Virtual hubs: areas of the reference programme that stand at one node, such as an HVDC link's end."""

from pathlib import Path
from typing import Any

import attrs

from ...common import some
from ..files import HUBS, parse_json, read_text, refuse, wrong_file
from ..grid import Grid
from ..model import Zones
from . import _xml as xml

_FIELDS = ("eic", "code", "nodeName")


@attrs.frozen
class Hub:
    eic: str  # in capitals
    code: str
    node: str


def read_hubs(path: Path) -> list[Hub]:
    text = read_text(path)
    entries = _from_json(text, path) if text.lstrip().startswith("{") else _from_xml(text, path)
    hubs = [Hub(eic.upper(), code, node) for eic, code, node in entries]
    if nameless := [hub.code for hub in hubs if not hub.eic]:
        raise refuse(path, f"the virtual hub {some(nameless)} has no EIC. Give one.")
    return hubs


def _from_xml(text: str, path: Path) -> list[list[str]]:
    root = xml.parse_xml(text, path, HUBS, "Configuration")
    return [[xml.attribute(hub, field) for field in _FIELDS] for hub in xml.descendants(root, "VirtualHub")]


def _from_json(text: str, path: Path) -> list[list[str]]:
    entries = _member(parse_json(text, path, HUBS), "virtualHubs", path)
    if entries is None:
        raise wrong_file(path, text, HUBS, 'it lacks "virtualHubs"')
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise refuse(path, "`virtualHubs` is not a list of objects. Give one.")
    return [[str(_member(entry, field, path) or "").strip() for field in _FIELDS] for entry in entries]


def _member(parent: dict[str, Any], key: str, path: Path) -> Any:
    found = [value for given, value in parent.items() if given.strip().lower() == key.lower()]
    if len(found) > 1:
        raise refuse(path, f"the key {key!r} stands twice in one object. Keep one.")
    return found[0] if found else None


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
