"""DC answers: one factorisation, a low-rank update for each set of actions, and all its outages at once."""

import functools
import math
from collections.abc import Iterable, Sequence

import attrs
import numpy as np
import pypowsybl as pp

from ....common import Flags, Floats, Indices
from ...grid import NO_STEPS, Grid, Islands, Steps, rewiring
from ...model import CracRangeAction, Pst
from .._cache import Cache
from .._coverage import CACHED_TOPOLOGIES, Coverage
from .._errors import NotModelled
from .._load_flow import provider_parameter
from .._questions import Answer, Question, Screening
from ._balance import NO_MISMATCH, Injections
from ._factorisation import Factorisation, IllConditioned, Update
from ._hvdc import Droop, HvdcLine, read_hvdc_lines
from ._impedances import Impedances
from ._outages import AfterOutages
from ._slack import SlackFinder
from ._sources import SourceMaker, by_island


@attrs.frozen(eq=False)
class Topology:
    """One way to wire the grid, and the factorisation from which it is worked out."""

    steps: Steps
    islands: Islands
    factorisation: Factorisation
    joined: Flags  # by port
    rewired: Flags  # by port: the factorisation has it otherwise
    supply: object  # equal for the topologies in which the same injections share the same islands


@attrs.frozen(eq=False)
class Situation:
    """A topology with its taps and injections."""

    steps: Steps
    topology: Topology
    running: list[HvdcLine]
    droops: dict[int, Droop]  # by the port of an HVDC line in AC emulation

    @property
    def supply(self) -> object:
        """Equal for the situations that have the same factorisation and the same injections."""
        moving = frozenset(step for step in self.steps - self.topology.steps if step.kind != "tap")
        return self.topology.supply, moving, tuple(line.id for line in self.running)


@attrs.frozen(eq=False)
class Laws:
    """flow = susceptance * angle across + offset, for the ports that are watched, lost or changed."""

    ports: Indices
    susceptances: Floats
    offsets: Floats

    def place(self, port: int) -> int:
        return int(np.searchsorted(self.ports, port))


@attrs.frozen(eq=False)
class _Response:
    """To a situation's sources. Each island's surplus leaves at its first node."""

    readings: Floats  # by port
    surplus: Floats  # by island
    solved: Flags  # by island


@attrs.frozen(eq=False)
class DcSolution:
    situation: Situation
    screening: Screening
    laws: Laws  # an emulating HVDC line that has reached its limit holds that power
    update: Update
    outages: AfterOutages
    has_failed: bool  # before any outage, the main island has no solution
    answer: Answer

    @property
    def left_out(self) -> list[int]:
        """The outages that change more than flows. Their answers mean nothing: each needs a question of its own."""
        return list(np.flatnonzero(~self.outages.is_known).tolist())


class DcMethod:
    def __init__(
        self,
        grid: Grid,
        parameters: pp.loadflow.Parameters,
        impedances: Impedances,
        coverage: Coverage,
        devices: Sequence[CracRangeAction],
        switches: Iterable[str],
    ) -> None:
        """To operate any but these `switches` takes a factorisation of its own."""
        self._wiring, self._coverage, self._devices = grid.wiring, coverage, devices
        self._impedances, self._switches = impedances, frozenset(switches)
        self.hvdc_lines = read_hvdc_lines(grid, parameters)
        self.maker = SourceMaker(Injections(grid, parameters), coverage, devices)
        self._slack_finder = SlackFinder(grid, parameters, coverage)
        failure = provider_parameter(parameters, "slackDistributionFailureBehavior")
        self._on_surplus = failure if parameters.distributed_slack else "LEAVE_ON_SLACK_BUS"
        self._pst_columns = [column for column, device in enumerate(devices, 1) if isinstance(device, Pst)]
        psts = [element for device in devices if isinstance(device, Pst) for element in device.keys]
        self._pst_links = np.array([self._wiring.links[name] for name in psts], np.intp)
        self._link_count = self._wiring.link_terminals.shape[1]
        self._ends_a_link = np.isin(np.arange(self._wiring.attached.size), self._wiring.link_terminals)
        self._topologies = Cache[Steps, Topology](CACHED_TOPOLOGIES)
        self._own_factorisations = Cache[Steps, Topology](8)
        self._responses = Cache[object, _Response](32)
        self._to_slack = Cache[object, Floats](32)

    def answer(self, questions: Sequence[Question]) -> list[Answer]:
        return [self.solve_one(question).answer for question in questions]

    def solve_one(self, question: Question) -> DcSolution:
        screening = Screening.of(self._wiring, question.gauges)
        return self.solve(screening, question.steps, slopes=question.slopes, ptdf=question.ptdf)

    def solve(self, screening: Screening, steps: Steps, *, slopes: bool = False, ptdf: bool = False) -> DcSolution:
        rewired = rewiring(steps)
        if all(step.element in self._switches for step in rewired if step.kind == "switch"):
            try:
                shared = self._topologies.get(rewired, self._topology, rewired, self._shared)
                return self._solve_in(self._situation(steps, shared), screening, slopes, ptdf)
            except IllConditioned:
                pass
        try:
            own = self._own_factorisations.get(rewired, self._topology, rewired, None)
            return self._solve_in(self._situation(steps, own), screening, slopes, ptdf)
        except IllConditioned:
            raise NotModelled("reactances that almost cancel each other") from None

    @functools.cached_property
    def _shared(self) -> Factorisation:
        switches = np.array(sorted(self._wiring.switches[name] for name in self._switches), np.intp)
        return Factorisation(self._coverage.islands(NO_STEPS), self._impedances.susceptances, switches)

    def _topology(self, steps: Steps, factorisation: Factorisation | None) -> Topology:
        islands = self._coverage.islands(steps)
        factorisation = factorisation or Factorisation(islands, self._impedances.susceptances, np.empty(0, np.intp))
        joined, injections = factorisation.joining(islands), islands.attached[~self._ends_a_link]
        supply = islands.node_islands, injections, self._coverage.solved(islands)
        return Topology(
            steps,
            islands,
            factorisation,
            joined,
            rewired=joined != factorisation.joined,
            supply=(factorisation, islands.main, *(array.tobytes() for array in supply)),
        )

    def _situation(self, steps: Steps, topology: Topology) -> Situation:
        running, droops = [], {}
        for port, line in enumerate(self.hvdc_lines, self._link_count):
            if line.droop and line.is_emulating(topology.islands, steps):
                droops[port] = line.droop
            elif line.is_running(topology.islands):
                running.append(line)
        return Situation(steps, topology, running, droops)

    def _solve_in(self, situation: Situation, screening: Screening, slopes: bool, ptdf: bool) -> DcSolution:
        islands, watched = situation.topology.islands, screening.pair_links
        response = self._responses.get(situation.supply, self._respond, situation)
        laws, failed = self._laws(situation, screening.links), self._failed(response, islands)
        readings, slack_nodes = self._with_slacks(situation, response, failed, laws.ports)
        first_zone = 1 + len(self._devices) * slopes
        columns = [*range(first_zone), *(range(1 + len(self._devices), readings.shape[1]) if ptdf else ())]
        laws, update, flows = self._within_hvdc_limits(situation, laws, readings[:, columns], slopes)
        outages = self._outages(situation, screening, laws, update, slack_nodes)
        flows = outages.flows(flows)
        dead = self._coverage.dead(islands, response.solved, watched) | screening.is_lost
        answer = Answer.of(
            flows[:, 0],
            flows[:, 1:first_zone],
            flows[:, first_zone:],
            dead=dead & ~failed[islands.main],
            unknown=(failed | ~response.solved)[islands.of_links(watched)] | failed[islands.main],
        )
        has_failed = bool(failed[islands.main])
        return DcSolution(situation, screening, laws, update, outages, has_failed, answer.at(screening.pairs))

    def _outages(
        self, situation: Situation, screening: Screening, laws: Laws, update: Update, slack_nodes: list[int]
    ) -> AfterOutages:
        islands, links = situation.topology.islands, np.minimum(laws.ports, self._link_count - 1)
        # An HVDC line that follows the angles may reach its limit, and a slack bus may move if it loses a link.
        company = islands.company[links] * (not situation.droops)
        if slack_nodes:
            ends = islands.node_buses[situation.topology.factorisation.nodes[:, links]]
            company[np.isin(ends, islands.node_buses[slack_nodes]).any(axis=0)] = 0
        return AfterOutages(screening, laws.ports, update, laws.susceptances * islands.conducting[links], company)

    def superposed(self, solution: DcSolution, readings: Floats) -> Floats:
        """By gauge, the flows that each column of the factorisation's `readings` gives on its own.

        The first column is that of `shift_injections`, and follows the taps. HVDC lines add no power.
        """
        laws = attrs.evolve(solution.laws, offsets=solution.laws.offsets * (solution.laws.ports < self._link_count))
        flows, _ = self._flows(solution.situation, laws, solution.update, readings[laws.ports], slopes=False)
        return solution.outages.flows(flows)[solution.screening.pairs]

    def shift_injections(self, factorisation: Factorisation) -> Floats:
        """By node. A phase shift acts like power that is taken out at side 1 and put in at side 2."""
        offsets = factorisation.susceptances[: self._link_count] * self._impedances.shifts
        ends = factorisation.nodes[:, : self._link_count]
        one, two = (np.bincount(end, weights=offsets, minlength=self._wiring.size) for end in ends)
        return (two - one).astype(float)

    def _respond(self, situation: Situation) -> _Response:
        islands, factorisation = situation.topology.islands, situation.topology.factorisation
        injections = self.maker.sources(situation.steps, islands, situation.running)
        surplus = by_island(injections, islands)
        injections[islands.first_nodes] -= surplus
        injections[:, 0] += self.shift_injections(factorisation)
        used, readings = injections.any(axis=0), np.zeros((factorisation.joined.size, injections.shape[1]))
        readings[:, used] = factorisation.readings(injections[:, used])
        return _Response(readings, surplus, self._coverage.solved(islands))

    def _failed(self, response: _Response, islands: Islands) -> Flags:
        unbalanced: Flags = np.abs(response.surplus[:, 0]) > NO_MISMATCH
        if unbalanced.any() and self._on_surplus == "DISTRIBUTE_ON_REFERENCE_GENERATOR":
            raise NotModelled("a mismatch that is left to the reference generator")
        failed: Flags = unbalanced & (self._on_surplus != "LEAVE_ON_SLACK_BUS")
        # A blackout must not pass for a state in which every limit is kept.
        failed[islands.main] |= not response.solved[islands.main]
        return failed

    def _with_slacks(
        self, situation: Situation, response: _Response, failed: Flags, ports: Indices
    ) -> tuple[Floats, list[int]]:
        """The readings once each watched island's surplus leaves at its slack bus, and a node of each such bus."""
        islands, factorisation = situation.topology.islands, situation.topology.factorisation
        readings, slack_nodes = response.readings[ports], []
        surplus = response.surplus * ~failed[:, np.newaxis]
        surplus[np.abs(surplus[:, 0]) <= NO_MISMATCH, 0] = 0.0
        for island in np.flatnonzero((np.abs(surplus) > 1e-9).any(axis=1)).tolist():
            if island in islands.node_islands[factorisation.nodes[0, ports]]:
                slack_nodes.append(self._slack_finder.node(island, situation.topology.steps))
                way = factorisation, int(islands.first_nodes[island]), slack_nodes[-1]
                readings += self._to_slack.get(way, self._transfer, *way)[ports] * surplus[island]
        return readings, slack_nodes

    def _transfer(self, factorisation: Factorisation, source: int, sink: int) -> Floats:
        injections = np.zeros((self._wiring.size, 1))
        np.add.at(injections[:, 0], [source, sink], [1.0, -1.0])
        return factorisation.readings(injections)

    def _laws(self, situation: Situation, wanted: Indices) -> Laws:
        topology, impedances = situation.topology, self._impedances
        taps = {
            self._wiring.links[step.element]: impedances.at_tap(step.element, step.value)
            for step in situation.steps
            if step.kind == "tap"
        }
        in_play = topology.rewired.copy()
        in_play[wanted] = in_play[self._pst_links] = in_play[[*taps, *situation.droops]] = True
        ports = np.flatnonzero(in_play)
        links = ports[ports < self._link_count]
        susceptances, shifts = np.ones(ports.size), np.zeros(ports.size)
        susceptances[: links.size], shifts[: links.size] = impedances.susceptances[links], impedances.shifts[links]
        if taps:
            places = np.searchsorted(links, list(taps))
            susceptances[places], shifts[places] = np.transpose(list(taps.values()))
        susceptances[~topology.joined[ports]] = 0.0
        laws = Laws(ports, susceptances, susceptances * shifts)
        for port, droop in situation.droops.items():
            laws.susceptances[laws.place(port)], laws.offsets[laws.place(port)] = droop.susceptance, droop.offset
        return laws

    def _within_hvdc_limits(
        self, situation: Situation, laws: Laws, readings: Floats, slopes: bool
    ) -> tuple[Laws, Update, Floats]:
        """An emulating line that would pass its limit holds that power instead."""
        held: dict[int, float] = {}
        droops = situation.droops
        for _ in range(2 * len(droops) + 1):
            holding = _holding(laws, held)
            update = Update(situation.topology.factorisation, holding.ports, holding.susceptances)
            flows, angles = self._flows(situation, holding, update, readings.copy(), slopes=slopes)
            wanted = {
                port: droop.offset + droop.susceptance * angles[laws.place(port)] for port, droop in droops.items()
            }
            allowed = {port: min(max(wanted[port], droop.least), droop.most) for port, droop in droops.items()}
            before, held = held, {port: power for port, power in allowed.items() if power != wanted[port]}
            if held == before:
                return holding, update, flows
        raise NotModelled("HVDC lines in AC emulation that do not settle on their limits")

    def _flows(
        self, situation: Situation, laws: Laws, update: Update, readings: Floats, *, slopes: bool
    ) -> tuple[Floats, Floats]:
        """By port, the flows of every column and the angles of the first, in which the offsets count.

        `readings` are used up. With `slopes`, they have the devices' columns, and those of PSTs are filled here.
        """
        factorisation, ports = situation.topology.factorisation, laws.ports
        links, added = ports[ports < self._link_count], laws.offsets.copy()
        added[: links.size] -= factorisation.susceptances[links] * self._impedances.shifts[links]
        moved = np.flatnonzero(added)
        readings[:, 0] -= factorisation.transfers(ports[:, np.newaxis], ports[moved]) @ added[moved]
        psts = np.searchsorted(ports, self._pst_links)
        per_degree = laws.susceptances[psts] * math.pi / 180
        if slopes:
            readings[:, self._pst_columns] = (
                -factorisation.transfers(ports[:, np.newaxis], self._pst_links) * per_degree
            )
        angles = update.readings(readings)
        flows = laws.susceptances[:, np.newaxis] * angles
        flows[:, 0] += laws.offsets
        if slopes:
            flows[psts, self._pst_columns] += per_degree
        return flows, angles[:, 0]


def _holding(laws: Laws, powers: dict[int, float]) -> Laws:
    """With these ports at a fixed power."""
    susceptances, offsets = laws.susceptances.copy(), laws.offsets.copy()
    for port, power in powers.items():
        susceptances[laws.place(port)], offsets[laws.place(port)] = 0.0, power
    return Laws(laws.ports, susceptances, offsets)
