"""Flows, sensitivities and zonal PTDFs from pypowsybl, asking for as little as will do."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pypowsybl as pp
from pypowsybl.sensitivity import ContingencyContextType, SensitivityFunctionType, SensitivityVariableType

from ..model._actions import Decision, RangeAction
from ..model._cnecs import Cnecs, Flags, Floats, Indices, amperes_per_megawatt
from ..model._grid import Grid
from ._contingencies import Contingencies, add_contingencies, diverging, with_other_slacks
from ._errors import NoConvergence

# One run computes every branch of a matrix under every contingency. These many values, unasked for
# or in all, cost about as much time or memory as is saved by not starting another run.
_MOST_WASTED_VALUES = 200_000
_MOST_VALUES = 2_000_000


@attrs.frozen(eq=False)
class GridState:
    """A `contract.State`. Flows are NaN where the state failed."""

    flows: Floats
    failed: Flags
    disconnected: Flags
    ptdf: Floats | None
    slopes: Floats | None  # flow per unit of each movable range action's set-point
    topology_start: "GridState | None" = None
    perimeter: None = None

    def with_flows(self, flows: Floats) -> "GridState":
        """A later state of the same topology, with this one's sensitivities."""
        return attrs.evolve(self, flows=flows, topology_start=self.topology_start or self)


@attrs.frozen(eq=False)
class _Request:
    """Some CNEC sides against some variables. Column 0 of `values` gets the reference flow."""

    rows: Indices
    variables: list[str]
    quantity: str
    values: Floats


class Calculator:
    def __init__(
        self,
        grid: Grid,
        cnecs: Cnecs,
        range_actions: list[RangeAction],
        zones: dict[str, dict[str, float]],
        parameters: pp.loadflow.Parameters,
        unit: str,
    ) -> None:
        self.grid, self.cnecs, self.range_actions, self.parameters = grid, cnecs, range_actions, parameters
        self.zones, self.zone_weights = _by_sign(list(zones.values()))
        self.elements = list(dict.fromkeys(element for action in range_actions for element in action.keys))
        self.currents = unit == "A" and not parameters.dc
        kilovolts = np.array([side.nominal_kv for side in cnecs.sides])
        self.scale = amperes_per_megawatt(kilovolts) if unit == "A" and parameters.dc else np.ones(kilovolts.size)
        self.branch_ids, self.branches = _numbered([side.branch for side in cnecs.sides])
        self.contingency_ids, self.contingencies = _numbered([side.contingency for side in cnecs.sides])
        # DC flows are the same at both ends, and pypowsybl knows only side 1 of a boundary line.
        one_sided = [parameters.dc or grid.kinds[branch] == "BOUNDARY_LINE" for branch in self.branch_ids]
        self.ends = np.where(np.array(one_sided)[self.branches], 1, [side.side for side in cnecs.sides])
        # Flows come only as the by-product of a sensitivity to something.
        self.any_variable = [name for name, kind in grid.kinds.items() if kind in ("GENERATOR", "LOAD")][:1]

    def run(self, decision: Decision, ptdf_rows: Indices, *, slopes: bool) -> GridState:
        """Raises `NoConvergence` if the base case fails."""
        decision.apply(self.grid, self.range_actions)
        everything = np.arange(self.branches.size)
        quantity = "CURRENT" if self.currents else "ACTIVE_POWER"
        own = self._request(everything, self.elements if slopes and self.elements else self.any_variable, quantity)
        power = self._request(everything, self.any_variable, "ACTIVE_POWER") if self.currents else own
        zonal = self._request(ptdf_rows, [zone.id for zone in self.zones], quantity)
        failed = self._compute([request for request in dict.fromkeys([own, power, zonal]) if request.variables])
        forward = np.where(self.ends == 2, -1.0, 1.0)
        # A current and its sensitivities take the sign of the active power from side 1 to side 2.
        factors = np.where(forward * power.values[:, 0] < 0, -1.0, 1.0) if self.currents else forward * self.scale
        disconnected = np.isnan(power.values[:, 0]) & ~failed
        values, zonal_values = (np.nan_to_num(r.values) * factors[:, np.newaxis] for r in (own, zonal))
        values[failed] = np.nan
        ptdf = zonal_values[:, 1:] @ self.zone_weights
        ptdf[failed | ~np.isin(everything, ptdf_rows)] = np.nan
        return GridState(
            flows=values[:, 0].copy(),
            failed=failed,
            disconnected=disconnected,
            ptdf=ptdf if ptdf_rows.size else None,
            slopes=values[:, 1 : 1 + len(self.elements)] @ self._weights(decision) if slopes else None,
        )

    def _request(self, rows: Indices, variables: list[str], quantity: str) -> _Request:
        return _Request(rows, variables, quantity, np.zeros((self.branches.size, 1 + len(variables))))

    def _weights(self, decision: Decision) -> Floats:
        weights = np.zeros((len(self.elements), len(self.range_actions)))
        for column, (action, position) in enumerate(zip(self.range_actions, decision.positions, strict=True)):
            for element, weight in action.weights(position).items():
                weights[self.elements.index(element), column] = weight
        return weights

    def _compute(self, requests: list[_Request]) -> Flags:
        """Fill the requests' values, and tell which CNECs' states failed."""
        for states in self._batches(sum(len(request.variables) for request in requests if request.rows.size)):
            self._compute_batch(requests, states, self.parameters)
        flows, failed = requests[0].values[:, 0], set()
        if not self.parameters.dc:
            silent = np.setdiff1d(self.contingencies, self.contingencies[np.nan_to_num(flows) != 0])
            if suspects := self._contingencies_of(silent.tolist()):
                failed = diverging(self.grid, suspects, self.parameters)
        elif dead := self._dead_branches(flows):
            for name, moved in with_other_slacks(self.grid, self.cnecs.contingencies, dead, self.parameters).items():
                self._compute_batch(requests, [self.contingency_ids.index(name)], moved)
        return np.isin(self.contingencies, [k for k, name in enumerate(self.contingency_ids) if name in failed])

    def _batches(self, variables: int) -> Iterator[list[int]]:
        batch: list[int] = []
        watched: set[int] = set()
        needed = 0
        for state in range(len(self.contingency_ids)):
            own = set(self.branches[self.contingencies == state].tolist())
            values = len(watched | own) * (len(batch) + 1) * variables
            if batch and (values - (needed + len(own)) * variables > _MOST_WASTED_VALUES or values > _MOST_VALUES):
                yield batch
                batch, watched, needed = [], set(), 0
            batch, watched, needed = [*batch, state], watched | own, needed + len(own)
        yield batch

    def _compute_batch(self, requests: list[_Request], states: list[int], parameters: pp.loadflow.Parameters) -> None:
        analysis = (pp.sensitivity.create_dc_analysis if self.parameters.dc else pp.sensitivity.create_ac_analysis)()
        add_contingencies(analysis, self._contingencies_of(states))
        if any(request.rows.size and self.zones and request.variables[0] == self.zones[0].id for request in requests):
            analysis.set_zones(self.zones)
        matrices = {}
        for number, request in enumerate(requests):
            within = request.rows[np.isin(self.contingencies[request.rows], states)]
            for end in np.unique(self.ends[within]).tolist():
                rows = within[self.ends[within] == end]
                branches, columns = np.unique(self.branches[rows], return_inverse=True)
                matrices[name := f"{number}/{end}"] = request, rows, columns
                analysis.add_factor_matrix(
                    [self.branch_ids[branch] for branch in branches],
                    request.variables,
                    [],
                    ContingencyContextType.ALL,
                    getattr(SensitivityFunctionType, f"BRANCH_{request.quantity}_{end}"),
                    SensitivityVariableType.AUTO_DETECT,
                    name,
                )
        try:
            result = analysis.run(self.grid.network, parameters, "OpenLoadFlow")
        except pp.PyPowsyblError as error:
            raise NoConvergence(str(error)) from None
        for name, (request, rows, columns) in matrices.items():
            for state in np.unique(self.contingencies[rows]).tolist():
                here, contingency = self.contingencies[rows] == state, self.contingency_ids[state] or None
                parts: list[Any] = [
                    result.get_reference_matrix(name, contingency),
                    result.get_sensitivity_matrix(name, contingency),
                ]
                request.values[rows[here]] = np.vstack([part.to_numpy() for part in parts]).T[columns[here]]

    def _contingencies_of(self, states: list[int]) -> Contingencies:
        names = filter(None, (self.contingency_ids[state] for state in states))
        return {name: self.cnecs.contingencies[name] for name in names}

    def _dead_branches(self, flows: Floats) -> dict[str, set[str]]:
        """After each contingency, the branches that have no flow although they are not what is lost."""
        dead = defaultdict(set)
        for side in (self.cnecs.sides[row] for row in np.flatnonzero(np.isnan(flows))):
            if side.contingency and side.branch not in self.cnecs.contingencies[side.contingency]:
                dead[side.contingency].add(side.branch)
        return dead


def _by_sign(zones: list[dict[str, float]]) -> tuple[list[pp.sensitivity.Zone], Floats]:
    """Each zone's positive and negative keys apart, and the weights that put their PTDFs together again.

    OpenLoadFlow divides keys by the sum of their sizes, which is right only for keys of one sign.
    """
    parts, weights = list[pp.sensitivity.Zone](), []
    for (column, keys), sign in itertools.product(enumerate(zones), (1, -1)):
        if part := {injection: sign * key for injection, key in keys.items() if sign * key > 0}:
            parts.append(pp.sensitivity.Zone(f"zone #{len(parts)}", part))
            weights.append(np.eye(len(zones))[column] * sign * sum(part.values()) / sum(keys.values()))
    return parts, np.reshape(weights, (len(parts), len(zones)))


def _numbered(names: list[str]) -> tuple[list[str], Indices]:
    """The distinct names, and the position of each name among them."""
    numbers: dict[str, int] = {}
    codes = [numbers.setdefault(name, len(numbers)) for name in names]
    return list(numbers), np.array(codes, np.intp)
