"""DC answers: one factorisation per topology, and a low-rank update for each state that shares its islands."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import pypowsybl as pp

from ....common import Flags, Floats, Indices
from ...grid import TERMINALS, Grid, Islands, Step, Steps, in_turn, rewiring
from ...model import Pst, RangeAction
from .._cache import Cache
from .._coverage import Coverage
from .._errors import NotModelled
from .._load_flow import provider_parameter
from .._questions import Answer, Question
from ._balance import NO_MISMATCH, Injections
from ._factorisation import Factorisation, IllConditioned
from ._hvdc import Droop, HvdcLine, read_hvdc_lines
from ._impedances import Impedances
from ._slack import SlackFinder
from ._sources import SourceMaker, Sources

_NO_SURPLUS = 1e-6


@attrs.frozen(eq=False)
class State:
    """One grid state, and the factorised topology from which it is worked out."""

    steps: Steps
    islands: Islands
    basis: Steps
    factorisation: Factorisation
    running: list[HvdcLine]
    droops: dict[int, Droop]  # by the link that stands for an HVDC line in AC emulation


@attrs.frozen(eq=False)
class Laws:
    """flow = susceptance * angle across + offset, for the links that are watched or changed."""

    links: Indices
    susceptances: Floats
    offsets: Floats

    def place(self, link: int) -> int:
        return int(np.searchsorted(self.links, link))


@attrs.frozen(eq=False)
class Solution:
    state: State
    laws: Laws  # an emulating HVDC line that has reached its limit holds that power
    answer: Answer


class DcMethod:
    def __init__(
        self,
        grid: Grid,
        parameters: pp.loadflow.Parameters,
        impedances: Impedances,
        coverage: Coverage,
        devices: Sequence[RangeAction],
    ) -> None:
        self._wiring, self._coverage, self._devices = grid.wiring, coverage, devices
        self.impedances = impedances
        self.hvdc_lines = read_hvdc_lines(grid, parameters)
        self.maker = SourceMaker(Injections(grid, parameters), coverage, devices)
        self._slack_finder = SlackFinder(grid, parameters)
        failure = provider_parameter(parameters, "slackDistributionFailureBehavior")
        self._on_surplus = failure if parameters.distributed_slack else "LEAVE_ON_SLACK_BUS"
        self._pst_columns = [column for column, device in enumerate(devices, 1) if isinstance(device, Pst)]
        psts = [element for device in devices if isinstance(device, Pst) for element in device.keys]
        self._pst_links = np.array([self._wiring.links[name] for name in psts], np.intp)
        # Each HVDC line gets a link of its own, which conducts while it emulates an AC line.
        self._terminals = np.hstack([self._wiring.link_terminals, self._wiring.hvdc_terminals])
        self._first_hvdc = self._wiring.link_terminals.shape[1]
        self._ends_a_link = np.isin(np.arange(self._wiring.attached.size), self._wiring.link_terminals)
        self._factorisations = Cache[Steps, Factorisation](8)
        self._responses = Cache[object, tuple[Sources, Floats]](16)

    def answer(self, questions: Sequence[Question]) -> list[Answer]:
        return [self.solve(question).answer for question in questions]

    def solve(self, question: Question) -> Solution:
        for state in self.states(question):
            try:
                return self._solve_in(state, question)
            except IllConditioned:
                continue
        raise NotModelled("reactances that almost cancel each other")

    def states(self, question: Question) -> Iterator[State]:
        """The same state on each topology that has its islands, those that most other states share first."""
        steps = question.steps
        islands = self._coverage.islands(steps)
        switchings = frozenset(step for step in steps if step.kind == "switch")
        running, droops = self._hvdc_modes(steps, islands)
        for basis in dict.fromkeys([switchings, in_turn(rewiring(question.actions), switchings), rewiring(steps)]):
            if self._coverage.islands(basis).matches(islands):
                factorisation = self._factorisations.get(basis, self._factorise, basis)
                yield State(steps, islands, basis, factorisation, running, droops)

    def _hvdc_modes(self, steps: Steps, islands: Islands) -> tuple[list[HvdcLine], dict[int, Droop]]:
        running, droops = [], {}
        for link, line in enumerate(self.hvdc_lines, self._first_hvdc):
            if line.droop and line.is_emulating(islands, steps):
                droops[link] = line.droop
            elif line.is_running(islands):
                running.append(line)
        return running, droops

    def _factorise(self, basis: Steps) -> Factorisation:
        islands = self._coverage.islands(basis)
        susceptances = np.zeros(self._terminals.shape[1])
        susceptances[: self._first_hvdc] = self.impedances.susceptances * islands.conducting
        return Factorisation(islands, islands.terminal_buses[self._terminals], susceptances)

    def _solve_in(self, state: State, question: Question) -> Solution:
        watched = question.gauges.links
        sources, angles = self._responses.get(self.injections_key(state), self._respond, state)
        laws, failed = self._laws(state, watched), self._failed(sources, state.islands)
        surplus = sources.surplus * ~failed[:, np.newaxis]
        surplus[np.abs(surplus[:, 0]) <= NO_MISMATCH, 0] = 0.0
        across = state.factorisation.across(laws.links, angles) + self._to_slacks(state, laws.links, surplus)
        laws, flows = self._within_hvdc_limits(state, laws, across)
        flows, first_zone = flows[np.searchsorted(laws.links, watched)], 1 + len(self._devices)
        answer = Answer.of(
            flows[:, 0],
            flows[:, 1 : first_zone if question.slopes else 1],
            flows[:, first_zone : None if question.ptdf else first_zone],
            dead=self._coverage.dead(state.islands, sources.solved, watched) & ~failed[state.islands.main],
            unknown=(failed | ~sources.solved)[state.islands.of_links(watched)] | failed[state.islands.main],
        )
        return Solution(state, laws, answer)

    def injections_key(self, state: State) -> object:
        """Equal for the states that have the same factorisation and the same injections."""
        return state.basis, frozenset(filter(self._moves_power, state.steps)), tuple(line.id for line in state.running)

    def superposed(self, solution: Solution, watched: Indices, angles: Floats) -> Floats:
        """The flows in a solved state of each column of the factorisation's `angles`, on its own.

        The first column is that of `shift_injections`, and follows the state's taps. HVDC lines add no power.
        """
        state, laws = solution.state, solution.laws
        laws = attrs.evolve(laws, offsets=laws.offsets * (laws.links < self._first_hvdc))
        flows, _ = self._follow(state, laws, state.factorisation.across(laws.links, angles))
        return flows[np.searchsorted(laws.links, watched)]

    def shift_responses(
        self, solution: Solution, watched: Indices, shifted: Indices, radians: Floats
    ) -> tuple[Floats, Floats]:
        """The flows that each column of `radians` on the `shifted` links drives, and those links' susceptances.

        The solution must have watched all these links.
        """
        factorisation, laws = solution.state.factorisation, solution.laws
        places = np.searchsorted(laws.links, shifted)
        offsets = laws.susceptances[places, np.newaxis] * radians
        across = -factorisation.transfers(laws.links, factorisation.ends[:, shifted]) @ offsets
        flows = laws.susceptances[:, np.newaxis] * factorisation.updated(laws.links, across, laws.susceptances)
        flows[places] += offsets
        return flows[np.searchsorted(laws.links, watched)], laws.susceptances[places]

    def has_surplus(self, state: State) -> bool:
        """Whether any slack bus takes power, in the state itself or for a zone."""
        sources, _ = self._responses.get(self.injections_key(state), self._respond, state)
        return bool((np.abs(sources.surplus) > _NO_SURPLUS).any())

    def _moves_power(self, step: Step) -> bool:
        if step.kind in TERMINALS:
            return not self._ends_a_link[self._wiring.terminals[step.kind][step.element]]
        return step.kind != "tap"

    def _respond(self, state: State) -> tuple[Sources, Floats]:
        sources = self.maker.sources(state.steps, state.islands, state.running)
        injections = sources.injections.copy()
        injections[:, 0] += self.shift_injections(state.factorisation)
        used = np.flatnonzero(injections.any(axis=0))
        injections[:, used] = state.factorisation.angles(injections[:, used])
        return sources, injections

    def shift_injections(self, factorisation: Factorisation) -> Floats:
        """A phase shift acts like power that is taken out at side 1 and put in at side 2."""
        offsets = factorisation.susceptances[: self._first_hvdc] * self.impedances.shifts
        size = factorisation.islands.bus_count
        one, two = (
            np.bincount(end, weights=offsets, minlength=size) for end in factorisation.ends[:, : self._first_hvdc]
        )
        return (two - one).astype(float)

    def _failed(self, sources: Sources, islands: Islands) -> Flags:
        unbalanced: Flags = np.abs(sources.surplus[:, 0]) > NO_MISMATCH
        if unbalanced.any() and self._on_surplus == "DISTRIBUTE_ON_REFERENCE_GENERATOR":
            raise NotModelled("a mismatch that is left to the reference generator")
        failed: Flags = unbalanced & (self._on_surplus != "LEAVE_ON_SLACK_BUS")
        # A blackout must not pass for a state in which every limit is kept.
        failed[islands.main] |= not sources.solved[islands.main]
        return failed

    def _to_slacks(self, state: State, links: Indices, surplus: Floats) -> Floats:
        """The angles gained when each island's surplus leaves at its slack bus, and not at its first."""
        islands, factorisation = state.islands, state.factorisation
        gained = np.zeros((links.size, surplus.shape[1]))
        watched = islands.bus_islands[factorisation.ends[0, links]]
        for island in np.flatnonzero((np.abs(surplus) > 1e-9).any(axis=1)).tolist():
            if island in watched:
                slack = self._slack_finder.bus(
                    island, rewiring(state.steps), islands, state.basis, factorisation.islands
                )
                first = int((islands.bus_islands == island).argmax())
                gained += factorisation.transfers(links, np.array([[first], [slack]])) * surplus[island]
        return gained

    def _laws(self, state: State, watched: Indices) -> Laws:
        taps = {
            self._wiring.links[s.element]: self.impedances.at_tap(s.element, s.value)
            for s in state.steps
            if s.kind == "tap"
        }
        rewired = np.flatnonzero(state.islands.conducting != state.factorisation.islands.conducting)
        branches = np.unique(np.concatenate([watched, rewired, self._pst_links, np.array(list(taps), np.intp)]))
        susceptances, shifts = self.impedances.susceptances[branches], self.impedances.shifts[branches]
        if taps:
            places = np.searchsorted(branches, list(taps))
            susceptances[places], shifts[places] = np.transpose(list(taps.values()))
        susceptances *= state.islands.conducting[branches]
        droops = state.droops.values()
        return Laws(
            links=np.concatenate([branches, np.array(list(state.droops), np.intp)]),
            susceptances=np.concatenate([susceptances, [droop.susceptance for droop in droops]]),
            offsets=np.concatenate([susceptances * shifts, [droop.offset for droop in droops]]),
        )

    def _within_hvdc_limits(self, state: State, laws: Laws, across: Floats) -> tuple[Laws, Floats]:
        """An emulating line that would pass its limit holds that power instead."""
        held: dict[int, float] = {}
        for _ in range(2 * len(state.droops) + 1):
            holding = _holding(laws, held)
            flows, angles = self._flows(state, holding, across)
            wanted = {
                link: droop.offset + droop.susceptance * angles[laws.place(link)]
                for link, droop in state.droops.items()
            }
            allowed = {link: min(max(wanted[link], droop.least), droop.most) for link, droop in state.droops.items()}
            before, held = held, {link: power for link, power in allowed.items() if power != wanted[link]}
            if held == before:
                return holding, flows
        raise NotModelled("HVDC lines in AC emulation that do not settle on their limits")

    def _flows(self, state: State, laws: Laws, across: Floats) -> tuple[Floats, Floats]:
        """Flows in every column, those of the PSTs included, and the state's own angles."""
        factorisation, psts = state.factorisation, np.searchsorted(laws.links, self._pst_links)
        per_degree = laws.susceptances[psts] * math.pi / 180
        across = across.copy()
        transfers = factorisation.transfers(laws.links, factorisation.ends[:, self._pst_links])
        across[:, self._pst_columns] = -transfers * per_degree
        flows, angles = self._follow(state, laws, across)
        flows[psts, self._pst_columns] += per_degree
        return flows, angles

    def _follow(self, state: State, laws: Laws, across: Floats) -> tuple[Floats, Floats]:
        """From the factorised links to `laws`, whose offsets count in the first column. `across` is used up."""
        factorisation, links = state.factorisation, laws.links
        shifts = np.concatenate([self.impedances.shifts[links[links < self._first_hvdc]], np.zeros(len(state.droops))])
        added_offsets = laws.offsets - factorisation.susceptances[links] * shifts
        moved = np.flatnonzero(added_offsets)
        across[:, 0] -= factorisation.transfers(links, factorisation.ends[:, links[moved]]) @ added_offsets[moved]
        across = factorisation.updated(links, across, laws.susceptances)
        flows = laws.susceptances[:, np.newaxis] * across
        flows[:, 0] += laws.offsets
        return flows, across[:, 0]


def _holding(laws: Laws, powers: dict[int, float]) -> Laws:
    """With these links at a fixed power."""
    susceptances, offsets = laws.susceptances.copy(), laws.offsets.copy()
    for link, power in powers.items():
        susceptances[laws.place(link)], offsets[laws.place(link)] = 0.0, power
    return Laws(laws.links, susceptances, offsets)
