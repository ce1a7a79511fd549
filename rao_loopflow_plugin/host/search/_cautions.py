"""Warnings about a result that is right as far as it goes, but could mislead."""

from collections.abc import Iterator

from ..flows._sensitivity import GridState
from ..model._actions import Decision
from ..model._names import some
from ..model._study import Study


def about_the_start(study: Study, state: GridState) -> Iterator[str]:
    cnecs = study.crac.cnecs
    if failed := sorted({cnecs.sides[index].contingency for index in state.failed.nonzero()[0]}):
        yield f"The load flow does not converge after {some(failed)}. Those CNECs are left out."
    if not cnecs.optimised.any():
        yield 'No CNEC is optimised, so there is no minimum margin. Give CNECs "optimized": true.'
    elsewhere = study.grid.branches_outside_the_main_area
    if outside := [*dict.fromkeys(side.id for side in cnecs.sides if side.branch in elsewhere)]:
        yield f"CNECs outside the main synchronous area are not computed, and show no flow: {some(outside)}."


def about_the_decision(study: Study, decision: Decision) -> Iterator[str]:
    for action, position in zip(study.movable, decision.positions, strict=True):
        if position != action.initial and (elements := action.overstrained(study.grid, position)):
            yield (
                f"The range action {action.id!r} takes {some(elements)} beyond the power rating in the grid. "
                "Narrow its range in the CRAC."
            )
    if decision.network_actions:
        before = study.grid.main_injections
        decision.apply(study.grid, study.movable)
        if lost := sorted(before - study.grid.main_injections_now()):
            yield f"The network actions cut {some(lost)} off from the main grid. Check that this is meant."
