"""The positions that a decision gives its range actions, and which of them are moves."""

from collections.abc import Mapping

import attrs

from ..model import CracRangeAction, Decision, Measures, NetworkAction, Pst, Stage
from ._fields import Fault
from ._given import GivenAction

_SAME = 1e-6  # in taps or MW


def position_of(action: CracRangeAction, entry: GivenAction) -> float:
    """A tap for a PST, and MW otherwise."""
    if not isinstance(action, Pst):
        if entry.kind == "tap":
            raise Fault(f"{action.id!r} is no PST, and has no tap. Give its MW under set_points.")
        return entry.value
    if entry.kind == "megawatts":
        raise Fault(f"{action.id!r} is a PST. Give its tap under taps.")
    if entry.kind == "set_point":
        return _tap_at(action, entry.value)
    tap = min(action.angles, key=lambda each: abs(each - entry.value))
    if tap != entry.value:
        taps = f"whole taps from {min(action.angles)} to {max(action.angles)}"
        raise Fault(f"{action.id!r} has no tap {entry.value:g}, only {taps}. Did you mean {tap}?")
    return tap


def _tap_at(pst: Pst, angle: float) -> int:
    """The nearest, as in OpenRAO, which refuses only an angle beyond the last tap."""
    tap = min(pst.angles, key=lambda each: (abs(pst.angles[each] - angle), abs(each - pst.initial)))
    if not min(pst.angles.values()) - 0.01 <= angle <= max(pst.angles.values()) + 0.01:
        raise Fault(
            f"{pst.id!r} has no tap at {angle:g} degrees. The nearest is tap {tap}, at {pst.angles[tap]:.4f}. "
            "Check that the decision belongs to this grid."
        )
    return tap


def with_moves(
    decision: Decision, stage: Stage, listed: Mapping[CracRangeAction, float], *, lists_all: bool
) -> Decision:
    """`decision` has the stage's network actions, and `listed` has first the actions most likely to be meant.

    An action that stays where it was is not used. Nor is one that only follows another on its element.
    If the decision `lists_all` range actions, they must agree even where one stays.
    """
    settled: dict[CracRangeAction, float] = {}
    for action, position in listed.items():
        stays = abs(position - decision.position_before(action, stage)) <= _SAME
        follows = abs(position - decision.position(action, stage)) <= _SAME
        if stays and not lists_all:
            continue
        if not follows and (rival := next((o for o in settled if not o.keys.keys().isdisjoint(action.keys)), None)):
            raise Fault(
                f"{rival.id!r} and {action.id!r} move the same element, to {settled[rival]:g} and to {position:g}. "
                "Give them one position, or leave one out."
            )
        settled[action] = position
        if not (stays or follows):
            taken = decision.at(stage)
            network_actions = tuple(_leaving(each, action) for each in taken.network_actions)
            decision = decision.with_measures(stage, Measures(network_actions, {**taken.positions, action: position}))
    return decision


def _leaving(network_action: NetworkAction, moved: CracRangeAction) -> NetworkAction:
    """OpenRAO takes range actions after network actions, so a range action has the last word on its element."""
    overruled = {(step.kind, step.element) for step in moved.steps(0)}
    steps = tuple(step for step in network_action.steps if (step.kind, step.element) not in overruled)
    return network_action if steps == network_action.steps else attrs.evolve(network_action, steps=steps)
