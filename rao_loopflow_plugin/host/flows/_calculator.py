"""From a decision to a state: the flows, sensitivities and zonal PTDFs of the CNECs."""

from collections import defaultdict

import attrs
import numpy as np

from ..model._actions import Decision
from ..model._steps import NO_STEPS
from ..model._study import Study
from ..model._values import Flags, Floats, Indices, amperes_per_megawatt
from ._errors import NoConvergence
from ._methods import Methods
from ._questions import Question, gauges_on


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


def calculator_of(study: Study) -> "Calculator":
    """One per study, so that its load flow and factorisations are made once."""
    if "calculator" not in study.derived:
        study.derived["calculator"] = Calculator(study)
    calculator: Calculator = study.derived["calculator"]
    return calculator


class Calculator:
    def __init__(self, study: Study) -> None:
        grid, sides, parameters = study.grid, study.crac.cnecs.sides, study.settings.load_flow
        self._devices, self._zone_count, self._outages = study.movable, len(study.zones), study.crac.cnecs.contingencies
        in_amperes = study.settings.unit == "A"
        self.methods = Methods(grid, parameters, study.zones, self._devices, currents=in_amperes and not parameters.dc)
        branches = [side.branch for side in sides]
        self._gauges, self._scale = gauges_on(grid, branches, [side.side for side in sides])
        if in_amperes and parameters.dc:
            self._scale *= amperes_per_megawatt(np.array([side.nominal_kv for side in sides]))
        rows = defaultdict(list)
        for row, side in enumerate(sides):
            rows[side.contingency].append(row)
        self._states = {name: (np.array(own), self._gauges.subset(np.array(own))) for name, own in rows.items()}

    def run(self, decision: Decision, ptdf_rows: Indices, *, slopes: bool) -> GridState:
        size, actions = self._scale.size, decision.steps(self._devices)
        wanted = np.zeros(size, bool)
        wanted[ptdf_rows] = True
        questions = [
            Question(gauges, actions, self._outages[name] if name else NO_STEPS, slopes, bool(wanted[rows].any()))
            for name, (rows, gauges) in self._states.items()
        ]
        flows, dead = np.full(size, np.nan), np.zeros(size, bool)
        ptdf, gradients = np.full((size, self._zone_count), np.nan), np.zeros((size, len(self._devices)))
        base_case, *answers = self.methods.answer([self.methods.base_case(actions), *questions])
        if np.isnan(base_case.flows).any():
            raise NoConvergence(self.methods.base_failure if not actions else "")
        for (rows, _), question, answer in zip(self._states.values(), questions, answers, strict=True):
            scale = self._scale[rows, np.newaxis]
            flows[rows], dead[rows] = answer.flows * scale[:, 0], answer.dead
            if slopes:
                gradients[rows] = answer.slopes * scale
            if question.ptdf:
                ptdf[rows[wanted[rows]]] = (answer.ptdf * scale)[wanted[rows]]
        return GridState(flows, np.isnan(flows), dead, ptdf if ptdf_rows.size else None, gradients if slopes else None)
