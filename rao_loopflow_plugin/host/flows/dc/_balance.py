"""What each injection gives the grid, once every island's mismatch is shared out as the parameters say."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
import pypowsybl as pp

from ....common import Flags, Floats, Indices
from ...grid import Grid, Islands, Steps
from .._load_flow import provider_parameter

# OpenLoadFlow's own figures: the droop of a generator that has none, and the MW that count as nothing.
_DEFAULT_DROOP = 4.0
_NO_POWER = 1e-4
NO_MISMATCH = 1e-3


@attrs.frozen(eq=False)
class Balance:
    """By terminal. An island's `powers` add up to what could not be shared out."""

    powers: Floats
    shares: Floats  # of one MW more of mismatch; they add up to 1 in an island, or to 0 if the slack bus takes it


class Injections:
    def __init__(self, grid: Grid, parameters: pp.loadflow.Parameters) -> None:
        self._wiring, network = grid.wiring, grid.as_read()
        self._rule = parameters.balance_type.name if parameters.balance_type and parameters.distributed_slack else ""
        self._uses_limits = provider_parameter(parameters, "useActiveLimits").lower() == "true"
        self._idle_is_off = provider_parameter(parameters, "generatorsWithZeroMwTargetAreNotStarted").lower() == "true"
        self._targets: Floats = np.zeros(self._wiring.attached.size)
        self._countries = set(parameters.countries_to_balance or ())
        self._read_generators(network, float(provider_parameter(parameters, "plausibleActivePowerLimit")))
        self._read_loads(network)
        self._read_x_nodes(network)

    def _read_generators(self, network: pp.network.Network, most_plausible: float) -> None:
        columns = ["target_p", "min_p", "max_p"]
        units = pd.concat([network.get_generators(attributes=columns), network.get_batteries(attributes=columns)])
        controls: Any = network.get_extensions("activePowerControl").reindex(units.index)
        self._generators = self._wiring.injection_terminals(units.index)
        self._targets[self._generators] = units.target_p.to_numpy(float)
        self._min_p, self._max_p = units.min_p.to_numpy(float), units.max_p.to_numpy(float)
        self._least = controls.min_target_p.fillna(units.min_p).to_numpy(float)
        self._most = controls.max_target_p.fillna(units.max_p).to_numpy(float)
        self._droops = controls.droop.fillna(_DEFAULT_DROOP).to_numpy(float)
        self._factors = controls.participation_factor.fillna(0.0).to_numpy(float)
        willing = controls.participate.astype(float).to_numpy() != 0
        self._may_balance = willing & (self._max_p <= most_plausible) & self._in_countries(self._generators)

    def _read_loads(self, network: pp.network.Network) -> None:
        loads = network.get_loads(attributes=["p0", "type", "fictitious"])
        self._loads = self._wiring.injection_terminals(loads.index)
        self._targets[self._loads] = -loads.p0.to_numpy(float)
        real = ~(loads.fictitious.astype(bool) | (loads.type == "FICTITIOUS")).to_numpy(bool)
        self._load_may_balance = real & self._in_countries(self._loads)
        self._variable_loads = np.zeros(len(loads))
        if self._rule == "PROPORTIONAL_TO_CONFORM_LOAD":
            details = network.get_extensions("detail").variable_p0
            self._variable_loads = details.reindex(loads.index, fill_value=0.0).to_numpy(float)

    def _read_x_nodes(self, network: pp.network.Network) -> None:
        x_nodes = self._wiring.x_node_terminals
        generation = network.get_boundary_lines_generation().target_p
        self._x_node_generation = {name: power for name, power in generation.items() if name in x_nodes}
        for name, load in network.get_boundary_lines(attributes=["p0"]).p0.items():
            if name in x_nodes:
                self._targets[x_nodes[name]] = self._x_node_generation.get(name, 0.0) - load

    def _in_countries(self, terminals: Indices) -> Flags:
        if not self._countries:
            return np.ones(terminals.size, bool)
        return np.isin(self._wiring.substation_countries, list(self._countries))[self._wiring.terminal_nodes[terminals]]

    def targets(self, steps: Steps) -> Floats:
        """By terminal, before any sharing, and without HVDC lines."""
        targets = self._targets.copy()
        for kind, element, value in steps:
            if kind in ("generator", "load"):
                targets[self._wiring.feeding_terminal(element)] = value if kind == "generator" else -value
            elif kind == "boundary_line" and element in self._wiring.x_node_terminals:
                targets[self._wiring.x_node_terminals[element]] = self._x_node_generation.get(element, 0.0) - value
        return targets

    def balance(self, targets: Floats, islands: Islands, solved: Flags) -> Balance:
        wiring = self._wiring
        places = islands.of_terminals(np.arange(targets.size))
        powers = np.where(islands.attached & solved[places], targets, 0.0)
        mismatches = -np.bincount(places, weights=powers, minlength=islands.count)
        real_nodes = islands.bus_islands[islands.node_buses[: wiring.fictitious_loads.size]]
        mismatches += np.bincount(real_nodes, weights=wiring.fictitious_loads, minlength=islands.count)
        shares = np.zeros(targets.size)
        units = self._loads if self._rule.endswith("LOAD") else self._generators
        for island in np.flatnonzero(solved) if self._rule else ():
            here = islands.attached[units] & (places[units] == island)
            weights, room = self._offers(targets[units], mismatches[island])
            moves, next_shares = _share_out(mismatches[island], weights * here, room)
            powers[units] += moves
            shares[units] += next_shares
        return Balance(powers, shares)

    def _offers(self, targets: Floats, mismatch: float) -> tuple[Floats, Floats]:
        """The weight of each load or generator, and how far it can move to make up for `mismatch`."""
        if self._rule.endswith("LOAD"):
            sizes = self._variable_loads if self._rule == "PROPORTIONAL_TO_CONFORM_LOAD" else targets
            return np.abs(sizes) * self._load_may_balance, np.full(targets.size, np.inf)
        limits = (self._least, self._most) if self._uses_limits else (-np.inf, np.inf)
        weights = {
            "PROPORTIONAL_TO_GENERATION_P": np.abs(targets),
            "PROPORTIONAL_TO_GENERATION_P_MAX": self._max_p / np.where(self._droops != 0, self._droops, np.inf),
            "PROPORTIONAL_TO_GENERATION_PARTICIPATION_FACTOR": np.maximum(self._factors, 0.0),
            "PROPORTIONAL_TO_GENERATION_REMAINING_MARGIN": self._room(targets, mismatch, self._min_p, self._max_p),
        }[self._rule]
        return weights * self._takes_part(targets), self._room(targets, mismatch, *limits)

    def _takes_part(self, targets: Floats) -> Flags:
        flags: Flags = self._may_balance & ((np.abs(targets) >= _NO_POWER) | (not self._idle_is_off))
        if self._uses_limits:
            flags &= (self._least <= targets) & (targets <= self._most) & (self._most - self._least >= _NO_POWER)
        return flags

    @staticmethod
    def _room(targets: Floats, mismatch: float, least: Floats | float, most: Floats | float) -> Floats:
        """No generator changes its sign."""
        if mismatch > NO_MISMATCH:
            return np.maximum(np.where(targets < 0, np.minimum(most, 0.0), most) - targets, 0.0)
        return np.maximum(targets - np.where(targets < 0, least, np.maximum(least, 0.0)), 0.0)


def _share_out(mismatch: float, weights: Floats, room: Floats) -> tuple[Floats, Floats]:
    """Each unit's move, and its share of one MW more. What a unit has no room for goes to the others."""
    moves, left = np.zeros(weights.size), abs(mismatch)
    while left > NO_MISMATCH and weights.sum():
        wanted = moves + left * weights / weights.sum()
        weights = np.where(wanted > room, 0.0, weights)
        moves = np.minimum(wanted, room)
        left = abs(mismatch) - moves.sum()
    if left and weights.sum():
        moves += left * weights / weights.sum()
    return np.copysign(1.0, mismatch) * moves, weights / (weights.sum() or 1.0)
