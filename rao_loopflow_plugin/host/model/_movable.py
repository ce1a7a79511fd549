"""Which of a stage's range actions can move, from where the earlier actions left them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import attrs

from ..grid import Steps
from ._actions import CracRangeAction, Pst, Stage
from ._decision import Decision


@attrs.frozen
class Movable:
    actions: list[CracRangeAction]
    held: dict[str, list[str]]  # the ids of the others, by reason


def movable(available: Sequence[CracRangeAction], before: Steps) -> Movable:
    """The PSTs of a group may start at one angle on different taps. They then move to one tap, or not at all."""
    starts = {action: action.position_after(before) for action in available}
    free: list[CracRangeAction] = []
    held = defaultdict(list)
    for action, start in starts.items():
        if reason := action.obstacle or _obstacle(action, start, free):
            held[reason].append(action.id)
        else:
            free.append(action)
    # Holding one action can leave another without its partner.
    while stranded := _without_partners(free, starts):
        for action, reason in stranded.items():
            held[reason].append(action.id)
            free.remove(action)
    return Movable(free, held)


def _without_partners(free: list[CracRangeAction], starts: dict[CracRangeAction, float]) -> dict[CracRangeAction, str]:
    if apart := [action for action in free if action.group and not _moves_with_its_group(action, free, starts)]:
        return dict.fromkeys(apart, "the actions of their group do not all start at one set-point that they can leave")
    unbalanced = [action for action in free if action.imbalance]
    return dict.fromkeys(unbalanced if len(unbalanced) == 1 else (), "no other injection action can balance them")


def _moves_with_its_group(
    action: CracRangeAction, free: list[CracRangeAction], starts: dict[CracRangeAction, float]
) -> bool:
    moving = {other.device for other in free if other.group == action.group}
    members = (other for other in starts if other.group == action.group)
    return all(other.device in moving and _alike(action, other, starts) for other in members)


def _on_different_taps(actions: list[CracRangeAction], before: Steps) -> set[str]:
    """The groups that are."""
    taps = defaultdict(set)
    for action in actions:
        if action.group and isinstance(action, Pst):
            taps[action.group].add(action.position_after(before))
    return {group for group, own in taps.items() if len(own) > 1}


def movable_in(
    available: Mapping[Stage, list[CracRangeAction]], at_hand: Decision, *, aligning: bool
) -> dict[Stage, list[CracRangeAction]]:
    """In one problem, which chooses these stages' set-points anew.

    It has one tap for a group. So one that starts on several stays, unless it has moved or the problem is `aligning`.
    """
    found: dict[Stage, list[CracRangeAction]] = {}
    decision = at_hand.without_set_points(available)
    for stage, actions in available.items():
        imposed = decision.at(stage).imposed
        overruled = {action.team for action in actions if not imposed.isdisjoint(action.keys)}
        free = movable([action for action in actions if action.team not in overruled], decision.steps(stage)).actions
        if not aligning:
            staying = _on_different_taps(free, decision.steps(stage)) - {
                one.group for one in at_hand.at(stage).positions
            }
            free = [action for action in free if action.group not in staying]
        # Two injection actions that share only some elements have no set-point in common.
        found[stage] = [action for action in free if not any(_overlap(action, o) for o in found.get(None, ()))]
    return found


def _overlap(one: CracRangeAction, other: CracRangeAction) -> bool:
    return one.keys != other.keys and not one.keys.keys().isdisjoint(other.keys)


def _obstacle(action: CracRangeAction, start: float, earlier: list[CracRangeAction]) -> str:
    if math.isnan(start):
        return "their injections do not start in proportion to their keys"
    low, high = action.range_from(start)
    if not low - 1e-6 <= start <= high + 1e-6:
        return "they start outside their range"
    if not math.isfinite(high - low):
        return "their range has no end"
    if any(not other.keys.keys().isdisjoint(action.keys) for other in earlier):
        return "another range action moves the same element"
    return ""


def _alike(one: CracRangeAction, other: CracRangeAction, starts: dict[CracRangeAction, float]) -> bool:
    if isinstance(one, Pst) != isinstance(other, Pst):
        return False
    lows, highs = zip(*(each.range_from(starts[each]) for each in (one, other)), strict=True)
    same_set_point = abs(one.set_point(starts[one]) - other.set_point(starts[other])) <= 1e-6
    return abs(starts[one] - starts[other]) <= 1e-6 or (same_set_point and max(lows) <= min(highs))
