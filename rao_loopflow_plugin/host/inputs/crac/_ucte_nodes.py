"""Making a CBCORA's UCTE nodes and the grid meet in OpenRAO's import."""

import functools
from collections.abc import Collection
from pathlib import Path

from ...files import refuse
from ...grid import Grid

_LENGTH = 8


class Nodes:
    """To the import, eight characters are one node, even if the last is a blank, and seven are a wildcard."""

    def __init__(self, grid: Grid) -> None:
        buses = grid.network.get_bus_breaker_view_buses(attributes=[]).index.tolist()
        self._lines_to_x_nodes = grid.network.get_boundary_lines(all_attributes=True)
        nodes = {*buses, *self._lines_to_x_nodes.pairing_key.tolist()}
        self.names = nodes | {node[: _LENGTH - 1] for node in nodes}

    def spelt(self, given: str) -> str:
        """The name as it is if it fits a node, else as the grid spells it."""
        if given in self.names:
            return given
        name = given.strip().upper()
        exact, wildcard = name.ljust(_LENGTH), name.ljust(_LENGTH - 1)
        if len(given) == _LENGTH and not given.startswith(" "):
            return self._spellings.get(exact, exact)
        # Only a name with a blank after it can be meant to end in one.
        if given.endswith(" ") and exact in self._spellings:
            return self._spellings[exact]
        return self._spellings.get(wildcard, wildcard)

    def is_lone_half(self, ends: Collection[str], suffix: str) -> bool:
        """Whether that branch leads to an X-node and is part of no tie line. `suffix` is its order code or name."""
        return any(
            suffix in suffixes and all(any(node.startswith(end) for node in nodes) for end in ends)
            for nodes, suffixes in self._lone_halves
        )

    @functools.cached_property
    def _lone_halves(self) -> list[tuple[tuple[str, str], tuple[str, str]]]:
        lines = self._lines_to_x_nodes[~self._lines_to_x_nodes.paired]
        return [
            ((line.bus_breaker_bus_id, line.pairing_key), (line.Index[-1], getattr(line, "elementName", "")))
            for line in lines.itertuples()
        ]

    @functools.cached_property
    def _spellings(self) -> dict[str, str]:
        return {name.upper(): name for name in sorted(self.names, reverse=True)}


def complete_current_limits(grid: Grid, watched: set[str], path: Path) -> None:
    """The import fails on a tie line with a half that has no limit, such as the one made for a PST at an X-node.

    That half gets the other's limit at equal power, which is how every branch with one limit is read.
    `watched` are the nodes at which watched branches end.
    """
    network = grid.network
    ties = network.get_tie_lines(attributes=["boundary_line1_id", "boundary_line2_id", "pairing_key"])
    ties = ties[[key in watched or key[: _LENGTH - 1] in watched for key in ties.pairing_key]]
    if ties.empty:
        return
    limits = network.get_loading_limits().reset_index()
    limits = limits[(limits.type == "CURRENT") & (limits.acceptable_duration == -1)]
    amperes = dict(zip(limits.element_id.tolist(), limits.value.tolist(), strict=True))
    levels = network.get_boundary_lines(attributes=["voltage_level_id"]).voltage_level_id
    kilovolts = levels.map(network.get_voltage_levels(attributes=["nominal_v"]).nominal_v)
    for tie, one, two in zip(ties.index, ties.boundary_line1_id, ties.boundary_line2_id, strict=True):
        if one not in amperes and two not in amperes:
            raise refuse(path, f"watches the tie line {tie!r}, which has no current limit. Give it one in the grid.")
        for half, other in ((one, two), (two, one)):
            if half not in amperes:
                value = amperes[other] * kilovolts[other] / kilovolts[half]
                network.create_loading_limits(
                    element_id=half,
                    side="NONE",
                    name="permanent_limit",
                    type="CURRENT",
                    value=value,
                    acceptable_duration=-1,
                )
