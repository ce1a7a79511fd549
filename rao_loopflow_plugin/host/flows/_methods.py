"""Choosing how a study's flows are computed: the quick method where it is sure, and plain load flows elsewhere."""

import contextlib
import functools
import itertools
from collections.abc import Collection, Sequence

import attrs
import numpy as np
import pypowsybl as pp

from ...common import Flags, Floats
from ..grid import NO_STEPS, Grid, Steps
from ..model import CracRangeAction, Pst, Zones
from ._ac import AcMethod
from ._coverage import Coverage
from ._errors import NoConvergence, NotModelled
from ._load_flow import LoadFlow, applied, provider_parameter
from ._plain import PlainMethod
from ._questions import Answer, Gauges, Method, Question, Screening, gauges_on
from ._short_branches import made_safe, misleads_the_load_flow
from .dc import DcMethod

# In MW. Two right DC load flows differ by far less.
_AGREEMENT = 0.01
# Of OpenLoadFlow's parameters, these can change a DC flow and our engine has only their defaults. A base case that
# agrees proves nothing of them: they may act only after an outage or an action.
_NOT_MODELLED = ("acDcNetwork", "linePerUnitMode", "outerLoopNames", "simulateAutomationSystems")


class Methods:
    def __init__(
        self,
        grid: Grid,
        parameters: pp.loadflow.Parameters,
        zones: Zones,
        devices: Sequence[CracRangeAction],
        *,
        currents: bool = False,
        switches: Collection[str] = (),
    ) -> None:
        """`switches` are those that many questions will operate."""
        self._switches = switches
        parameters, self._impedances = made_safe(grid, parameters)
        self._grid, self._parameters, self._devices, self._currents = grid, parameters, devices, currents
        self.coverage = Coverage(grid, zones, parameters)
        self._plain = PlainMethod(grid, parameters, self.coverage, devices, currents=currents)
        self.warnings: dict[str, None] = {}

    @functools.cached_property
    def base_powers(self) -> Floats:
        """At every terminal, from a plain load flow of the grid as it was read."""
        load_flow = LoadFlow(applied(self._grid, NO_STEPS), self._grid.wiring, self._parameters)
        if load_flow.failure:
            raise NoConvergence(load_flow.failure)
        return load_flow.at_terminals()

    @property
    def _base_failure(self) -> str:
        return LoadFlow(applied(self._grid, NO_STEPS), self._grid.wiring, self._parameters).failure

    @functools.cached_property
    def quick(self) -> Method | None:
        try:
            if not self._parameters.dc:
                return AcMethod(self._grid, self._parameters, self.coverage, self._devices, currents=self._currents)
            self._require_what_we_model()
            method = DcMethod(
                self._grid, self._parameters, self._impedances, self.coverage, self._devices, self._switches
            )
            self._require_agreement(method)
        except NotModelled as obstacle:
            self._note(obstacle)
            return None
        return method

    @functools.cached_property
    def is_linear(self) -> bool:
        """Whether sensitivities depend on the topology alone, so that a linear problem is exact."""
        return self.is_nearly_linear and all(isinstance(device, Pst) and device.shifts_only for device in self._devices)

    @property
    def is_nearly_linear(self) -> bool:
        """But for the ratio and impedance of PSTs, the losses of HVDC lines, and who takes the mismatch."""
        return isinstance(self.quick, DcMethod) and not any(line.droop for line in self.quick.hvdc_lines)

    def screen(self, screening: Screening, actions: Steps, *, slopes: bool, ptdf: Flags, base_case: bool) -> Answer:
        """`ptdf` tells the gauges that need PTDFs. With `base_case`, that must converge, watched or not."""
        answer, left_out, has_failed = None, list(range(len(screening.outages))), None
        if isinstance(self.quick, DcMethod):
            with contextlib.suppress(NotModelled):
                solution = self.quick.solve(screening, actions, slopes=slopes, ptdf=bool(ptdf.any()))
                answer, left_out, has_failed = solution.answer, solution.left_out, solution.has_failed
        if answer is None:
            widths = len(self._devices) * slopes, self.coverage.zone_count * int(ptdf.any())
            answer = Answer(np.empty(ptdf.size), np.empty(ptdf.size, bool), *(np.empty((ptdf.size, n)) for n in widths))
        questions = [
            attrs.evolve(screening.question(outage, actions), slopes=slopes, ptdf=any(ptdf[screening.places[outage]]))
            for outage in left_out
        ]
        if base_case and has_failed is None:
            first, *parts = self.answer([self._base_case(actions), *questions])
            has_failed = bool(np.isnan(first.flows).any())
        else:
            parts = self.answer(questions)
        if base_case and has_failed:
            raise NoConvergence("" if actions else self._base_failure)
        for outage, part in zip(left_out, parts, strict=True):
            answer.put(screening.places[outage], part)
        return answer

    def answer(self, questions: Sequence[Question]) -> list[Answer]:
        if self.quick is None:
            return self._plain.answer(questions)
        try:
            answers = self.quick.answer(questions)
        except NotModelled as obstacle:
            if len(questions) > 1:
                return [self.answer([question])[0] for question in questions]
            answers = self._plain.answer(questions)
            if not np.isnan(answers[0].flows).any():
                self._note(obstacle)
            return answers
        return answers if self._parameters.dc else list(map(self._completed, questions, answers))

    def _base_case(self, actions: Steps) -> Question:
        """Its answer is unknown if, and only if, the main island has no solution after these actions."""
        islands, links = self.coverage.islands(actions), self._grid.wiring.links
        inside = (
            name for name, k in links.items() if islands.conducting[k] and islands.of_links(np.array(k)) == islands.main
        )
        branches = list(itertools.islice(inside, 1))
        return Question(gauges_on(self._grid, branches, [1] * len(branches))[0], actions)

    def _completed(self, question: Question, answer: Answer) -> Answer:
        """An AC sensitivity analysis knows only the main island, and cannot tell a failure from no flow."""
        gaps = np.flatnonzero(np.isnan(answer.flows))
        if not gaps.size:
            return answer
        (rest,) = self._plain.answer([attrs.evolve(question, gauges=question.gauges.subset(gaps))])
        answer.put(gaps, rest)
        return answer

    def _require_what_we_model(self) -> None:
        network, parameters = self._grid.as_read(), self._parameters
        if parameters.phase_shifter_regulation_on and network.get_phase_tap_changers().regulating.any():
            raise NotModelled("phase shifters that regulate")
        if provider_parameter(parameters, "areaInterchangeControl").lower() == "true":
            raise NotModelled("area interchange control")
        if "VOLTAGE_SOURCE_CONVERTER" in self._grid.kinds.values():
            raise NotModelled("a detailed DC grid")
        if misleads_the_load_flow(self._grid, parameters, self._impedances):
            raise NotModelled("a loop of branches below the load flow's lowImpedanceThreshold")
        for name in _NOT_MODELLED:
            value = (parameters.provider_parameters or {}).get(name, "")
            if value not in ("false", "", "[]", "IMPEDANCE") and self._may_matter(name):
                raise NotModelled(f"the load-flow parameter {name} = {value}")

    def _may_matter(self, parameter: str) -> bool:
        if parameter == "linePerUnitMode":
            lines = (branch for name, branch in self._grid.branches.items() if self._grid.kinds[name].endswith("LINE"))
            return any(line.nominal_kv[0] != line.nominal_kv[1] for line in lines)
        return True

    def _require_agreement(self, method: DcMethod) -> None:
        wiring = self._grid.wiring
        links = np.arange(wiring.link_terminals.shape[1])
        expected = self.base_powers[wiring.link_terminals[0]]
        (answer,) = method.answer([Question(Gauges([], links, np.ones_like(links)))])
        without_flow = np.isnan(expected) & (answer.dead | np.isnan(answer.flows))
        wrong = np.flatnonzero(~(np.abs(answer.flows - expected) <= _AGREEMENT) & ~without_flow)
        if wrong.size:
            name = next((name for name, link in wiring.links.items() if link in wrong), "a three-winding transformer")
            raise NotModelled(f"something that gives {name!r} another flow in OpenLoadFlow than in ours")

    def _note(self, obstacle: NotModelled) -> None:
        self.warnings[f"Plain load flows were used, which is right but slow, because of {obstacle}."] = None
