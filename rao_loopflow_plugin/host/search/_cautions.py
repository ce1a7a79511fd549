"""Warnings about a result that is right as far as it goes, but could mislead."""

from collections.abc import Iterator

import numpy as np

from ..flows._calculator import GridState, calculator_of
from ..model._actions import Decision, RangeAction
from ..model._grid import Grid
from ..model._names import some
from ..model._ratings import power_rating
from ..model._study import Study


def about_the_start(study: Study, state: GridState) -> Iterator[str]:
    cnecs, methods = study.crac.cnecs, calculator_of(study).methods
    yield from methods.warnings
    unknown = [cnecs.sides[index] for index in state.failed.nonzero()[0]]
    links = np.array([study.grid.wiring.links[side.branch] for side in unknown], np.intp)
    left_out = methods.coverage.left_out(study.grid.islands, links).tolist()
    if apart := [side.id for side, is_apart in zip(unknown, left_out, strict=True) if is_apart]:
        names = some([*dict.fromkeys(apart)])
        yield (
            f"CNECs outside the main synchronous area are not computed, and have no flow or limit: {names}. "
            "To compute them, set componentMode to ALL_CONNECTED in the load-flow parameters."
        )
    failed = [side for side, is_apart in zip(unknown, left_out, strict=True) if not is_apart]
    if in_base_case := [side.id for side in failed if not side.contingency]:
        yield f"The load flow does not converge in the island of the CNECs {some(in_base_case)}. They are left out."
    if contingencies := sorted({side.contingency for side in failed if side.contingency}):
        yield f"The load flow does not converge after {some(contingencies)}. Those CNECs are left out."
    if not cnecs.optimised.any():
        yield 'No CNEC is optimised, so there is no minimum margin. Give CNECs "optimized": true.'


def about_the_decision(study: Study, decision: Decision) -> Iterator[str]:
    grid = study.grid
    for action, position in zip(study.movable, decision.positions, strict=True):
        if position != action.initial and (elements := _overstrained(grid, action, position)):
            yield (
                f"The range action {action.id!r} takes {some(elements)} beyond the power rating in the grid. "
                "Narrow its range in the CRAC."
            )
    if decision.network_actions:
        islands = calculator_of(study).methods.coverage.islands(decision.steps(study.movable))
        if lost := sorted(grid.main_injections - grid.injections_in_main(islands)):
            yield f"The network actions cut {some(lost)} off from the main grid. Check that this is meant."


def _overstrained(grid: Grid, action: RangeAction, position: float) -> list[str]:
    ratings = {element: power_rating(grid, element) for element in action.keys}
    return [e for e, (low, high) in ratings.items() if not low - 1e-6 <= action.keys[e] * position <= high + 1e-6]
