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


def movable_in(
    available: Mapping[Stage, list[CracRangeAction]], decision: Decision
) -> dict[Stage, list[CracRangeAction]]:
    """In one problem, under a decision that leaves these stages' set-points alone."""
    found: dict[Stage, list[CracRangeAction]] = {}
    for stage, actions in available.items():
        imposed = decision.at(stage).imposed
        overruled = {action.team for action in actions if not imposed.isdisjoint(action.keys)}
        free = movable([action for action in actions if action.team not in overruled], decision.steps(stage)).actions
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
    return isinstance(one, Pst) == isinstance(other, Pst) and abs(starts[one] - starts[other]) <= 1e-6
