"""What capacity calculation in the Core region does to a grid before it uses it."""

from typing import Any

from pypowsybl.network import Network

_CORE_VOLTAGES = {380.0: 400.0, 220.0: 225.0}


def follow_core_practice(network: Network) -> None:
    """Raise the nominal voltages, and give every node the idle generator and load that a GLSK may name."""
    levels = network.get_voltage_levels(attributes=["nominal_v", "topology_kind"])
    network.update_voltage_levels(levels[["nominal_v"]].replace(_CORE_VOLTAGES))
    buses = network.get_bus_breaker_view_buses(attributes=["voltage_level_id"])
    buses = buses[buses.voltage_level_id.map(levels.topology_kind) == "BUS_BREAKER"]
    taken = network.get_identifiables().index

    def missing(suffix: str) -> Any:
        frame = buses.assign(bus_id=buses.index).set_axis((buses.index + suffix).rename("id"))
        return frame[~frame.index.isin(taken)]

    if len(generators := missing("_generator")):
        idle = {"min_p": 0.0, "max_p": 0.0, "target_p": 0.0, "target_q": 0.0, "voltage_regulator_on": False}
        network.create_generators(generators.assign(**idle))
    if len(loads := missing("_load")):
        network.create_loads(loads.assign(p0=0.0, q0=0.0))
