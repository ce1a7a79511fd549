"""Each country's export in a load flow."""

from collections import defaultdict

import pandas as pd
import pypowsybl as pp

from ..model._grid import Grid
from ._errors import NoConvergence


def net_positions(grid: Grid, parameters: pp.loadflow.Parameters) -> dict[str, float]:
    """The two ends of a link share its losses."""
    grid.reset()
    run = pp.loadflow.run_dc if parameters.dc else pp.loadflow.run_ac
    main, *_ = run(grid.network, parameters, "OpenLoadFlow")
    if main.status != pp.loadflow.ComponentStatus.CONVERGED:
        raise NoConvergence(main.status_text)
    exports: dict[str, float] = defaultdict(float)
    for (one, two), power_1, power_2 in _links(grid):
        exports[grid.levels[one][1]] += (power_1 - power_2) / 2
        exports[grid.levels[two][1]] -= (power_1 - power_2) / 2
    for line in grid.network.get_boundary_lines(attributes=["voltage_level_id", "p"]).fillna(0).itertuples():
        exports[grid.levels[line.voltage_level_id][1]] += line.p
    return {country: export for country, export in exports.items() if country}


def _links(grid: Grid) -> list[tuple[tuple[str, str], float, float]]:
    """The voltage levels of each border line and HVDC line, and the power that enters it at either end."""
    levels, network = grid.levels, grid.network
    border = [n for n, (a, b) in grid.ends.items() if levels[a][1] != levels[b][1] and grid.kinds[n] == "LINE"]
    lines = network.get_lines(attributes=["p1", "p2"]).loc[border].fillna(0)
    links = [(grid.ends[name], power_1, power_2) for name, power_1, power_2 in lines.itertuples()]
    getters = (network.get_vsc_converter_stations, network.get_lcc_converter_stations)
    stations = pd.concat([get(attributes=["voltage_level_id", "p"]) for get in getters]).fillna(0)
    for line in network.get_hvdc_lines().itertuples():
        one, two = stations.loc[line.converter_station1_id], stations.loc[line.converter_station2_id]
        links.append(((one.voltage_level_id, two.voltage_level_id), one.p, two.p))
    return links
