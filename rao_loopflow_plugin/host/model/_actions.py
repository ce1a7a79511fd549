"""Remedial actions, and the steps that carry them out."""

import functools
import math
from typing import ClassVar

import attrs
import numpy as np

from ..grid import CLOSE, OPEN, Step, Steps

# When actions are taken: None for preventive ones, else the id of the contingency that curative ones follow.
Stage = str | None

# As in OpenRAO, the injections of one action may start this many MW of set-point apart.
_INJECTION_TOLERANCE = 1.0


@attrs.frozen(kw_only=True, eq=False)
class CracRangeAction:
    """Its position is a tap for a PST and MW otherwise. Flows are linear in its set-point, degrees or MW."""

    kind: ClassVar[str]
    id: str
    keys: dict[str, float]  # how much each element moves per unit of set-point
    group: str
    initial: float
    operator: str | None = None
    low: float = -math.inf
    high: float = math.inf
    least_move: float = -math.inf  # from its position at the previous instant
    most_move: float = math.inf
    stages: frozenset[Stage] = frozenset()  # in which it is available
    obstacle: str = ""  # why it cannot move in any

    @functools.cached_property
    def device(self) -> object:
        """Equal for the actions that move the same thing, such as a PST's preventive and curative action."""
        return frozenset(self.keys.items())

    @property
    def team(self) -> object:
        """Equal for the actions that move together: those of a group."""
        return self.group or self

    @property
    def imbalance(self) -> float:
        """The MW that it adds to the grid as a whole, per unit of set-point."""
        return 0.0

    def range_from(self, previous: float) -> tuple[float, float]:
        return max(self.low, previous + self.least_move), min(self.high, previous + self.most_move)

    def set_point(self, position: float) -> float:
        return position

    def steps(self, position: float) -> list[Step]:
        raise NotImplementedError

    def position_after(self, steps: Steps) -> float:
        """Where these steps, of whatever action, leave it."""
        ((kind, element, _),) = self.steps(self.initial)
        given = (step.value for step in steps if step.element == element and step.kind == kind)
        return next(given, self.initial)


@attrs.frozen(kw_only=True, eq=False)
class Pst(CracRangeAction):
    kind = "pst"
    angles: dict[int, float]  # by ascending tap
    shifts_only: bool  # its taps leave ratio and impedance alone

    @functools.cached_property
    def largest_step(self) -> float:
        """In degrees."""
        return float(np.abs(np.diff(list(self.angles.values()))).max(initial=0.0))

    def set_point(self, position: float) -> float:
        if position in self.angles:
            return self.angles[int(position)]
        return float(np.interp(position, list(self.angles), list(self.angles.values())))

    def steps(self, position: float) -> list[Step]:
        return [Step("tap", element, round(position)) for element in self.keys]


@attrs.frozen(kw_only=True, eq=False)
class Hvdc(CracRangeAction):
    """Positive from side 1 to side 2."""

    kind = "hvdc"

    def steps(self, position: float) -> list[Step]:
        return [Step("hvdc", element, position) for element in self.keys]


@attrs.frozen(kw_only=True, eq=False)
class Injection(CracRangeAction):
    """Each generator or load injects its key times the set-point, plus any offset."""

    kind = "injection"
    loads: frozenset[str]
    injected: dict[str, float]  # as the grid was read
    offsets: dict[str, float] = attrs.Factory(dict)  # of generators

    @property
    def imbalance(self) -> float:
        total = math.fsum(self.keys.values())
        return total if abs(total) > 1e-9 else 0.0

    def steps(self, position: float) -> list[Step]:
        return [
            Step("load", element, -key * position)
            if element in self.loads
            else Step("generator", element, key * position + self.offsets.get(element, 0.0))
            for element, key in self.keys.items()
        ]

    def position_after(self, steps: Steps) -> float:
        """NaN if its injections are not in proportion to their keys."""
        injected = dict(self.injected)
        for kind, element, value in steps:
            if element in injected and kind in ("generator", "load"):
                injected[element] = value if kind == "generator" else -value
        # Adding 0.0 turns the -0.0 of a negative key into 0.0.
        positions = [(injected[name] - self.offsets.get(name, 0.0)) / key + 0.0 for name, key in self.keys.items()]
        return min(positions) if positions and max(positions) - min(positions) < _INJECTION_TOLERANCE else math.nan


@attrs.frozen
class SwitchPair:
    """It moves a feeder to another busbar, so it applies only while exactly one of its switches is open."""

    to_open: str
    to_close: str
    closed_as_read: frozenset[str]

    def applies_after(self, steps: Steps) -> bool:
        def is_closed(name: str) -> bool:
            stays = name in self.closed_as_read and Step("switch", name, OPEN) not in steps
            return stays or Step("switch", name, CLOSE) in steps

        return is_closed(self.to_open) != is_closed(self.to_close)


@attrs.frozen(eq=False)
class NetworkAction:
    id: str
    steps: tuple[Step, ...]
    pairs: tuple[SwitchPair, ...] = ()
    elementary: tuple[Step, ...] = ()  # as the CRAC counts them; one may take several steps
    operator: str | None = None
    stages: frozenset[Stage] = frozenset()  # in which it is available

    def contradicts(self, other: "NetworkAction") -> bool:
        values = {(step.kind, step.element): step.value for step in self.steps}
        return any(values.get((step.kind, step.element), step.value) != step.value for step in other.steps)

    def applies_after(self, steps: Steps) -> bool:
        return all(pair.applies_after(steps) for pair in self.pairs)
