"""What every way of computing flows is asked, and what it answers."""

from collections.abc import Sequence
from typing import Protocol

import attrs
import numpy as np

from ...common import Flags, Floats, Indices
from ..grid import NO_STEPS, Grid, Steps, in_turn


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


class Method(Protocol):
    def answer(self, questions: Sequence[Question]) -> list[Answer]: ...
