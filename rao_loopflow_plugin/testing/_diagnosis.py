"""Comparing a host's numbers with the sample's true ones, and finding the slip that explains a difference."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._layout import Layout
from ..common import Flags, Floats, amperes_per_megawatt, area
from ..contract import Case, State
from ._sample import CNEC_IDS, NET_POSITIONS, true_flows, true_ptdf

_AMPERES_PER_MW = [amperes_per_megawatt(380), amperes_per_megawatt(400)]
_OTHER_UNITS = [*_AMPERES_PER_MW, *(1 / factor for factor in _AMPERES_PER_MW), 0.01, 100, 0.001, 1000]
FLOW_TOLERANCE, _PTDF_TOLERANCE = 2.0, 0.005
_GIVE_TABLE = "Give one row per entry of case.cnecs and one column per entry of case.zones."

# The values of `opened` that fit some numbers. A perimeter's flows alone may fit both.
Topologies = frozenset[bool]


class Mistake(Exception):
    """Its arguments are the mistake's name, and what was seen with its remedy."""


class Truth:
    """The sample's true values, seen through one case's order of CNECs and zones, and its unit."""

    def __init__(self, case: Case) -> None:
        self.layout = Layout(case)
        ids, zones = [cnec.id for cnec in self.layout.cnecs], [area(zone) for zone in self.layout.zones]
        if set(ids) != set(CNEC_IDS) or sorted(zones) != sorted(NET_POSITIONS):
            raise Mistake("wrong-case", f"The case has CNECs {ids} and zones {zones}. Optimise the sample's grid.")
        self.size = len(ids)
        self.rows = [ids.index(name) for name in CNEC_IDS]
        self.columns = [zones.index(name) for name in NET_POSITIONS]
        self.per_mw = amperes_per_megawatt(self.layout.cnecs[0].nominal_kv or 380) if case.unit == "A" else 1.0
        _check_net_positions({area(zone): value for zone, value in case.net_positions.items()})

    def covered(self, perimeter: Iterable[int] | None) -> Flags:
        """Which of the sample's CNECs a perimeter holds. What a host writes for the others counts for nothing."""
        return np.isin(self.rows, self.rows if perimeter is None else list(perimeter))

    def ordered(self, flows: Any) -> Floats:
        """A copy in the case's order, read as the plugin reads it."""
        if (shape := np.shape(flows)) != (self.size,):
            raise Mistake("wrong-flows", f"Flows have shape {shape}. Give one for each entry of case.cnecs.")
        return self.layout.column(flows, "flows").astype(float)

    def in_mw(self, flows: object) -> Floats:
        in_mw: Floats = self.ordered(flows)[self.rows] / self.per_mw
        return in_mw

    def topologies(self, flows: object, covered: Flags, what: str) -> Topologies:
        values = self.in_mw(flows)
        if fitting := _topologies(values, covered):
            return fitting
        seen = f"{what} are {self.ordered(flows).round(1).tolist()}"
        if any(_topologies(values * signs, covered) for signs in itertools.product((1, -1), repeat=values.size)):
            raise Mistake("wrong-sign", f"{seen}. Count every flow, and current, from side 1 to side 2.")
        if any(_topologies(values / factor, covered) for factor in _OTHER_UNITS):
            raise Mistake("wrong-unit", f"{seen}. Give them in the unit that case.unit names.")
        raise Mistake("wrong-flows", f"{seen}, which no decision gives. Keep the order of case.cnecs.")

    def check_state(self, state: State) -> Topologies:
        """The topologies that fit both its flows and its PTDFs, and those of its `topology_start`."""
        topologies = self.topologies(state.flows, self.covered(state.perimeter), "A state's flows")
        start = state.topology_start
        if start is None:
            return self.check_ptdf(state, topologies)
        topologies &= self.topologies(start.flows, self.covered(start.perimeter), "The flows of topology_start")
        if not topologies:
            raise Mistake("stale-ptdf", "topology_start is of another topology. Use None for a new one.")
        return self.check_ptdf(start, self.check_ptdf(state, topologies))

    def check_initial(self, initial: State) -> None:
        covered = self.covered(initial.perimeter)
        self.topologies(initial.flows, covered, "The initial flows")
        if (np.abs(self.in_mw(initial.flows) - true_flows(opened=False))[covered] >= FLOW_TOLERANCE).any():
            raise Mistake("initial-state-replaced", "case.initial has actions applied. Keep the first state.")
        self.check_ptdf(initial, frozenset([False]))

    def ptdf(self, state: State) -> Floats:
        """In the sample's order and in MW; NaN where the state has none."""
        if state.ptdf is None:
            return np.full((len(self.rows), len(self.columns)), np.nan)
        return self._seen(self._table(state.ptdf), self.covered(state.perimeter))

    def check_ptdf(self, state: State, topologies: Topologies) -> Topologies:
        """Those of `topologies` that the state's PTDFs fit."""
        if state.ptdf is None:
            return topologies
        values, covered = self._table(state.ptdf), self.covered(state.perimeter)

        def fitting(ptdf: Floats, among: Iterable[bool] = topologies) -> Topologies:
            # The slack adds one amount to a whole row, so only differences between zones count.
            errors = {opened: np.ptp(self._seen(ptdf, covered) - true_ptdf(opened), axis=1) for opened in among}
            return frozenset(opened for opened in errors if not (errors[opened] > _PTDF_TOLERANCE).any())

        if fitting(values):
            return fitting(values)
        if self.size == len(self.columns) and np.isfinite(values.T[self.rows][covered]).all() and fitting(values.T):
            raise Mistake("transposed-ptdf", f"PTDFs have one row per zone. {_GIVE_TABLE}")
        if fitting(values, (False, True)):
            raise Mistake("stale-ptdf", "A state has another topology's PTDFs. Compute them anew, or give None.")
        if fitting(-values):
            raise Mistake("wrong-sign", "PTDFs are negated. A PTDF is the flow gained per MW that a zone exports.")
        if any(fitting(values / factor) for factor in _OTHER_UNITS):
            raise Mistake("wrong-unit", "PTDFs are scaled. Give them in the unit of case.unit per MW.")
        raise Mistake("wrong-ptdf", f"PTDFs are {values.round(3).tolist()}, not the sample's. {_GIVE_TABLE}")

    def _table(self, ptdf: Any) -> Floats:
        if (shape := np.shape(ptdf)) != (self.size, len(self.columns)):
            raise Mistake("wrong-ptdf", f"PTDFs have shape {shape}. {_GIVE_TABLE}")
        return self.layout.table(ptdf, "PTDFs").astype(float)

    def _seen(self, ptdf: Floats, covered: Flags) -> Floats:
        return np.where(covered[:, None], ptdf[np.ix_(self.rows, self.columns)] / self.per_mw, np.nan)


def _topologies(flows: Floats, covered: Flags) -> Topologies:
    return frozenset(opened for opened in (False, True) if _some_shift_gives(flows, covered, opened))


def _some_shift_gives(flows: Floats, covered: Flags, opened: bool) -> bool:
    unshifted = true_flows(opened)
    changes, slopes = (flows - unshifted)[covered], (true_flows(opened, shift=1) - unshifted)[covered]
    shift = changes[:1] / slopes[:1]
    return bool((np.abs(changes - shift * slopes) < FLOW_TOLERANCE).all())


def _check_net_positions(given: dict[str, float]) -> None:
    values, expected = np.array([given.get(zone, 0.0) for zone in NET_POSITIONS]), np.array([*NET_POSITIONS.values()])

    def fit(factor: float) -> bool:
        return bool(np.abs(values / factor - expected).max() < FLOW_TOLERANCE)

    if not fit(1):
        name = "wrong-sign" if fit(-1) else "wrong-unit" if any(map(fit, _OTHER_UNITS)) else "wrong-net-positions"
        raise Mistake(name, f"Net positions are {given}, not {NET_POSITIONS}. Give each zone's export in MW.")
