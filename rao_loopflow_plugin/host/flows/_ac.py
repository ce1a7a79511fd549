"""AC answers from OpenLoadFlow's sensitivity analysis.

It is trusted with the loss of whole, live branches that leaves every island as it is. Any other outage is really
applied first, and the zones get the keys that are left: its own handling drops a whole bus that loses one injection.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
import pypowsybl as pp
from pypowsybl.network import Network
from pypowsybl.sensitivity import ContingencyContextType, SensitivityFunctionType, SensitivityVariableType

from ...common import Floats
from ..grid import BRANCH_TERMINALS, HVDC_FORWARD, Grid, Islands, Step, Steps, apply_step
from ..model import CracRangeAction, Hvdc
from ._coverage import Coverage
from ._errors import NotModelled
from ._load_flow import applied
from ._questions import Answer, Question
from .dc import read_hvdc_lines

# One run computes every branch of a matrix under every contingency. These many values cost about as much
# time or memory as is saved by not starting another run.
_MOST_VALUES = 1_000_000
_BALANCE_TYPES = ("PROPORTIONAL_TO_GENERATION_P", "PROPORTIONAL_TO_GENERATION_P_MAX", "PROPORTIONAL_TO_LOAD")


@attrs.frozen(eq=False)
class _Variables:
    """What OpenLoadFlow is asked to vary, and the weights that turn its columns into ours."""

    names: list[str]
    weights: Floats
    zones: list[pp.sensitivity.Zone] = attrs.Factory(list)


class AcMethod:
    def __init__(
        self,
        grid: Grid,
        parameters: pp.loadflow.Parameters,
        coverage: Coverage,
        devices: Sequence[CracRangeAction],
        *,
        currents: bool,
    ) -> None:
        self._grid, self._parameters, self._coverage = grid, parameters, coverage
        self._devices, self._currents = devices, currents
        self._hvdc_lines = read_hvdc_lines(grid, parameters)
        self._lines_with_droop = [line for line in self._hvdc_lines if line.droop]
        balance = parameters.balance_type
        if parameters.distributed_slack and balance and balance.name not in _BALANCE_TYPES:
            raise NotModelled(f"the balance type {balance.name}, which OpenLoadFlow's AC sensitivities lack")

    def answer(self, questions: Sequence[Question]) -> list[Answer]:
        """Only the main island is computed. Elsewhere, and in a state that fails, the flows are unknown."""
        groups: dict[Steps, dict[Question, list[str]]] = defaultdict(dict)
        for question in questions:
            lost = self._lost_branches(question)
            groups[question.actions if lost else question.steps][question] = lost
        answers: dict[Question, Answer] = {}
        for steps, group in groups.items():
            for batch in self._batches(group):
                answers |= self._run(steps, batch)
        return [answers[question] for question in questions]

    def _lost_branches(self, question: Question) -> list[str]:
        """Empty unless the outage is one to leave to OpenLoadFlow."""
        ends = [step for step in question.outage if step.kind in BRANCH_TERMINALS]
        names = sorted({step.element for step in ends})
        if len(ends) != len(question.outage) or len(ends) != 2 * len(names):
            return []
        before = self._coverage.islands(question.actions)
        links = np.array([self._grid.wiring.links.get(name, -1) for name in names], np.intp)
        # For an outage that changes nothing in the main island, it gives the flows of the outage before.
        are_live = (links >= 0) & before.conducting[links] & (before.of_links(links) == before.main)
        return names if are_live.all() and self._coverage.islands(question.steps).matches(before) else []

    def _batches(self, group: dict[Question, list[str]]) -> Iterator[dict[Question, list[str]]]:
        columns = 2 + len(self._devices) + self._coverage.zone_count
        batch: dict[Question, list[str]] = {}
        watched: set[str] = set()
        for question, lost in group.items():
            watched.update(question.gauges.branches)
            if batch and len(watched) * (len(batch) + 1) * columns > _MOST_VALUES:
                yield batch
                batch, watched = {}, set(question.gauges.branches)
            batch[question] = lost
        yield batch

    def _run(self, steps: Steps, batch: dict[Question, list[str]]) -> dict[Question, Answer]:
        network, islands = applied(self._grid, steps), self._coverage.islands(steps)
        present = set(network.get_identifiables().index) if network is not self._grid.network else self._grid.kinds
        emulating = self._settle_emulation(network, islands, steps, present)
        slopes = self._device_variables(network, islands, emulating) if any(q.slopes for q in batch) else _nothing()
        zones = self._zone_variables(islands) if any(q.ptdf for q in batch) else _nothing()
        # Flows come only as the by-product of a sensitivity to something.
        injections, kinds = self._grid.injections_in_main(islands), self._grid.kinds
        anything = [min(injections, key=lambda name: (kinds[name] not in ("GENERATOR", "LOAD"), name), default="")]
        quantity = "CURRENT" if self._currents else "ACTIVE_POWER"
        requests = {"slopes": (slopes.names or anything, quantity), "zones": (zones.names, quantity)}
        requests["power"] = (anything if self._currents else [], "ACTIVE_POWER")
        branches = _branches_by_side(batch, present)
        result = self._analyse(network, batch, branches, requests, zones.zones)
        answers = {}
        for number, (question, lost) in enumerate(batch.items()):
            state = str(number) if lost else None
            tables = {
                name: _table(result, name, state, question, branches, len(request[0]))
                for name, request in requests.items()
            }
            answers[question] = self._answer(question, tables, slopes, zones)
        return answers

    def _analyse(
        self,
        network: Network,
        batch: dict[Question, list[str]],
        branches: dict[int, dict[str, int]],
        requests: dict[str, tuple[list[str], str]],
        zones: list[pp.sensitivity.Zone],
    ) -> Any:
        analysis = pp.sensitivity.create_ac_analysis()
        for number, lost in enumerate(batch.values()):
            if lost:
                analysis.add_multiple_elements_contingency(lost, str(number))
        if zones:
            analysis.set_zones(zones)
        for (name, (variables, quantity)), (side, watched) in itertools.product(requests.items(), branches.items()):
            if variables:
                function = getattr(SensitivityFunctionType, f"BRANCH_{quantity}_{side}")
                everywhere, any_kind = ContingencyContextType.ALL, SensitivityVariableType.AUTO_DETECT
                analysis.add_factor_matrix(
                    list(watched), variables, [], everywhere, function, any_kind, f"{name}/{side}"
                )
        try:
            return analysis.run(network, self._parameters, "OpenLoadFlow") if branches else None
        except pp.PyPowsyblError as error:
            raise NotModelled("a state that OpenLoadFlow's sensitivity analysis refuses") from error

    def _answer(self, question: Question, tables: dict[str, Floats], slopes: _Variables, zones: _Variables) -> Answer:
        gauges, islands = question.gauges, self._coverage.islands(question.steps)
        values = tables["slopes"][:, 0]
        powers = tables["power"][:, 0] if self._currents else values
        forward = np.where(gauges.sides == 2, -1.0, 1.0)
        # A current and its sensitivities take the sign of the active power from side 1 to side 2.
        signs = (np.where(forward * powers < 0, -1.0, 1.0) if self._currents else forward)[:, np.newaxis]
        own = signs * tables["slopes"][:, 1 : 1 + len(slopes.names)] @ slopes.weights
        ptdf = signs * tables["zones"][:, 1:] @ zones.weights
        flows = signs[:, 0] * values
        # A line that is open at one end still draws its charging current.
        dead = self._coverage.dead(islands, self._coverage.solved(islands), gauges.links) & ~(np.abs(flows) > 0)
        unknown = np.isnan(np.column_stack([flows, own, ptdf])).any(axis=1)
        unknown |= islands.conducting[gauges.links] & (islands.of_links(gauges.links) != islands.main)
        # A state that fails is given as nothing but zeros.
        if not (np.abs(flows) > 0).any():
            unknown[:], dead[:] = True, False
        own, ptdf = own[:, : None if question.slopes else 0], ptdf[:, : None if question.ptdf else 0]
        return Answer.of(flows, own, ptdf, dead=dead, unknown=unknown)

    def _settle_emulation(self, network: Network, islands: Islands, steps: Steps, present: Any) -> set[str]:
        """The lines that emulate. Others lose that control: OpenLoadFlow would refuse to vary their set-point."""
        emulating = {line.id for line in self._lines_with_droop if line.is_emulating(islands, steps)}
        for line in self._lines_with_droop:
            if line.id in present and line.id not in emulating:
                apply_step(network, Step("ac_emulation", line.id, False))
        return emulating

    def _device_variables(self, network: Network, islands: Islands, emulating: set[str]) -> _Variables:
        """Without the elements that are out: OpenLoadFlow would give no number for them."""
        elements = dict.fromkeys(element for device in self._devices for element in device.keys)
        # It would give one for an HVDC line that its own load flow leaves idle.
        deaf = emulating | {line.id for line in self._hvdc_lines if not line.is_running(islands)}
        names = [element for element in elements if element not in deaf and self._acts_on_main(element, islands)]
        weights = np.zeros((len(names), len(self._devices)))
        for column, device in enumerate(self._devices):
            for element in device.keys.keys() & names:
                backward = (
                    isinstance(device, Hvdc) and network.get_hvdc_lines().converters_mode[element] != HVDC_FORWARD
                )
                weights[names.index(element), column] = -1.0 if backward else device.keys[element]
        return _Variables(names, weights)

    def _acts_on_main(self, element: str, islands: Islands) -> bool:
        wiring = self._grid.wiring
        terminals = np.array([wiring.terminals[kind][part] for kind, part in wiring.terminals_of(element)])
        return bool(islands.attached[terminals].all() and islands.main in islands.of_terminals(terminals))

    def _zone_variables(self, islands: Islands) -> _Variables:
        """Each zone's positive and negative keys apart: OpenLoadFlow divides keys by the sum of their sizes."""
        coverage, zones, weights = self._coverage, list[pp.sensitivity.Zone](), []
        keys = coverage.keys(islands) * (islands.of_terminals(coverage.key_terminals) == islands.main)
        for column, sign in itertools.product(range(coverage.zone_count), (1, -1)):
            own = np.flatnonzero((coverage.key_zones == column) & (sign * keys > 0))
            if own.size:
                part = {coverage.key_names[k]: float(sign * keys[k]) for k in own}
                zones.append(pp.sensitivity.Zone(f"zone #{len(zones)}", part))
                weights.append(np.eye(coverage.zone_count)[column] * keys[own].sum())
        return _Variables([zone.id for zone in zones], np.reshape(weights, (len(zones), coverage.zone_count)), zones)


def _nothing() -> _Variables:
    return _Variables([], np.zeros((0, 0)))


def _branches_by_side(batch: dict[Question, list[str]], present: Any) -> dict[int, dict[str, int]]:
    """For each side, the branches of its matrices and their columns."""
    branches: dict[int, dict[str, int]] = defaultdict(dict)
    for question in batch:
        for name, side in zip(question.gauges.branches, question.gauges.sides.tolist(), strict=True):
            if name in present:
                branches[side].setdefault(name, len(branches[side]))
    return dict(branches)


def _table(
    result: Any, name: str, state: str | None, question: Question, branches: dict[int, dict[str, int]], variables: int
) -> Floats:
    """For each gauge, the flow and then its sensitivity to each variable."""
    gauges = question.gauges
    table = np.full((gauges.links.size, 1 + variables), np.nan)
    for side, columns in branches.items() if variables else ():
        places = np.array([columns.get(branch, -1) for branch in gauges.branches])
        here = (gauges.sides == side) & (places >= 0)
        parts = (result.get_reference_matrix, result.get_sensitivity_matrix)
        table[here] = np.vstack([get(f"{name}/{side}", state).to_numpy() for get in parts]).T[places[here]]
    return table
