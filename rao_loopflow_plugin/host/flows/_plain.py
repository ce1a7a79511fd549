"""Answers from plain load flows alone, in DC or AC: slow, and right for any grid that OpenLoadFlow solves."""

from collections.abc import Iterator, Sequence

import numpy as np
import pypowsybl as pp
from pypowsybl.network import Network

from ...common import Floats
from ..grid import Grid, Steps, apply_step
from ..model import CracRangeAction, Injection, Pst
from ._coverage import Coverage
from ._load_flow import LoadFlow, applied, with_provider_parameters
from ._questions import Answer, Gauges, Question

_SHIFT = 1.0  # MW


class PlainMethod:
    def __init__(
        self,
        grid: Grid,
        parameters: pp.loadflow.Parameters,
        coverage: Coverage,
        devices: Sequence[CracRangeAction],
        *,
        currents: bool = False,
    ) -> None:
        self._grid, self._coverage, self._devices, self._currents = grid, coverage, devices, currents
        # By default, an AC load flow would leave the whole shift on the slack bus.
        self._parameters = with_provider_parameters(parameters, slackBusPMaxMismatch="0.001")

    def answer(self, questions: Sequence[Question]) -> list[Answer]:
        return [self._answer(question) for question in questions]

    def _answer(self, question: Question) -> Answer:
        gauges, islands = question.gauges, self._coverage.islands(question.steps)
        load_flow = LoadFlow(applied(self._grid, question.steps), self._grid.wiring, self._parameters)
        flows = self._measured(load_flow, gauges)
        slopes = [self._slope(question, device, flows) for device in self._devices if question.slopes]
        ptdf = list(self._ptdf(question, flows)) if question.ptdf else []
        columns = np.column_stack([flows, *slopes, *ptdf])
        # In AC, a line that is open at one end still draws its charging current.
        dead = self._coverage.dead(islands, self._coverage.solved(islands), gauges.links) & ~(np.abs(flows) > 0)
        dead &= not load_flow.failure
        first_zone = 1 + len(slopes)
        unknown = np.isnan(columns).any(axis=1)
        return Answer.of(columns[:, 0], columns[:, 1:first_zone], columns[:, first_zone:], dead=dead, unknown=unknown)

    def _flows(self, network: Network, gauges: Gauges) -> Floats:
        return self._measured(LoadFlow(network, self._grid.wiring, self._parameters), gauges)

    def _measured(self, load_flow: LoadFlow, gauges: Gauges) -> Floats:
        terminals = self._grid.wiring.link_terminals[gauges.sides - 1, gauges.links]
        powers = load_flow.at_terminals()[terminals] * np.where(gauges.sides == 2, -1.0, 1.0)
        return np.copysign(load_flow.at_terminals("i")[terminals], powers) if self._currents else powers

    def _slope(self, question: Question, device: CracRangeAction, flows: Floats) -> Floats:
        if isinstance(device, Injection):
            shifts = {element: _SHIFT * key for element, key in device.keys.items()}
            return (self._flows(self._shifted(question.steps, shifts), question.gauges) - flows) / _SHIFT
        now = device.position_after(question.steps)
        moved = now + _SHIFT
        if isinstance(device, Pst):
            moved = now + 1 if now + 1 in device.angles else now - 1
        if moved not in getattr(device, "angles", [moved]) or device.set_point(moved) == device.set_point(now):
            return np.zeros(flows.size)
        network = applied(self._grid, question.steps)
        for step in device.steps(moved):
            if step.element in network.get_identifiables().index:
                apply_step(network, step)
        return (self._flows(network, question.gauges) - flows) / (device.set_point(moved) - device.set_point(now))

    def _ptdf(self, question: Question, flows: Floats) -> Iterator[Floats]:
        coverage = self._coverage
        keys = coverage.keys(coverage.islands(question.steps))
        for zone in range(coverage.zone_count):
            own = np.flatnonzero((coverage.key_zones == zone) & (keys != 0)).tolist()
            network = self._shifted(question.steps, {coverage.key_names[k]: _SHIFT * keys[k] for k in own})
            yield (self._flows(network, question.gauges) - flows) / _SHIFT

    def _shifted(self, steps: Steps, shifts: dict[str, float]) -> Network:
        """Fictitious loads do the shifting: a new target would also change a unit's share of the mismatch."""
        network, x_nodes = applied(self._grid, steps), self._grid.wiring.x_node_terminals
        for name in shifts.keys() & x_nodes.keys():
            network.update_boundary_lines(id=name, p0=network.get_boundary_lines(id=[name]).p0.iloc[0] - shifts[name])
        buses = network.get_injections(attributes=["bus_id"]).bus_id
        loads = network.get_buses(attributes=["fictitious_p0"]).fictitious_p0.fillna(0.0)
        changed: dict[str, float] = {}
        for name in shifts.keys() - x_nodes.keys():
            if bus := buses.get(name):
                changed[bus] = changed.get(bus, loads[bus]) - shifts[name]
        if changed:
            network.update_buses(id=list(changed), fictitious_p0=list(changed.values()))
        return network
