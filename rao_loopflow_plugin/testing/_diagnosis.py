"""Comparing a host's numbers with the sample's true ones, and finding the slip that explains a difference."""

import itertools
import math

import numpy as np

from .._countries import area
from .._values import Floats
from ..contract import Case
from ._sample import CNEC_IDS, NET_POSITIONS, true_flows, true_ptdf


def _amperes_per_mw(kilovolts: float) -> float:
    return 1000 / (math.sqrt(3) * kilovolts)


_AMPERES_PER_MW = [_amperes_per_mw(380), _amperes_per_mw(400)]
_OTHER_UNITS = [*_AMPERES_PER_MW, *(1 / factor for factor in _AMPERES_PER_MW), 0.01, 100, 0.001, 1000]
_FLOW_TOLERANCE, _PTDF_TOLERANCE = 2.0, 0.005


class Mistake(Exception):
    """Its arguments are the mistake's name, and what was seen with its remedy."""


class Truth:
    """The sample's true values, seen through one case's order of CNECs and zones, and its unit."""

    def __init__(self, case: Case) -> None:
        ids, zones = [cnec.id for cnec in case.cnecs], [area(zone) for zone in case.zones]
        if set(ids) != set(CNEC_IDS) or sorted(zones) != sorted(NET_POSITIONS):
            raise Mistake("wrong-case", f"The case has CNECs {ids} and zones {zones}. Optimise the sample's grid.")
        self.size = len(ids)
        self.rows = [ids.index(name) for name in CNEC_IDS]
        self.columns = [zones.index(name) for name in NET_POSITIONS]
        self.per_mw = _amperes_per_mw(case.cnecs[0].nominal_kv or 380) if case.unit == "A" else 1.0
        _check_net_positions({area(zone): value for zone, value in case.net_positions.items()})

    def in_mw(self, flows: object) -> Floats:
        values = np.asarray(flows, float)
        if values.shape != (self.size,):
            raise Mistake("wrong-flows", f"Flows have shape {values.shape}. Give one for each entry of case.cnecs.")
        in_mw: Floats = values[self.rows] / self.per_mw
        return in_mw

    def topology(self, flows: object, what: str) -> bool:
        """Whether these are flows with the circuit opened."""
        values = self.in_mw(flows)
        if (opened := _topology(values)) is not None:
            return opened
        seen = f"{what} are {np.asarray(flows, float).round(1).tolist()}"
        if any(_topology(values * signs) is not None for signs in itertools.product((1, -1), repeat=values.size)):
            raise Mistake("wrong-sign", f"{seen}. Count every flow, and current, from side 1 to side 2.")
        if any(_topology(values / factor) is not None for factor in _OTHER_UNITS):
            raise Mistake("wrong-unit", f"{seen}. Give them in the unit that case.unit names.")
        raise Mistake("wrong-flows", f"{seen}, which no decision gives. Keep the order of case.cnecs.")

    def is_initial(self, flows: object) -> bool:
        return bool(np.abs(self.in_mw(flows) - true_flows(opened=False)).max() < _FLOW_TOLERANCE)

    def check_ptdf(self, ptdf: object, opened: bool) -> None:
        values = np.asarray(ptdf, float)
        remedy = "Give one row per entry of case.cnecs and one column per entry of case.zones."
        if values.shape != (self.size, len(self.columns)):
            raise Mistake("wrong-ptdf", f"PTDFs have shape {values.shape}. {remedy}")
        if self._fits(values, opened):
            return
        if self.size == len(self.columns) and self._fits(values.T, opened):
            raise Mistake("transposed-ptdf", f"PTDFs have one row per zone. {remedy}")
        if self._fits(values, not opened):
            raise Mistake("stale-ptdf", "A state has another topology's PTDFs. Compute them anew, or give None.")
        if self._fits(-values, opened):
            raise Mistake("wrong-sign", "PTDFs are negated. A PTDF is the flow gained per MW that a zone exports.")
        if any(self._fits(values / factor, opened) for factor in _OTHER_UNITS):
            raise Mistake("wrong-unit", "PTDFs are scaled. Give them in the unit of case.unit per MW.")
        raise Mistake("wrong-ptdf", f"PTDFs are {values.round(3).tolist()}, not the sample's. {remedy}")

    def _fits(self, ptdf: Floats, opened: bool) -> bool:
        # The slack adds one amount to a whole row, so only differences between zones count.
        errors = ptdf[np.ix_(self.rows, self.columns)] / self.per_mw - true_ptdf(opened)
        return not (np.ptp(errors, axis=1) > _PTDF_TOLERANCE).any()


def _topology(flows: Floats) -> bool | None:
    for opened in (False, True):
        if np.abs(flows - true_flows(opened, flows[0] - true_flows(opened)[0])).max() < _FLOW_TOLERANCE:
            return opened
    return None


def _check_net_positions(given: dict[str, float]) -> None:
    values, expected = np.array([given.get(zone, 0.0) for zone in NET_POSITIONS]), np.array([*NET_POSITIONS.values()])

    def fit(factor: float) -> bool:
        return bool(np.abs(values / factor - expected).max() < _FLOW_TOLERANCE)

    if not fit(1):
        name = "wrong-sign" if fit(-1) else "wrong-unit" if any(map(fit, _OTHER_UNITS)) else "wrong-net-positions"
        raise Mistake(name, f"Net positions are {given}, not {NET_POSITIONS}. Give each zone's export in MW.")
