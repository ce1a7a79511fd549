"""A search for taps that needs no solver but to check its end, for models too large to search in."""

from collections.abc import Iterator

from ..judging import Candidate
from ..model import Decision
from ._deadline import Deadline
from ._solving import Linearisation, Solution


def tap_by_tap(model: Linearisation, starts: list[Decision], deadline: Deadline) -> Solution | None:
    """The best that keeps the hard rows, on the ways down from these starts."""
    candidates = [step for start in starts for step in _descent(model, model.predicted(start), deadline)]
    solutions = (model.fixed_at(one.decision) for one in sorted(candidates, key=lambda one: one.merit))
    return next(filter(None, solutions), None)


def _descent(model: Linearisation, best: Candidate, deadline: Deadline) -> Iterator[Candidate]:
    """Take the best move of one tap while there is one, as judged by the plugins' virtual costs."""
    yield best
    while not deadline.cut_if_passed():
        step = min([best, *map(model.predicted, _neighbours(model, best.decision))], key=lambda one: one.merit)
        if step is best:
            break
        yield step
        best = step


def _neighbours(model: Linearisation, decision: Decision) -> Iterator[Decision]:
    for control in model.problem.pst_controls:
        stage, now = control.stage, decision.position(control.lead, control.stage)
        for tap in (tap for tap in (now - 1, now + 1) if control.low <= tap <= control.high):
            positions = {**decision.at(stage).positions, **{move.action: tap for move in control.moves}}
            moved = {one: to for one, to in positions.items() if to != decision.position_before(one, stage)}
            yield decision.with_positions(stage, moved)
