"""Second opinions from a security analysis, where a sensitivity run gives no flow after a contingency."""

import copy
from typing import Any

import pypowsybl as pp

from ..model._grid import Grid

Contingencies = dict[str, list[str]]  # the elements lost, by id


def add_contingencies(analysis: Any, contingencies: Contingencies) -> None:
    for name, elements in contingencies.items():
        analysis.add_multiple_elements_contingency(elements, name)


def diverging(grid: Grid, suspects: Contingencies, parameters: pp.loadflow.Parameters) -> set[str]:
    """In AC, a sensitivity run reports a failed state as zero flows. This tells it from true zeros."""
    analysis = pp.security.create_analysis()
    add_contingencies(analysis, suspects)
    results = analysis.run_ac(grid.network, parameters, "OpenLoadFlow").post_contingency_results
    solved = ("CONVERGED", "NO_CALCULATION", "NO_IMPACT")
    return {name for name, result in results.items() if result.status.name not in solved}


def with_other_slacks(
    grid: Grid, contingencies: Contingencies, dead: dict[str, set[str]], parameters: pp.loadflow.Parameters
) -> dict[str, pp.loadflow.Parameters]:
    """For each contingency that islands the slack bus, parameters with a slack that stays in the main grid.

    In DC, a sensitivity run keeps the slack's island, however small, and gives no flow on all the rest.
    `dead` holds the branches without a flow after each contingency.
    """
    ends = grid.network.get_branches(attributes=["bus1_id", "bus2_id"])
    buses = ends.bus1_id[(ends.bus1_id != "") & (ends.bus2_id != "")].to_dict()
    dead = {name: connected for name, branches in dead.items() if (connected := branches & buses.keys())}
    if not dead:
        return {}
    analysis = pp.security.create_analysis()
    add_contingencies(analysis, {name: contingencies[name] for name in dead})
    analysis.add_monitored_elements(branch_ids=sorted(set().union(*dead.values())))
    flows = analysis.run_dc(grid.network, parameters, "OpenLoadFlow").branch_results.p1.dropna()
    alive = {name: branch for name, _, branch in flows.index if branch in dead.get(name, ())}
    return {name: _with_slack_at(buses[branch], parameters) for name, branch in alive.items()}


def _with_slack_at(bus: str, parameters: pp.loadflow.Parameters) -> pp.loadflow.Parameters:
    moved = copy.copy(parameters)
    moved.read_slack_bus = False
    choice = {"slackBusSelectionMode": "NAME", "slackBusesIds": bus, "slackBusCountryFilter": ""}
    moved.provider_parameters = {**(parameters.provider_parameters or {}), **choice}
    return moved
