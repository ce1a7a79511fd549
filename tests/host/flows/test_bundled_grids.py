"""The grids that come with pypowsybl, against plain load flows on a copy from which the lost element is removed."""

import copy
import os
import random

import numpy as np
import pandas as pd
import pypowsybl as pp
import pytest

from rao_loopflow_plugin.host.flows._methods import Methods
from rao_loopflow_plugin.host.flows._questions import Question, gauges_on
from rao_loopflow_plugin.host.grid._grid import Grid

OUTAGES_PER_KIND = int(os.environ.get("OUTAGES_PER_KIND", 1))
GRIDS = [
    "four_substations_node_breaker_network",
    "four_substations_node_breaker_network_with_extensions",
    "micro_grid_be_network",
    "micro_grid_nl_network",
    "eurostag_tutorial_example1_with_more_generators_network",
    "eurostag_tutorial_example1_with_tie_lines_and_areas",
    "metrix_tutorial_six_buses_network",
    "ieee14",
    "ieee300",
]
SHIFT = 0.1


def without(network, element, kind):
    network, parts = copy.deepcopy(network), []
    if kind == "SWITCH":
        network.update_switches(id=element, open=True)
        return network
    for table, columns in ((network.get_tie_lines(), "boundary_line._id"), (network.get_hvdc_lines(), "station._id")):
        for name, ends in table.filter(regex=columns).iterrows():
            if element in (name, *ends):
                element, parts = name, list(ends)
    network.remove_elements(element)
    for part in network.get_identifiables().index.intersection(parts):
        network.remove_elements(part)
    return network


def flows_of(network, parameters, branches):
    """NaN throughout if the main island fails; else 0 where the load flow gives none."""
    if pp.loadflow.run_dc(network, parameters)[0].status.name != "CONVERGED":
        return np.full(len(branches), np.nan)
    flows = pd.concat([network.get_branches().p1, network.get_boundary_lines().p])
    return flows.reindex(branches).fillna(0.0).to_numpy()


@pytest.mark.parametrize("name", GRIDS)
@pytest.mark.parametrize("balance", ["PROPORTIONAL_TO_GENERATION_P_MAX", "PROPORTIONAL_TO_LOAD", None])
def test_the_loss_of_each_kind_of_element(name, balance):
    network = getattr(pp.network, f"create_{name}")()
    parameters = pp.loadflow.Parameters(dc=True, distributed_slack=bool(balance), write_slack_bus=False)
    parameters.balance_type = getattr(pp.loadflow.BalanceType, balance or "PROPORTIONAL_TO_LOAD")
    parameters.provider_parameters = {"slackDistributionFailureBehavior": "LEAVE_ON_SLACK_BUS"}
    grid = Grid(copy.deepcopy(network))
    branches = [name for name in grid.branches if name not in grid.wiring.ties.to_numpy()]
    key = min(grid.main_injections & set(network.get_loads().index))
    methods = Methods(grid, parameters, {"zone": {key: 1.0}}, [])
    gauges = gauges_on(grid, branches, [1] * len(branches))[0]
    for kind, elements in network.get_identifiables().groupby("type").groups.items():
        if kind in ("NETWORK", "SUBSTATION", "VOLTAGE_LEVEL", "AREA", "BUS", "BUSBAR_SECTION"):
            continue
        for element in random.Random(f"{balance}").sample(sorted(elements), min(OUTAGES_PER_KIND, len(elements))):
            (answer,) = methods.answer([Question(gauges, outage=frozenset(grid.wiring.loss_of(element)), ptdf=True)])
            reduced = without(network, element, kind)
            flows = flows_of(reduced, parameters, branches)
            np.testing.assert_allclose(answer.flows, flows, atol=2e-3, err_msg=element)
            bus = reduced.get_loads().bus_id.get(key)
            if bus and reduced.get_buses().connected_component[bus] == 0:
                reduced.update_buses(id=bus, fictitious_p0=-SHIFT)
                ptdf = (flows_of(reduced, parameters, branches) - flows) / SHIFT
                np.testing.assert_allclose(answer.ptdf[:, 0], ptdf, atol=1e-4, err_msg=element)
    assert not methods.warnings
