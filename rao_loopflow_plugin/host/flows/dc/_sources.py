"""The right-hand sides of one state: its injections, and what each set-point and each zone adds to them."""

from collections.abc import Sequence

import attrs
import numpy as np

from ....common import Flags, Floats, Indices
from ...grid import Islands, Steps
from ...model import Hvdc, Injection, RangeAction
from .._coverage import Coverage
from ._balance import Balance, Injections
from ._hvdc import HvdcLine

_SMALL_MOVE = 1e-3


@attrs.frozen(eq=False)
class Sources:
    """Column 0 is the state itself. The devices follow, PSTs with nothing in theirs, and then the zones."""

    injections: Floats  # by bus
    surplus: Floats  # by island: what its slack bus has to take
    solved: Flags  # by island


@attrs.frozen(eq=False)
class SourceMaker:
    injections: Injections
    coverage: Coverage
    devices: Sequence[RangeAction]

    def sources(self, steps: Steps, islands: Islands, running: Sequence[HvdcLine]) -> Sources:
        """`running` are the HVDC lines that follow their set-point."""
        solved, balance = self.coverage.solved(islands), self.balance(steps, islands, running)
        shifts = np.zeros((islands.bus_count, len(self.devices) + self.coverage.zone_count))
        buses = islands.terminal_buses
        for column, device in enumerate(self.devices):
            terminals, amounts = _per_unit(device, steps, islands, running)
            np.add.at(shifts[:, column], buses[terminals], amounts * islands.attached[terminals])
        zone_columns = len(self.devices) + self.coverage.key_zones
        np.add.at(shifts, (buses[self.coverage.key_terminals], zone_columns), self.coverage.keys(islands))
        shares = np.bincount(buses, weights=balance.shares, minlength=islands.bus_count)
        shifts -= shares[:, np.newaxis] * by_island(shifts, islands)[islands.bus_islands]
        injections = np.column_stack([_by_bus(balance.powers, islands), shifts])
        injections[~solved[islands.bus_islands]] = 0.0
        return Sources(injections, by_island(injections, islands), solved)

    def at_nodes(self, steps: Steps, islands: Islands, running: Sequence[HvdcLine], groups: list[list[int]]) -> Floats:
        """The columns of `Sources` for each group of nodes on one bus, if all devices are PSTs."""
        wiring, coverage = islands.wiring, self.coverage
        injected = np.zeros((len(groups), 1 + len(self.devices) + coverage.zone_count))
        if not any(groups):
            return injected
        balance, keys = self.balance(steps, islands, running), coverage.keys(islands)
        key_islands, solved = islands.of_terminals(coverage.key_terminals), coverage.solved(islands)
        for row, nodes in ((row, nodes) for row, nodes in enumerate(groups) if nodes):
            inside, island = np.isin(wiring.terminal_nodes, nodes), islands.bus_islands[islands.node_buses[nodes[0]]]
            injected[row, 0] = balance.powers[inside].sum() - wiring.fictitious_loads[nodes].sum()
            shares = inside[coverage.key_terminals] - balance.shares[inside].sum() * (key_islands == island)
            by_zone = np.bincount(coverage.key_zones, weights=keys * shares, minlength=coverage.zone_count)
            injected[row, 1 + len(self.devices) :] = by_zone
            injected[row] *= solved[island]
        return injected

    def balance(self, steps: Steps, islands: Islands, running: Sequence[HvdcLine]) -> Balance:
        targets = self.injections.targets(steps)
        for line in running:
            targets[list(line.terminals)] = line.injections(_set_point(line, steps))
        return self.injections.balance(targets, islands, self.coverage.solved(islands))


def _by_bus(powers: Floats, islands: Islands) -> Floats:
    """The terminals' powers, less the fictitious loads of the nodes."""
    loads = islands.wiring.fictitious_loads
    given = np.bincount(islands.terminal_buses, weights=powers, minlength=islands.bus_count)
    taken = np.bincount(islands.node_buses[: loads.size], weights=loads, minlength=islands.bus_count)
    return (given - taken).astype(float)


def by_island(values: Floats, islands: Islands) -> Floats:
    sums = [np.bincount(islands.bus_islands, weights=column, minlength=islands.count) for column in values.T]
    return np.array(sums, float).reshape(values.shape[1], islands.count).T


def _set_point(line: HvdcLine, steps: Steps) -> float:
    given = (step.value for step in steps if step.kind == "hvdc" and step.element == line.id)
    return float(next(given, line.set_point))


def _per_unit(
    device: RangeAction, steps: Steps, islands: Islands, running: Sequence[HvdcLine]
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
