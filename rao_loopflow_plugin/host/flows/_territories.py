"""Which zone each node lies in. A GLSK names only the nodes that have keys."""

from collections import defaultdict

import numpy as np

from ...common import UCTE_PREFIXES, Indices, country_of
from ..grid import Grid
from ..model import Zones

NO_ZONE = -1


def zones_of_nodes(grid: Grid, zones: Zones) -> Indices:
    """Positions in `zones`. A country that several of them share is in none, as the grid shows no border there."""
    wiring = grid.wiring
    countries = np.array(wiring.countries + [""] * (wiring.size - len(wiring.countries)))
    claims: dict[str, list[int]] = defaultdict(list)
    enclaves: dict[int, Indices] = {}
    hubs: dict[int, Indices] = {}
    for zone, (name, keys) in enumerate(zones.items()):
        key_nodes = np.unique(wiring.terminal_nodes[[wiring.feeding_terminal(key) for key in keys]])
        country = country_of(name)
        if (nodes := _control_area(grid, name)).size:
            enclaves[zone] = nodes
        elif country is None and key_nodes.size == 1:
            hubs[zone] = key_nodes
        else:
            for claimed in [country] if country else set(countries[key_nodes].tolist()):
                claims[claimed].append(zone)
    owners = np.full(wiring.size, NO_ZONE, np.intp)
    unclear = [zone for claimed, rivals in claims.items() if len(rivals) > 1 or not claimed for zone in rivals]
    for claimed, (zone, *_) in claims.items():
        if zone not in unclear:
            owners[countries == claimed] = zone
    for zone, nodes in (enclaves | hubs).items():
        owners[nodes] = zone
    return owners


def _control_area(grid: Grid, name: str) -> Indices:
    if name not in UCTE_PREFIXES or grid.network.source_format != "UCTE":
        return np.zeros(0, np.intp)
    return np.flatnonzero(grid.wiring.node_ids.str.startswith(UCTE_PREFIXES[name]))
