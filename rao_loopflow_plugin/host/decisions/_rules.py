"""The rules of the CRAC that a decision breaks, each in a sentence."""

import math
from collections.abc import Iterator

from ...common import some
from ..grid import NO_STEPS, in_turn
from ..model import Crac, CracRangeAction, Decision, Pst, Stage

_PLAY = 1e-3  # in taps, degrees or MW
_COUNTED = {
    "actions": "actions",
    "operators": "operators",
    "psts": "PSTs",
    "topological": "network actions",
    "elementary": "elementary actions",
}


def broken_rules(crac: Crac, decision: Decision) -> Iterator[str]:
    for stage in decision.stages:
        when = "Before any contingency" if stage is None else f"After {stage!r}"
        for rule in (_usage_rules, _ranges, _groups, _usage_limits, _balance, _switch_pairs):
            yield from (f"{when}, {broken}." for broken in rule(crac, decision, stage))


def unchecked_conditions(crac: Crac, decision: Decision) -> Iterator[str]:
    conditional = crac.catalogue.conditional
    names = [name for stage in decision.stages for name in _used(decision, stage) if stage in conditional.get(name, ())]
    if names:
        yield f"The decision takes {some(names)} under a conditional usage rule, and the condition was not checked."


def _used(decision: Decision, stage: Stage) -> list[str]:
    taken = decision.at(stage)
    return [action.id for action in taken.network_actions] + [action.id for action in taken.positions]


def _usage_rules(crac: Crac, decision: Decision, stage: Stage) -> Iterator[str]:
    for name in _used(decision, stage):
        if not any(stage in where.get(name, ()) for where in (crac.catalogue.allowed, crac.catalogue.conditional)):
            yield f"{name!r} is used, and no usage rule allows it there"


def _ranges(_: Crac, decision: Decision, stage: Stage) -> Iterator[str]:
    for action, position in decision.at(stage).positions.items():
        low, high = action.range_from(decision.position_before(action, stage))
        if position < low - _PLAY:
            yield f"{action.id!r} is at {_place(action, position)}, and its range starts at {_place(action, low)}"
        elif position > high + _PLAY:
            yield f"{action.id!r} is at {_place(action, position)}, and its range ends at {_place(action, high)}"


def _groups(crac: Crac, decision: Decision, stage: Stage) -> Iterator[str]:
    """OpenRAO aligns taps or angles, as its model of PSTs has it, so either will do."""
    moved = decision.at(stage).positions
    for group in dict.fromkeys(action.group for action in moved if action.group):
        members = [
            each for each in crac.range_actions if each.group == group and (stage in each.stages or each in moved)
        ]
        positions = {action: decision.position(action, stage) for action in members}
        set_points = [action.set_point(position) for action, position in positions.items()]
        if all(max(values) - min(values) > _PLAY for values in (positions.values(), set_points)):
            places = ", ".join(f"{action.id!r} is at {_place(action, at)}" for action, at in positions.items())
            yield f"the group {group!r} does not move as one: {places}"


def _usage_limits(crac: Crac, decision: Decision, stage: Stage) -> Iterator[str]:
    for limit in dict.fromkeys(crac.usage_limits(stage)):
        used = limit.used_by(decision.at(stage).network_actions, decision.moves(stage))
        if used > limit.most:
            whose = f" of {limit.operator!r}" if limit.operator else ""
            yield f"the usage limit on {_COUNTED[limit.counted]}{whose} is {limit.most}, and the decision uses {used:g}"


def _balance(_: Crac, decision: Decision, stage: Stage) -> Iterator[str]:
    added = {action.id: action.imbalance * move for action, move in decision.moves(stage).items() if action.imbalance}
    # OpenRAO rounds each set-point to whole MW.
    if abs(total := math.fsum(added.values())) > 0.5 * len(added):
        yield f"the injection actions {some(added)} do not balance: together they inject {total:+.1f} MW"


def _switch_pairs(_: Crac, decision: Decision, stage: Stage) -> Iterator[str]:
    """In any order of the stage's actions."""
    before, taken = NO_STEPS if stage is None else decision.steps(None), decision.at(stage).network_actions
    for action in (action for action in taken if not action.applies_after(before)):
        if not action.applies_after(in_turn(before, *(other.steps for other in taken if other is not action))):
            yield f"{action.id!r} is used, though its switch pair does not have exactly one open switch"


def _place(action: CracRangeAction, position: float) -> str:
    return f"tap {position:g}" if isinstance(action, Pst) else f"{position:g} MW"
