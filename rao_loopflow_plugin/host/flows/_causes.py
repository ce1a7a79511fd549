"""Loop flows split by cause. DC flows add up, so each cause has a flow of its own:

    zone z          the flow of  p(z) - sum(p(z)) * keys(z),  with p(z) the injections that lie in z
    phase_shifters  the flow of all phase shifts, without any injection
    other           the audited loop flow, less all of the above

A zone's injections then add up to 0, so no slack has anything to take.
"""

from collections.abc import Sequence

import numpy as np

from ...common import Flags, Floats, listed
from ..grid import Islands
from ..model import Decision, Study
from ._cache import Cache
from ._calculator import Calculator
from ._coverage import Coverage
from ._errors import NotModelled
from ._questions import Question
from ._territories import NO_ZONE, zones_of_nodes
from .dc import NO_MISMATCH, DcMethod, State, by_island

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
    for rows, question in calculator.grid_states(decision, study.crac.rows_by_stage):
        own = np.flatnonzero(wanted[rows])
        if not own.size:
            continue
        try:
            flows = causes.flows(Question(question.gauges.subset(own), question.actions, question.outage))
        except NotModelled:
            continue
        parts = flows[:, columns] * calculator.scale[rows[own], np.newaxis]
        parts = np.column_stack([parts, totals[rows[own]] - np.nansum(parts, axis=1)]) + 0.0  # no -0.0
        for row, values in zip(rows[own].tolist(), listed(parts), strict=True):
            splits[row] = dict(zip(names, values, strict=True))
    return splits


class _Causes:
    def __init__(self, study: Study, method: DcMethod, coverage: Coverage) -> None:
        self._wiring, self._method, self._coverage = study.grid.wiring, method, coverage
        self._owners = zones_of_nodes(study.grid, study.zones)
        self._placed = np.isin(np.arange(len(study.zones)), self._owners)
        self._responses = Cache[object, tuple[Floats, Flags]](4)

    def flows(self, question: Question) -> Floats:
        """In MW, for the phase shifters and then each zone. NaN for a zone whose flow is not defined."""
        solution, links = self._method.solve(question), question.gauges.links
        state = solution.state
        angles, defined = self._responses.get(self._method.injections_key(state), self._respond, state)
        flows = self._method.superposed(solution, links, angles)
        flows[:, 1:][~defined[state.islands.of_links(links)]] = np.nan
        flows[solution.answer.dead] = 0.0
        return flows

    def _respond(self, state: State) -> tuple[Floats, Flags]:
        """The angles of each cause; and by island, the zones that have keys there to take out their export."""
        islands, coverage = state.islands, self._coverage
        own = self._own_injections(state)
        keys = np.zeros(own.shape)
        np.add.at(keys, (islands.terminal_buses[coverage.key_terminals], coverage.key_zones), coverage.keys(islands))
        exchanges = _without_exports(own, keys, islands)
        defined = self._placed & (np.abs(by_island(exchanges, islands)) <= NO_MISMATCH)
        shifts = self._method.shift_injections(state.factorisation)
        return state.factorisation.angles(np.column_stack([shifts, exchanges])), defined

    def _own_injections(self, state: State) -> Floats:
        """By bus and zone, once the mismatch is shared out. HVDC stations are no zone's own."""
        wiring, islands = self._wiring, state.islands
        powers = self._method.maker.balance(state.steps, islands, state.running).powers
        powers[wiring.hvdc_terminals] = 0.0
        at_nodes = np.bincount(wiring.terminal_nodes, weights=powers, minlength=wiring.size).astype(float)
        at_nodes[: wiring.fictitious_loads.size] -= wiring.fictitious_loads
        own, nodes = np.zeros((islands.bus_count, self._placed.size)), np.flatnonzero(self._owners != NO_ZONE)
        np.add.at(own, (islands.node_buses[nodes], self._owners[nodes]), at_nodes[nodes])
        return own


def _without_exports(own: Floats, keys: Floats, islands: Islands) -> Floats:
    """Each island is on its own: a zone's export there is taken out along the keys that it has there."""
    totals = by_island(keys, islands)
    per_key = np.divide(by_island(own, islands), totals, out=np.zeros(totals.shape), where=np.abs(totals) > 1e-9)
    exchanges: Floats = own - keys * per_key[islands.bus_islands]
    return exchanges
