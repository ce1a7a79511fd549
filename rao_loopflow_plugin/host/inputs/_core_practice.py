"""What capacity calculation in the Core region does to a grid before it uses it."""

from typing import Any

from pypowsybl.network import Network

_CORE_VOLTAGES = {380.0: 400.0, 220.0: 225.0}
# With that rating, one that an HVDC action starts takes its share of a mismatch.
ADDED_GENERATOR: dict[str, Any] = {
    "min_p": 0.0,
    "max_p": 9999.0,
    "target_p": 0.0,
    "target_q": 0.0,
    "voltage_regulator_on": False,
}


def follow_core_practice(network: Network) -> frozenset[str]:
    """The ids of the generators that this adds are returned."""
    network.update_voltage_levels(network.get_voltage_levels(attributes=["nominal_v"]).replace(_CORE_VOLTAGES))
    _open_half_open_tie_lines(network)
    return _add_idle_injections(network)


def _open_half_open_tie_lines(network: Network) -> None:
    """In AC, this takes away the charging of the half that was closed."""
    halves = network.get_boundary_lines(attributes=["tie_line_id", "connected"])
    halves = halves[halves.tie_line_id != ""]
    live = halves[halves.connected & halves.tie_line_id.isin(halves.tie_line_id[~halves.connected])]
    if len(live):
        network.update_boundary_lines(live[["connected"]].assign(connected=False))


def _add_idle_injections(network: Network) -> frozenset[str]:
    """Every node gets the generator and the load that a GLSK or an HVDC line may name."""
    levels = network.get_voltage_levels(attributes=["topology_kind"])
    buses = network.get_bus_breaker_view_buses(attributes=["voltage_level_id"])
    buses = buses[buses.voltage_level_id.map(levels.topology_kind) == "BUS_BREAKER"]
    taken = network.get_identifiables().index

    def missing(suffix: str) -> Any:
        frame = buses.assign(bus_id=buses.index).set_axis((buses.index + suffix).rename("id"))
        return frame[~frame.index.isin(taken)]

    if len(generators := missing("_generator")):
        network.create_generators(generators.assign(**ADDED_GENERATOR))
    if len(loads := missing("_load")):
        network.create_loads(loads.assign(p0=0.0, q0=0.0))
    return frozenset(generators.index)
