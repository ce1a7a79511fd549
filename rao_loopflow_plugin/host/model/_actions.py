"""Remedial actions, and applying a choice of them to the grid."""

import math
from typing import Any, ClassVar

import attrs
import numpy as np

from ._grid import Grid


@attrs.frozen(kw_only=True, eq=False)
class RangeAction:
    """Its position is a tap for a PST and MW otherwise. Flows are linear in its set-point, degrees or MW."""

    kind: ClassVar[str]
    id: str
    keys: dict[str, float]  # how much each element moves per unit of set-point
    group: str
    initial: float
    low: float = -math.inf
    high: float = math.inf
    movable: bool = False

    @property
    def team(self) -> object:
        """Equal for the actions that move together: those of a group."""
        return self.group or self

    @property
    def imbalance(self) -> float:
        """The MW that it adds to the grid as a whole, per unit of set-point."""
        return 0.0

    def set_point(self, position: float) -> float:
        return position

    def weights(self, position: float) -> dict[str, float]:
        """What turns pypowsybl's sensitivities to the elements into one to the set-point."""
        return self.keys

    def apply(self, grid: Grid, position: float) -> None:
        raise NotImplementedError

    def overstrained(self, grid: Grid, position: float) -> list[str]:
        """The elements that this position takes beyond their power rating."""
        ratings = {element: grid.power_rating(element) for element in self.keys}
        return [e for e, (low, high) in ratings.items() if not low - 1e-6 <= self.keys[e] * position <= high + 1e-6]


@attrs.frozen(kw_only=True, eq=False)
class Pst(RangeAction):
    kind = "pst"
    angles: dict[int, float]  # by ascending tap
    shifts_only: bool  # its taps leave ratio and impedance alone

    def set_point(self, position: float) -> float:
        return float(np.interp(position, list(self.angles), list(self.angles.values())))

    def apply(self, grid: Grid, position: float) -> None:
        grid.network.update_phase_tap_changers(id=list(self.keys), tap=[round(position)])


@attrs.frozen(kw_only=True, eq=False)
class Hvdc(RangeAction):
    """Positive from side 1 to side 2. PowSyBl has a direction and a set-point that is never negative."""

    kind = "hvdc"
    FORWARD: ClassVar[str] = "SIDE_1_RECTIFIER_SIDE_2_INVERTER"
    BACKWARD: ClassVar[str] = "SIDE_1_INVERTER_SIDE_2_RECTIFIER"

    def weights(self, position: float) -> dict[str, float]:
        return dict.fromkeys(self.keys, -1.0 if position < 0 else 1.0)

    def apply(self, grid: Grid, position: float) -> None:
        mode = self.BACKWARD if position < 0 else self.FORWARD
        grid.network.update_hvdc_lines(id=list(self.keys), converters_mode=[mode], target_p=[abs(position)])


@attrs.frozen(kw_only=True, eq=False)
class Injection(RangeAction):
    """Each generator or load injects its key times the set-point."""

    kind = "injection"

    @property
    def imbalance(self) -> float:
        total = math.fsum(self.keys.values())
        return total if abs(total) > 1e-9 else 0.0

    def apply(self, grid: Grid, position: float) -> None:
        for element, key in self.keys.items():
            if grid.kinds[element] == "GENERATOR":
                grid.network.update_generators(id=element, target_p=key * position)
            else:
                grid.network.update_loads(id=element, p0=-key * position)


@attrs.frozen
class Step:
    """An elementary action: one element gets one value."""

    kind: str
    element: str
    value: Any

    def apply(self, grid: Grid) -> None:
        network, element, value = grid.network, self.element, self.value
        if self.kind in ("switch", "terminals"):
            # CRACs before version 2.5 do not tell the two apart.
            if grid.kinds[element] == "SWITCH":
                network.update_switches(id=element, open=value == "open")
            else:
                (network.disconnect if value == "open" else network.connect)(element)
        elif self.kind == "tap":
            network.update_phase_tap_changers(id=element, tap=int(value))
        elif self.kind == "sections":
            network.update_shunt_compensators(id=element, section_count=int(value))
        elif self.kind == "generator":
            network.update_generators(id=element, target_p=float(value))
        else:
            update = network.update_loads if self.kind == "load" else network.update_boundary_lines
            update(id=element, p0=float(value))


@attrs.frozen
class NetworkAction:
    id: str
    steps: tuple[Step, ...]

    def contradicts(self, other: "NetworkAction") -> bool:
        values = {(step.kind, step.element): step.value for step in self.steps}
        return any(values.get((step.kind, step.element), step.value) != step.value for step in other.steps)


@attrs.frozen
class Decision:
    network_actions: tuple[NetworkAction, ...]
    positions: tuple[float, ...]  # one for each movable range action

    @property
    def imposed(self) -> dict[str, Any]:
        """The taps and injections that the network actions set, which no range action may then move."""
        steps = (step for action in self.network_actions for step in action.steps)
        return {step.element: step.value for step in steps if step.kind in ("tap", "generator", "load")}

    def apply(self, grid: Grid, range_actions: list[RangeAction]) -> None:
        grid.reset()
        for action, position in zip(range_actions, self.positions, strict=True):
            # An idle HVDC line may point either way, and `weights` relies on its direction.
            if position != action.initial or isinstance(action, Hvdc):
                action.apply(grid, position)
        for network_action in self.network_actions:
            for step in network_action.steps:
                step.apply(grid)
