"""Loop flows split by cause. DC flows add up, so each cause has a flow of its own:

    zone z          the flow of  p(z) - sum(p(z)) * keys(z),  with p(z) the injections that lie in z
    phase_shifters  the flow of all phase shifts, without any injection
    other           the audited loop flow, less all of the above

A zone's injections then add up to 0, so no slack has anything to take.
"""

import contextlib
from collections.abc import Sequence

import numpy as np

from ...common import Flags, Floats, listed
from ..grid import Islands, Steps
from ..model import Decision, Study
from ._cache import Cache
from ._calculator import Calculator
from ._coverage import Coverage
from ._errors import NotModelled
from ._questions import Screening
from ._territories import NO_ZONE, zones_of_nodes
from .dc import NO_MISMATCH, DcMethod, DcSolution, Situation, at_nodes, by_island

Split = dict[str, float | None]


def loop_flows_by_source(
    calculator: Calculator, decision: Decision, zones: Sequence[str], audited: Sequence[float | None]
) -> list[Split | None]:
    """For each CNEC, after every action up to its instant. `zones` are those that get an entry.

    A CNEC has none if it has no audited loop flow, or if its flows do not come from our DC method.
    """
    study, totals = calculator.study, np.array(audited, float)
    method, wanted = calculator.methods.quick, np.isfinite(totals)
    splits: list[Split | None] = [None] * totals.size
    if not isinstance(method, DcMethod) or not wanted.any():
        return splits
    causes = _Causes(study, method, calculator.methods.coverage)
    # The phase shifters come first in a state's flows, and last in a split.
    columns = [*(1 + list(study.zones).index(zone) for zone in zones), 0]
    names = [*zones, "phase_shifters", "other"]
    for actions, rows, screening in calculator.screenings(decision, study.crac.rows_by_stage):
        if not wanted[rows].any():
            continue
        flows, is_known = causes.flows(screening, actions, wanted[rows])
        own = rows[is_known]
        parts = flows[is_known][:, columns] * calculator.scale[own, np.newaxis]
        parts = np.column_stack([parts, totals[own] - np.nansum(parts, axis=1)]) + 0.0  # no -0.0
        for row, values in zip(own.tolist(), listed(parts), strict=True):
            splits[row] = dict(zip(names, values, strict=True))
    return splits


class _Causes:
    def __init__(self, study: Study, method: DcMethod, coverage: Coverage) -> None:
        self._wiring, self._method, self._coverage = study.grid.wiring, method, coverage
        self._owners = zones_of_nodes(study.grid, study.zones)
        self._placed = np.isin(np.arange(len(study.zones)), self._owners)
        self._responses = Cache[object, tuple[Floats, Flags]](4)

    def flows(self, screening: Screening, actions: Steps, wanted: Flags) -> tuple[Floats, Flags]:
        """By gauge and in MW, for the phase shifters and then each zone; and which of the `wanted` gauges have them.

        NaN for a zone whose flow is not defined.
        """
        flows, is_known = np.empty((wanted.size, 1 + self._placed.size)), wanted.copy()
        left_out = list(range(len(screening.outages)))
        with contextlib.suppress(NotModelled):
            solution = self._method.solve(screening, actions)
            flows, left_out = self._of_solution(solution), solution.left_out
        for outage in (outage for outage in left_out if wanted[screening.places[outage]].any()):
            try:
                solution = self._method.solve_one(screening.question(outage, actions))
                flows[screening.places[outage]] = self._of_solution(solution)
            except NotModelled:
                is_known[screening.places[outage]] = False
        return flows, is_known

    def _of_solution(self, solution: DcSolution) -> Floats:
        situation, screening = solution.situation, solution.screening
        readings, defined = self._responses.get(situation.supply, self._respond, situation)
        flows = self._method.superposed(solution, readings)
        flows[:, 1:][~defined[situation.topology.islands.of_links(screening.gauges.links)]] = np.nan
        flows[solution.answer.dead] = 0.0
        return flows

    def _respond(self, situation: Situation) -> tuple[Floats, Flags]:
        """The readings of each cause; and by island, the zones that have keys there to take out their export."""
        islands, factorisation, coverage = situation.topology.islands, situation.topology.factorisation, self._coverage
        own = self._own_injections(situation)
        keys, key_nodes = np.zeros(own.shape), self._wiring.terminal_nodes[coverage.key_terminals]
        np.add.at(keys, (key_nodes, coverage.key_zones), coverage.keys(islands))
        exchanges = _without_exports(own, keys, islands)
        surplus = by_island(exchanges, islands)
        exchanges[islands.first_nodes] -= surplus
        shifts = self._method.shift_injections(factorisation)
        return factorisation.readings(np.column_stack([shifts, exchanges])), self._placed & (
            abs(surplus) <= NO_MISMATCH
        )

    def _own_injections(self, situation: Situation) -> Floats:
        """By node and zone, once the mismatch is shared out. HVDC stations are no zone's own."""
        powers = self._method.maker.balance(situation.steps, situation.topology.islands, situation.running).powers
        powers[self._wiring.hvdc_terminals] = 0.0
        own, nodes = np.zeros((self._wiring.size, self._placed.size)), np.flatnonzero(self._owners != NO_ZONE)
        own[nodes, self._owners[nodes]] = at_nodes(powers, self._wiring)[nodes]
        return own


def _without_exports(own: Floats, keys: Floats, islands: Islands) -> Floats:
    """Each island is on its own: a zone's export there is taken out along the keys that it has there."""
    totals = by_island(keys, islands)
    per_key = np.divide(by_island(own, islands), totals, out=np.zeros(totals.shape), where=np.abs(totals) > 1e-9)
    exchanges: Floats = own - keys * per_key[islands.node_islands]
    return exchanges
