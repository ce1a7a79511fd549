"""Decisions: the actions taken before any contingency, and those taken after each."""

import functools
from collections.abc import Iterable, Mapping

import attrs

from ..grid import Steps, in_turn
from ._actions import CracRangeAction, NetworkAction, Stage


@attrs.frozen(slots=False)
class Measures:
    """What one stage does."""

    network_actions: tuple[NetworkAction, ...] = ()
    positions: Mapping[CracRangeAction, float] = attrs.Factory(dict)  # of the range actions that it moves

    def __bool__(self) -> bool:
        return bool(self.network_actions or self.positions)

    @functools.cached_property
    def imposed(self) -> set[str]:
        """The elements whose tap or power the network actions set, which no range action may then move."""
        steps = (step for action in self.network_actions for step in action.steps)
        return {step.element for step in steps if step.kind in ("tap", "generator", "load")}

    @functools.cached_property
    def steps(self) -> Steps:
        moved = [action.steps(position) for action, position in self.positions.items()]
        return in_turn(*moved, *(action.steps for action in self.network_actions))


_NOTHING = Measures()


@attrs.frozen(slots=False)
class Decision:
    stages: Mapping[Stage, Measures] = attrs.Factory(dict)  # only those that do something

    def at(self, stage: Stage) -> Measures:
        return self.stages.get(stage, _NOTHING)

    def with_measures(self, stage: Stage, measures: Measures) -> "Decision":
        return Decision({name: own for name, own in {**self.stages, stage: measures}.items() if own})

    def with_positions(self, stage: Stage, positions: Mapping[CracRangeAction, float]) -> "Decision":
        return self.with_measures(stage, Measures(self.at(stage).network_actions, positions))

    def preventive_only(self) -> "Decision":
        return Decision().with_measures(None, self.at(None))

    def without_set_points(self, stages: Iterable[Stage]) -> "Decision":
        bare = {stage: Measures(self.at(stage).network_actions) for stage in stages if self.at(stage).positions}
        return Decision({name: own for name, own in {**self.stages, **bare}.items() if own})

    def steps(self, stage: Stage) -> Steps:
        """All that is done up to and including that stage."""
        preventive = self.at(None).steps
        return in_turn(preventive, self.at(stage).steps) if stage is not None and self.at(stage) else preventive

    def position(self, action: CracRangeAction, stage: Stage) -> float:
        own = self.at(stage).positions
        return own[action] if action in own else action.position_after(self.steps(stage))

    def position_before(self, action: CracRangeAction, stage: Stage) -> float:
        return action.initial if stage is None else self.position(action, None)

    def moves(self, stage: Stage) -> dict[CracRangeAction, float]:
        """How far each range action that the stage uses goes, in taps or MW."""
        positions = self.at(stage).positions.items()
        return {action: position - self.position_before(action, stage) for action, position in positions}


@attrs.frozen(kw_only=True)
class Procedure:
    """How a decision was taken, as far as its figures and its perimeters depend on that."""

    spares_operators: bool = False  # those without curative actions, if the parameters say so
    # Curative states then get PTDFs of their own, after the preventive set-points, and a perimeter each.
    is_staged: bool = True
    fell_back: bool = False  # the actions that were found do harm, so none is taken
