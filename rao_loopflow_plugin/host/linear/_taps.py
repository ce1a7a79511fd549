"""From the relaxation's angles to whole taps.

1. With integer taps and many PSTs, guess all taps a few times, and stop there.
2. Search near the relaxation: in windows of the model or, if that has too many rows, tap by tap.
3. With integer taps, or if nothing was found, search all taps.
   A large joint model starts here: windows over so many PSTs cost more than this search, and find no more.
4. With continuous taps, take the plainly rounded ones if they do better.

Taps are only ever taken from a solution of the model, so they keep every plugin's rows.
"""

import logging
import math

from ..model import Decision
from ._controls import Freedom
from ._deadline import Deadline
from ._solving import Linearisation, Solution
from ._tap_by_tap import tap_by_tap

_log = logging.getLogger(__name__)

# A window lets each PST go this many taps either way, and takes the best that this many nodes find in it.
_REACH, _NODES = 2, 200
# It moves on while it gains this much, in the objective's unit.
_WORTH_MOVING = 0.5
_GUESSES = 4
# With many PSTs, objectives within the MIP gap, or this share, of each other are about as good.
_LEAST_GAP = 0.005
_NEXT_TO_NO_WEIGHT = 2**-10
_SEARCHING = "Searching all taps (--time-limit would cut this short)"
# OpenRAO's: an angle within this fraction of a step from the middle of two taps may be rounded either way.
_CLOSE_CALL = 0.15


def whole_taps(
    model: Linearisation, relaxed: Solution, deadline: Deadline, cost_elsewhere: float, goal: float
) -> Solution | None:
    """None if no taps keep the hard rows or, with many PSTs, if none promise a cost below the `goal`.

    No more time is spent once this perimeter cannot limit the result.
    """
    best = _searched(model, relaxed, deadline, cost_elsewhere, goal)
    if best and model.problem.rows_at_limit and relaxed.is_free_of_penalty and not best.is_free_of_penalty:
        return _within_the_limits(model, best, deadline) or best
    return best


def _within_the_limits(model: Linearisation, best: Solution, deadline: Deadline) -> Solution | None:
    """Rounding may use the room up to a limit. It is not to buy a trifle of margin by passing one."""
    model.problem.weigh(_NEXT_TO_NO_WEIGHT)
    near = model.solve(Freedom(best.decision, 1), deadline, model.most_nodes)
    model.problem.weigh(1 / _NEXT_TO_NO_WEIGHT)
    found = near and model.fixed_at(near.decision)
    return found if found and found.is_free_of_penalty and _is_near(model, found, best) else None


def _is_near(model: Linearisation, one: Solution, other: Solution) -> bool:
    gap = max(model.judge.study.settings.mip_gap, _LEAST_GAP)
    return one.objective <= other.objective + gap * abs(other.objective)


def _searched(
    model: Linearisation, relaxed: Solution, deadline: Deadline, cost_elsewhere: float, goal: float
) -> Solution | None:
    integers = model.judge.study.settings.integer_taps or model.judge.is_thorough
    if integers and model.judge.has_many_psts:
        # Rows at the bound may charge for what costs nothing.
        goal = goal + model.problem.move_cost if model.problem.rows_at_limit else math.inf
        if relaxed.objective >= goal:
            return None
        if best := _by_guesses(model, relaxed, deadline, goal):
            return best
    if (
        integers
        and model.judge.perimeter.is_joint
        and not model.problem.is_small
        and (best := _among_all_taps(model, relaxed, deadline, found=None))
    ):
        return best
    roundings = [] if integers else [model.problem.solved_decision(bias) for bias in (0, -_CLOSE_CALL, _CLOSE_CALL)]
    if not model.problem.has_many_rows:
        best = _by_windows(model, relaxed, deadline, cost_elsewhere)
    else:
        best = tap_by_tap(model, [relaxed.decision, model.origin.decision], deadline)
    is_proved = best and best.objective - relaxed.objective <= model.problem.model.max_mip_gap * abs(best.objective)
    if best is None or (integers and not is_proved and not best.is_within(cost_elsewhere)):
        best = _among_all_taps(model, best or relaxed, deadline, found=best)
    if integers:
        return best
    found = best.decision if best else None
    # A plugin may keep a safety margin in its rows for plain rounding to use.
    ranked = sorted(filter(None, [found, *roundings]), key=lambda one: model.predicted(one).merit)
    return next(filter(None, (best if one == found else model.fixed_at(one) for one in ranked)), None)


def _by_guesses(model: Linearisation, relaxed: Solution, deadline: Deadline, goal: float) -> Solution | None:
    """Each guess is one short search. Fixing its taps shows their true cost, and brings in the rows that it lacked."""
    _log.info(_SEARCHING)
    found, guess = list[Solution | None](), relaxed
    for _ in range(_GUESSES):
        if (last := model.guess(Freedom(guess.decision, whole_taps=True, on_tangents=True), deadline)) is None:
            break
        guess = last
        found.append(model.solve(Freedom(guess.decision, 0), Deadline.never(), model.most_nodes))
        if guess.objective >= goal or any(one and _is_near(model, one, guess) for one in found):
            break
    else:
        found.append(model.solve(Freedom(guess.decision, 1), deadline, model.most_nodes))
    return min(filter(None, found), key=lambda one: one.objective, default=None)


def _by_windows(model: Linearisation, relaxed: Solution, deadline: Deadline, cost_elsewhere: float) -> Solution | None:
    """The first window is done even when time is up. It then follows a solution that lies on its edge."""
    if relaxed.choices and relaxed.is_within(cost_elsewhere):
        same_actions = model.solve(Freedom(relaxed.decision, _REACH, choices=relaxed.choices), Deadline.never(), _NODES)
        if same_actions and same_actions.is_within(cost_elsewhere):
            return same_actions
    centre, best = relaxed, model.solve(Freedom(relaxed.decision, _REACH), Deadline.never(), _NODES)
    while best and not best.is_within(cost_elsewhere) and _is_on_the_edge(model, best.decision, centre.decision):
        found = model.solve(Freedom(best.decision, _REACH), deadline, _NODES)
        if found is None or found.objective > best.objective - _WORTH_MOVING:
            return found if found and found.objective < best.objective else best
        centre, best = best, found
    return best


def _among_all_taps(
    model: Linearisation, start: Solution, deadline: Deadline, found: Solution | None
) -> Solution | None:
    _log.info(_SEARCHING)
    rough = model.solve(Freedom(start.decision, math.inf, whole_taps=True), deadline, model.most_nodes)
    if rough is None or (found and rough.decision == found.decision):
        return found
    # Its angles were approximate. Making them exact is quick, so it is done even when time is up.
    exact = model.solve(Freedom(rough.decision, 0 if deadline.cut_if_passed() else 1), Deadline.never(), _NODES)
    return exact if exact and (found is None or exact.objective < found.objective) else found


def _is_on_the_edge(model: Linearisation, decision: Decision, centre: Decision) -> bool:
    return any(
        abs(decision.position(control.lead, control.stage) - centre.position(control.lead, control.stage)) >= _REACH
        for control in model.problem.pst_controls
    )
