"""Virtual hubs: areas of the reference programme that stand at one node, such as an HVDC link's end."""

from collections.abc import Collection
from pathlib import Path

from ..model._grid import Grid
from ..model._study import Zones
from . import _xml as xml
from ._formats import HUBS
from ._text import read_text


def read_hubs(path: Path, grid: Grid, traders: Collection[str], warnings: list[str]) -> Zones:
    """The injection of each hub that is among the `traders`, the areas with a net position."""
    root = xml.parse_xml(read_text(path), path, HUBS, "Configuration")
    hubs = {xml.attribute(hub, "Eic").upper(): hub for hub in xml.descendants(root, "VirtualHub")}
    trading = [eic for eic in hubs if eic in traders]
    if not trading:
        warnings.append(f"No hub of {path.name} has a net position, so it has no effect. Check --refprog.")
    zones = {}
    for eic in trading:
        node = xml.attribute(hubs[eic], "NodeName")
        hub = f"The virtual hub {xml.attribute(hubs[eic], 'Code')!r} ({eic})"
        if not node:
            warnings.append(f"{hub} has no NodeName, and is left out.")
        elif injection := grid.injection_at(node):
            zones[eic] = {injection: 1.0}
        else:
            warnings.append(
                f"{hub} is left out: {node!r} is neither an unpaired X-node nor a node with a generator or "
                "load. With --core-cc, any node of the grid may be named."
            )
    return zones
