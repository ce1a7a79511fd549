"""Each link's law: flow = susceptance * (angle at side 1 - angle at side 2 + shift), in MW and radians."""

import functools
import math
from typing import Any

import numpy as np
import pandas as pd
import pypowsybl as pp

from ....common import Flags, Floats, Indices
from ...grid import LEGS, Grid
from .._load_flow import provider_parameter

_BASE_MVA = 100.0
_NEXT_TO_NOTHING = 1e-8  # per unit
LOW_IMPEDANCE_MODE, LEAST_IMPEDANCE = "lowImpedanceBranchMode", "REPLACE_BY_MIN_IMPEDANCE_LINE"


class Impedances:
    def __init__(self, grid: Grid, parameters: pp.loadflow.Parameters) -> None:
        self._wiring, network = grid.wiring, grid.as_read()
        self._uses_ratio = bool(parameters.dc_use_transformer_ratio)
        self._uses_resistance = provider_parameter(parameters, "dcApproximationType") == "IGNORE_G"
        self._threshold = float(provider_parameter(parameters, "lowImpedanceThreshold"))
        keeps_threshold = provider_parameter(parameters, LOW_IMPEDANCE_MODE) == LEAST_IMPEDANCE
        self._least_reactance = self._threshold if keeps_threshold else _NEXT_TO_NOTHING
        count = self._wiring.link_terminals.shape[1]
        # Per unit, and NaN until read: a link that no table fills must not pass for an open one.
        self._r, self._x, self._ratio = np.full((3, count), np.nan)
        self.shifts: Floats = np.zeros(count)
        self._read_lines(network)
        self._read_transformers(network)
        self._read_legs(network)
        self.susceptances = self._susceptance(self._r, self._x, self._ratio)
        self.is_short: Flags = np.abs(self._x) < self._threshold
        self._taps: Any = network.get_phase_tap_changers(attributes=["tap"]).tap
        self._steps: Any = network.get_phase_tap_changer_steps(attributes=["rho", "alpha", "r", "x"])
        self._tables: dict[str, dict[int, tuple[float, float]]] = {}

    def at_tap(self, transformer: str, tap: int) -> tuple[float, float]:
        """Its susceptance and shift."""
        if transformer not in self._tables:
            self._tables[transformer] = self._tap_table(transformer)
        return self._tables[transformer][tap]

    def _tap_table(self, transformer: str) -> dict[int, tuple[float, float]]:
        link, steps = self._wiring.links[transformer], self._steps.loc[transformer]
        now = steps.loc[self._taps[transformer]]
        r = self._r[link] * ((100 + steps.r.to_numpy()) / (100 + now.r))
        x = self._x[link] * ((100 + steps.x.to_numpy()) / (100 + now.x))
        susceptances = self._susceptance(r, x, self._ratio[link] * (steps.rho.to_numpy() / now.rho))
        laws = zip(susceptances.tolist(), map(math.radians, steps.alpha.tolist()), strict=True)
        return dict(zip(steps.index.tolist(), laws, strict=True))

    def _susceptance(self, r: Floats, x: Floats, ratio: Floats) -> Floats:
        # A branch without impedance gets the least one, which moves no flow by a visible amount.
        is_short = np.abs(x) < self._threshold
        x, r = np.where(is_short, self._least_reactance, x), np.where(is_short, 0.0, r)
        per_unit = x / (r * r + x * x) if self._uses_resistance else 1 / x
        return _BASE_MVA * per_unit * (ratio if self._uses_ratio else 1.0)

    def _read_lines(self, network: pp.network.Network) -> None:
        halves = network.get_boundary_lines(attributes=["r", "x"])
        ties = self._wiring.ties
        one, two = (halves.loc[ties[column]].set_axis(ties.index) for column in ties)
        unpaired = halves.loc[list(self._wiring.x_node_terminals)]
        lines = pd.concat([network.get_lines(attributes=["r", "x"]), one + two, unpaired])
        links = self._links(lines)
        near, far = self._kilovolts[:, links]
        self._set(links, lines.r, lines.x, near * np.where(np.isnan(far), near, far), 1.0)

    def _read_transformers(self, network: pp.network.Network) -> None:
        table = network.get_2_windings_transformers(attributes=["rho", "alpha", "r_at_current_tap", "x_at_current_tap"])
        links = self._links(table)
        near, far = self._kilovolts[:, links]
        self._set(links, table.r_at_current_tap, table.x_at_current_tap, far**2, table.rho.to_numpy() * near / far)
        self.shifts[links] = np.radians(table.alpha.to_numpy(float))

    def _read_legs(self, network: pp.network.Network) -> None:
        table = network.get_3_windings_transformers(all_attributes=True)
        star = table.rated_u0.to_numpy(float)
        for number, leg in enumerate(LEGS, 1):
            links = self._wiring.leg_links[leg]
            ratio = table[f"rho{number}"].to_numpy(float) * self._kilovolts[0, links] / star
            self._set(links, table[f"r{number}_at_current_tap"], table[f"x{number}_at_current_tap"], star**2, ratio)
            self.shifts[links] = np.radians(table[f"alpha{number}"].to_numpy(float))

    def _set(self, links: Indices, r: Any, x: Any, kilovolts_squared: Floats, ratio: Floats | float) -> None:
        base_ohms = kilovolts_squared / _BASE_MVA
        self._r[links], self._x[links] = r.to_numpy(float) / base_ohms, x.to_numpy(float) / base_ohms
        self._ratio[links] = ratio

    def _links(self, table: Any) -> Indices:
        return np.array([self._wiring.links[name] for name in table.index.tolist()], np.intp)

    @functools.cached_property
    def _kilovolts(self) -> Floats:
        """At both ends of each link; NaN at an inner node."""
        wiring = self._wiring
        of_nodes = np.concatenate([wiring.nominal_kv, np.full(wiring.size - wiring.nominal_kv.size, np.nan)])
        return of_nodes[wiring.terminal_nodes[wiring.link_terminals]]
