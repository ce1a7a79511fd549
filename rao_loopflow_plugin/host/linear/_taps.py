"""From the relaxation's angles to whole taps.

1. Search near the relaxation: in windows of the model or, if that has too many rows, tap by tap.
2. With integer taps, or if nothing was found, search all taps.
   A large joint model starts here: windows over so many PSTs cost more than this search, and find no more.
3. With continuous taps, take the plainly rounded ones if they do better.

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
# OpenRAO's: an angle within this fraction of a step from the middle of two taps may be rounded either way.
_CLOSE_CALL = 0.15


def whole_taps(model: Linearisation, relaxed: Solution, deadline: Deadline, cost_elsewhere: float) -> Solution | None:
    """None if no taps keep the hard rows. No more time is spent once this perimeter cannot limit the result."""
    integers = model.judge.study.settings.integer_taps
    skips_windows = integers and model.judge.perimeter.is_joint and not model.problem.is_small
    if skips_windows and (best := _among_all_taps(model, relaxed, deadline, found=None)):
        return best
    roundings = [] if integers else [model.problem.solved_decision(bias) for bias in (0, -_CLOSE_CALL, _CLOSE_CALL)]
    if not model.problem.has_many_rows:
        best = _by_windows(model, relaxed, deadline, cost_elsewhere)
    else:
        best = tap_by_tap(model, [relaxed.decision, model.origin.decision], deadline)
    if best is None or (integers and not best.is_within(cost_elsewhere)):
        best = _among_all_taps(model, best or relaxed, deadline, found=best)
    if integers:
        return best
    found = best.decision if best else None
    # A plugin may keep a safety margin in its rows for plain rounding to use.
    ranked = sorted(filter(None, [found, *roundings]), key=lambda one: model.predicted(one).merit)
    return next(filter(None, (best if one == found else model.fixed_at(one) for one in ranked)), None)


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
    _log.info("Searching all taps (--time-limit would cut this short)")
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
