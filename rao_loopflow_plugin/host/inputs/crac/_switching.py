"""What it takes to open or close an element. In a node-breaker substation, that means switches."""

from pypowsybl.network import Network

from ...grid import BRANCH_TERMINALS, CLOSE, LEGS, OPEN, Grid, Step, apply_step


def switching_steps(grid: Grid, element: str, value: str) -> list[Step] | None:
    """None if the grid has no way to do it."""
    wiring = grid.wiring
    # CRACs before version 2.5 do not tell switches from other elements.
    if element in wiring.switches:
        return [Step("switch", element, value)]
    terminals = wiring.terminals_of(element)
    nodes = wiring.nodes_of(element)
    steps = [
        Step(*terminal, value)
        for terminal, node in zip(terminals, nodes, strict=True)
        if not wiring.is_node_breaker[node]
    ]
    if len(steps) == len(terminals):
        return steps or None
    # A tie line or an HVDC line is two parts, and each is switched on its own.
    parts = list(dict.fromkeys(part for _, part in terminals))
    network = grid.scratch()
    as_read = _open_switches(network)
    can_close = _operate(network, parts, CLOSE) == len(terminals)
    connected = _open_switches(network)
    left = _operate(network, parts, OPEN)
    isolating = _open_switches(network) - connected
    grid.as_read()
    if value == CLOSE:
        return (
            steps + [Step("switch", name, CLOSE) for name in sorted(isolating | (as_read - connected))]
            if can_close
            else None
        )
    # Power passes only between two ends that are both connected.
    is_out = left < min(2, len(terminals))
    return steps + [Step("switch", name, OPEN) for name in sorted(isolating)] if is_out else None


def _operate(network: Network, parts: list[str], value: str) -> int:
    """With breakers if they will do, else with any switch. Returns how many terminals are then connected."""
    operate = network.connect if value == CLOSE else network.disconnect
    for part in parts:
        if not operate(part) and not operate(part, operate_disconnectors=True, operate_fictitious=True):
            _operate_each_side(network, part, value)
    return int(network.get_terminals().connected.loc[parts].sum())


def _operate_each_side(network: Network, part: str, value: str) -> None:
    """PowSyBl does nothing at all to a branch of which one side has no switch."""
    sides = network.get_terminals().element_side.loc[[part]]
    for kind in {2: BRANCH_TERMINALS, 3: LEGS}.get(len(sides), ()):
        apply_step(network, Step(kind, part, value))


def _open_switches(network: Network) -> set[str]:
    switches = network.get_switches(attributes=["open"])
    return set(switches.index[switches.open.to_numpy(bool)].tolist())
