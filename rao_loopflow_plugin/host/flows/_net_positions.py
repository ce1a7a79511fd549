"""Each country's export in a load flow."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...common import Floats
from ..grid import Grid


def net_positions(grid: Grid, powers: Floats) -> dict[str, float]:
    """`powers` enter the elements at each terminal, and are NaN where the load flow has no solution."""
    wiring, exports = grid.wiring, defaultdict[str, float](float)
    for terminal, power in [*_across_links(grid, powers), *_to_x_nodes(grid, powers), *_across_switches(grid, powers)]:
        if not np.isnan(power):
            exports[wiring.countries[wiring.terminal_nodes[terminal]]] += float(power)
    return {country: export for country, export in exports.items() if country}


def _across_links(grid: Grid, powers: Floats) -> Iterator[tuple[int, float]]:
    """The two ends of a branch or HVDC line share its losses. If only one end is solved, it counts in full."""
    wiring = grid.wiring
    branches = wiring.link_terminals[:, : len(wiring.terminals["terminal1"])]
    countries = np.array(wiring.countries)[wiring.terminal_nodes[branches]]
    for one, two in np.hstack([branches[:, countries[0] != countries[1]], wiring.hvdc_terminals]).T.tolist():
        known = [power for power in (powers[one], -powers[two]) if not np.isnan(power)]
        if known:
            yield one, sum(known) / len(known)
            yield two, -sum(known) / len(known)


def _to_x_nodes(grid: Grid, powers: Floats) -> Iterator[tuple[int, float]]:
    wiring = grid.wiring
    for terminal in wiring.injection_terminals([*wiring.x_node_terminals, *wiring.ties.to_numpy().flat]).tolist():
        yield terminal, powers[terminal]


def _across_switches(grid: Grid, powers: Floats) -> Iterator[tuple[int, float]]:
    """A coupler has no flow of its own. On a bus in two countries, it carries what one side does not take."""
    wiring = grid.wiring
    couplers = wiring.switch_nodes[:, wiring.closed].T.tolist()
    shared = [one for one, two in couplers if wiring.countries[one] != wiring.countries[two]]
    on_shared_bus = np.isin(grid.islands.terminal_buses, grid.islands.node_buses[shared])
    for terminal in np.flatnonzero(on_shared_bus).tolist():
        yield terminal, -powers[terminal]
