"""The right-hand sides of one state: its injections, and what each set-point and each zone adds to them."""

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.sparse import csc_array

from ....common import Floats, Indices
from ...grid import Islands, Steps, Wiring
from ...model import CracRangeAction, Hvdc, Injection
from .._coverage import Coverage
from ._balance import Balance, Injections
from ._hvdc import HvdcLine

_SMALL_MOVE = 1e-3


@attrs.frozen(eq=False)
class SourceMaker:
    injections: Injections
    coverage: Coverage
    devices: Sequence[CracRangeAction]

    def sources(self, steps: Steps, islands: Islands, running: Sequence[HvdcLine]) -> Floats:
        """By node. Column 0 is the state itself. The devices follow, PSTs with nothing in theirs, and then the zones.

        `running` are the HVDC lines that follow their set-point.
        """
        wiring, balance = islands.wiring, self.balance(steps, islands, running)
        injections = np.zeros((wiring.size, 1 + len(self.devices) + self.coverage.zone_count))
        nodes, shifts = wiring.terminal_nodes, injections[:, 1:]
        for column, device in enumerate(self.devices):
            terminals, amounts = _per_unit(device, steps, islands, running)
            np.add.at(shifts[:, column], nodes[terminals], amounts * islands.attached[terminals])
        zone_columns = len(self.devices) + self.coverage.key_zones
        np.add.at(shifts, (nodes[self.coverage.key_terminals], zone_columns), self.coverage.keys(islands))
        shares = np.bincount(nodes, weights=balance.shares, minlength=wiring.size)
        shifts -= shares[:, np.newaxis] * by_island(shifts, islands)[islands.node_islands]
        injections[:, 0] = at_nodes(balance.powers, wiring)
        injections[~self.coverage.solved(islands)[islands.node_islands]] = 0.0
        return injections

    def balance(self, steps: Steps, islands: Islands, running: Sequence[HvdcLine]) -> Balance:
        targets = self.injections.targets(steps)
        for line in running:
            targets[list(line.terminals)] = line.injections(_set_point(line, steps))
        return self.injections.balance(targets, islands, self.coverage.solved(islands))


def at_nodes(powers: Floats, wiring: Wiring) -> Floats:
    """The terminals' powers, less the fictitious loads of the nodes."""
    given = np.bincount(wiring.terminal_nodes, weights=powers, minlength=wiring.size).astype(float)
    given[: wiring.fictitious_loads.size] -= wiring.fictitious_loads
    return given


def by_island(values: Floats, islands: Islands) -> Floats:
    """Sums of values by node."""
    size = islands.node_islands.size
    members = csc_array((np.ones(size), islands.node_islands, np.arange(size + 1)), shape=(islands.count, size))
    sums: Floats = members @ values
    return sums


def _set_point(line: HvdcLine, steps: Steps) -> float:
    given = (step.value for step in steps if step.kind == "hvdc" and step.element == line.id)
    return float(next(given, line.set_point))


def _per_unit(
    device: CracRangeAction, steps: Steps, islands: Islands, running: Sequence[HvdcLine]
) -> tuple[Indices, Floats]:
    """The MW that one more unit of set-point injects, and where."""
    if isinstance(device, Injection):
        return islands.wiring.injection_terminals(list(device.keys)), np.array(list(device.keys.values()))
    for line in running:
        if isinstance(device, Hvdc) and line.id in device.keys:
            now = _set_point(line, steps)
            gained = np.subtract(line.injections(now + _SMALL_MOVE), line.injections(now))
            return np.array(line.terminals), gained / _SMALL_MOVE
    return np.zeros(0, np.intp), np.zeros(0)
