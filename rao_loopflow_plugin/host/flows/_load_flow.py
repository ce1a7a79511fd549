"""One plain load flow, with steps really applied."""

import functools
import pickle
from typing import Any

import numpy as np
import pandas as pd
import pypowsybl as pp
from pypowsybl.network import Network

from ...common import Floats, Indices
from ..grid import BRANCH_TERMINALS, INJECTION_TERMINAL, LEGS, OPEN, TERMINALS, Grid, Step, Steps, Wiring, apply_step
from ._errors import LoadFlowRefused

_SLACK_FAILURE = "slackDistributionFailureBehavior"
_TERMINAL_OF_SIDE = {"ONE": 0, "TWO": 1, "THREE": 2}


def provider_parameter(parameters: pp.loadflow.Parameters, name: str) -> str:
    given = parameters.provider_parameters or {}
    return given[name] if name in given else _defaults()[name]


@functools.cache
def _defaults() -> dict[str, str]:
    return dict(pp.loadflow.Parameters().provider_parameters or {})


def _copy(parameters: pp.loadflow.Parameters) -> pp.loadflow.Parameters:
    """`copy.copy` would take them through Java and JSON, which takes longer than a small load flow."""
    copied = object.__new__(type(parameters))
    vars(copied).update(vars(parameters))
    return copied


def with_provider_parameters(parameters: pp.loadflow.Parameters, **changes: str) -> pp.loadflow.Parameters:
    changed = _copy(parameters)
    changed.provider_parameters = {**(parameters.provider_parameters or {}), **changes}
    return changed


def applied(grid: Grid, steps: Steps) -> Network:
    """The network after these steps. It is valid until the grid's next `scratch`."""
    network, unswitchable = grid.scratch(), set()
    # Openings come last, so that a switch that stands in for a lost terminal stays open.
    for step in sorted(steps, key=lambda step: step.value == OPEN):
        feasible = _as_switching(grid.wiring, step)
        if feasible is None:
            unswitchable.add(step.element)
        else:
            apply_step(network, feasible)
    return _without(network, grid.wiring, unswitchable) if unswitchable else network


def _as_switching(wiring: Wiring, step: Step) -> Step | None:
    """A node-breaker terminal opens through a switch that serves it alone; None if it has no such switch."""
    if step.kind not in TERMINALS:
        return step
    node = int(wiring.terminal_nodes[wiring.terminals[step.kind][step.element]])
    if not wiring.is_node_breaker[node]:
        return step
    switches, is_alone = wiring.switches_at(node), np.count_nonzero(wiring.terminal_nodes == node) == 1
    return Step("switch", switches[0], OPEN) if is_alone and len(switches) == 1 else None


def _without(network: Network, wiring: Wiring, elements: set[str]) -> Network:
    """A variant cannot lack an element, so this is a copy."""
    reduced: Network = pickle.loads(pickle.dumps(network))
    ties = wiring.ties[wiring.ties.isin(elements).any(axis=1)]
    hvdcs = wiring.hvdc_stations[wiring.hvdc_stations.isin(elements).any(axis=1)]
    for name in [*ties.index, *hvdcs.index]:
        reduced.remove_elements(name)
    parts = {*elements, *ties.to_numpy().flat, *hvdcs.to_numpy().flat}
    if left := sorted(parts.intersection(reduced.get_identifiables().index)):
        reduced.remove_elements(left)
    return reduced


class LoadFlow:
    """Read its results before the network changes again. What was not computed is NaN."""

    def __init__(self, network: Network, wiring: Wiring, parameters: pp.loadflow.Parameters) -> None:
        self.network, self._wiring = network, wiring
        parameters = _copy(parameters)
        parameters.write_slack_bus = False
        if provider_parameter(parameters, _SLACK_FAILURE) == "THROW":
            parameters = with_provider_parameters(parameters, **{_SLACK_FAILURE: "FAIL"})
        run = pp.loadflow.run_dc if parameters.dc else pp.loadflow.run_ac
        try:
            self._components = run(network, parameters, "OpenLoadFlow")
        except pp.PyPowsyblError as error:
            raise LoadFlowRefused(str(error)) from None

    @property
    def failure(self) -> str:
        """Why the main island has no solution; empty if it has one."""
        if not self._components:
            return "the grid has no bus"
        main = min(self._components, key=lambda part: (part.connected_component_num, part.synchronous_component_num))
        return "" if main.status == pp.loadflow.ComponentStatus.CONVERGED else main.status_text

    def at_terminals(self, quantity: str = "p") -> Floats:
        """The power `p` that enters each terminal's element, or the current `i`."""
        network, values = self.network, np.full(self._wiring.attached.size, np.nan)
        if not any(part.status == pp.loadflow.ComponentStatus.CONVERGED for part in self._components):
            return values  # the network still holds the flows of its file
        injections = network.get_injections(attributes=["p"])
        if quantity != "p":
            injections = network.get_boundary_lines(attributes=[quantity])
        self._gather(values, INJECTION_TERMINAL, injections[quantity])
        for kinds, table in ((BRANCH_TERMINALS, network.get_branches), (LEGS, network.get_3_windings_transformers)):
            frame = table(attributes=[quantity + kind[-1] for kind in kinds])
            for kind in kinds:
                self._gather(values, kind, frame[quantity + kind[-1]])
        return values

    def _gather(self, values: Floats, kind: str, column: Any) -> None:
        numbers = self._wiring.terminals[kind]
        terminals = np.array([numbers.get(name, -1) for name in column.index.tolist()], np.intp)
        values[terminals[terminals >= 0]] = column.to_numpy(float)[terminals >= 0]

    def slack_terminals(self) -> Indices:
        """A terminal at each slack bus."""
        slacks = [slack.id for part in self._components for slack in part.slack_bus_results]
        terminals: pd.DataFrame = self.network.get_terminals()
        at_slacks = terminals[terminals.bus_id.isin(slacks)].drop_duplicates("bus_id")
        found = []
        for element, side in at_slacks.element_side.items():
            kind, part = self._wiring.terminals_of(element)[_TERMINAL_OF_SIDE.get(side, 0)]
            found.append(self._wiring.terminals[kind][part])
        return np.array(found, np.intp)
