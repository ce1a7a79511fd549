"""What every way of computing flows is asked, and what it answers."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol

import attrs
import numpy as np

from ...common import Flags, Floats, Indices
from ..grid import NO_STEPS, Grid, Steps, Wiring, in_turn


@attrs.frozen(eq=False)
class Gauges:
    """Where flows are measured. They count along the link, from its side 1 to its side 2."""

    branches: list[str]
    links: Indices
    sides: Indices

    def subset(self, rows: Indices) -> "Gauges":
        return Gauges([self.branches[row] for row in rows.tolist()], self.links[rows], self.sides[rows])


def gauges_on(grid: Grid, branches: list[str], sides: list[int]) -> tuple[Gauges, Floats]:
    """Also the signs that turn their flows into those of the branches.

    A boundary line is measured at its terminal, and half a tie line as an end of the whole.
    """
    wiring, ends, signs = grid.wiring, np.array(sides, np.intp), np.ones(len(branches))
    ties = {half: tie for tie, *halves in wiring.ties.itertuples() for half in halves}
    for row, name in enumerate(branches):
        if name in wiring.second_halves:
            ends[row], signs[row] = 2, -1.0
        elif name in ties or name in wiring.x_node_terminals:
            ends[row] = 1
    links = np.array([wiring.links[name] for name in branches], np.intp)
    return Gauges([ties.get(name, name) for name in branches], links, ends), signs


@attrs.frozen(eq=False)
class Question:
    """About one grid state."""

    gauges: Gauges
    actions: Steps = NO_STEPS
    outage: Steps = NO_STEPS
    slopes: bool = False
    ptdf: bool = False

    @property
    def steps(self) -> Steps:
        """No action brings back what is lost."""
        return in_turn(self.actions, self.outage) if self.outage else self.actions


@attrs.frozen(eq=False)
class Losses:
    """The outages of a screening that each take the same number of links, and nothing else."""

    outages: Indices
    links: Indices  # a row for each of these outages
    pairs: Indices  # those of the screening that follow them
    of_pairs: Indices  # the row of each pair's outage


class Screening:
    """Gauges under many outages. Those on one link after one outage are a pair, and share their flow in DC."""

    def __init__(self, wiring: Wiring, gauges: Gauges, outages: Sequence[Steps], after: Indices) -> None:
        """`after` tells each gauge's outage, which may be one of no steps."""
        self.gauges, self.outages, self._after = gauges, outages, after
        size = max(wiring.link_terminals.shape[1], 1)
        codes, self.pairs = np.unique(after * size + gauges.links, return_inverse=True)
        pair_outages, self.pair_links = np.divmod(codes, size)
        by_count = defaultdict[int, dict[int, list[int]]](dict)
        for number, outage in enumerate(outages):
            if links := wiring.links_lost_by(outage):
                by_count[len(links)][number] = links
        self.losses: list[Losses] = []
        self.is_lost: Flags = np.zeros(codes.size, bool)  # by pair: the outage takes its own link
        for group in by_count.values():
            numbers, lost = np.array(list(group)), np.array(list(group.values()))
            pairs = np.flatnonzero(np.isin(pair_outages, numbers))
            self.losses.append(Losses(numbers, lost, pairs, np.searchsorted(numbers, pair_outages[pairs])))
            self.is_lost[pairs] = (lost[self.losses[-1].of_pairs] == self.pair_links[pairs, np.newaxis]).any(axis=1)
        self.links = np.unique(np.concatenate([self.pair_links, *(losses.links.ravel() for losses in self.losses)]))

    @classmethod
    def of(cls, wiring: Wiring, gauges: Gauges) -> "Screening":
        """Without an outage."""
        return cls(wiring, gauges, [NO_STEPS], np.zeros(gauges.links.size, np.intp))

    @functools.cached_property
    def places(self) -> list[Indices]:
        """Of each outage's gauges."""
        ends = np.cumsum(np.bincount(self._after, minlength=len(self.outages)))
        return np.split(np.argsort(self._after, kind="stable"), ends[:-1])

    def question(self, outage: int, actions: Steps) -> Question:
        return Question(self.gauges.subset(self.places[outage]), actions, self.outages[outage])


@attrs.frozen(eq=False)
class Answer:
    """One row per gauge. It is 0 if the branch is `dead`, and NaN if its flow could not be computed.

    If the main island has no solution, the state has failed as a whole and no branch counts as dead.
    """

    flows: Floats
    dead: Flags
    slopes: Floats  # per unit of each device's set-point; no columns if not asked for
    ptdf: Floats  # per MW of each zone's export; no columns if not asked for

    @classmethod
    def of(cls, flows: Floats, slopes: Floats, ptdf: Floats, *, dead: Flags, unknown: Flags) -> "Answer":
        for values in (flows, slopes, ptdf):
            values[unknown] = np.nan
            values[dead] = 0.0
        return cls(flows, dead, slopes, ptdf)

    def at(self, rows: Indices) -> "Answer":
        return Answer(self.flows[rows], self.dead[rows], self.slopes[rows], self.ptdf[rows])

    def put(self, rows: Indices, part: "Answer") -> None:
        """A part may lack PTDFs."""
        self.flows[rows], self.dead[rows], self.slopes[rows] = part.flows, part.dead, part.slopes
        self.ptdf[rows] = part.ptdf if part.ptdf.size else np.nan


class Method(Protocol):
    def answer(self, questions: Sequence[Question]) -> list[Answer]: ...
