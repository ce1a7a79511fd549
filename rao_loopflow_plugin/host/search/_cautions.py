"""Warnings about a result that is right as far as it goes, but could mislead."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...common import some
from ..flows import Calculator, GridState
from ..grid import NO_STEPS, Grid, in_turn, power_rating
from ..model import CracRangeAction, Decision, Study, movable
from ._perimeters import FullDecision

_LEAST_OVERLOAD = 0.005  # a smaller one would be shown as 0.00


def about_the_start(calculator: Calculator, state: GridState) -> Iterator[str]:
    study = calculator.study
    cnecs, methods = study.crac.cnecs, calculator.methods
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


def about_the_actions(study: Study, decision: Decision) -> Iterator[str]:
    """Those that the search could not use."""
    crac = study.crac
    held: dict[str, dict[str, None]] = defaultdict(dict)
    for stage in crac.rows_by_stage:
        before = NO_STEPS if stage is None else decision.steps(None)
        # A second preventive search may have moved a curative action into its range.
        used = {action.id for action in decision.at(stage).positions}
        for reason, names in movable(crac.range_actions_at(stage), before).held.items():
            when = "" if stage is None else " after a contingency"
            for name in (name for name in names if name not in used):
                held[f"stay as they are{when}: {reason}"][name] = None
    for remark, ids in held.items():
        yield f"The range actions {some([*ids])} {remark}."
    stages = {action.id: action.stages for action in crac.network_actions}
    for names in filter(None, study.settings.combinations):
        if not frozenset.intersection(*(stages.get(name, frozenset()) for name in names)):
            yield f"The combination {some(names)} is not tried: they are not network actions of one instant."


def about_spared_cnecs(study: Study, plan: FullDecision, initial: GridState) -> Iterator[str]:
    """The cost does not see what preventive actions do to them."""
    cnecs, rows = study.crac.cnecs, np.concatenate([scope.spared for scope in plan.perimeters])
    before, after = cnecs.margins(initial.flows, rows), cnecs.margins(plan.whole.state.flows, rows)
    worsened = np.flatnonzero(after < np.minimum(before, 0) - _LEAST_OVERLOAD)
    if worsened.size:
        names = some(cnecs.sides[row].id for row in rows[worsened[np.argsort(after[worsened])]])
        yield (
            f"The decision overloads the spared CNECs {names}, by up to {-after[worsened].min():.2f} "
            f"{study.settings.unit}. Their operators offer no curative action, so they count in the cost only where "
            "a curative action lowers their margin."
        )


def about_the_decision(calculator: Calculator, decision: Decision) -> Iterator[str]:
    study, grid = calculator.study, calculator.study.grid
    for measures in decision.stages.values():
        for action, position in measures.positions.items():
            if elements := _overstrained(grid, action, position):
                yield (
                    f"The range action {action.id!r} takes {some(elements)} beyond the power rating in the grid. "
                    "Narrow its range in the CRAC."
                )
    islands = calculator.methods.coverage.islands
    for stage in (stage for stage, measures in decision.stages.items() if measures.network_actions):
        outage = NO_STEPS if stage is None else study.crac.cnecs.contingencies[stage]
        before = NO_STEPS if stage is None else in_turn(decision.steps(None), outage)
        kept = grid.injections_in_main(islands(in_turn(decision.steps(stage), outage)))
        if lost := sorted(grid.injections_in_main(islands(before)) - kept):
            when = "" if stage is None else f" after {stage!r}"
            yield f"The network actions{when} cut {some(lost)} off from the main grid. Check that this is meant."


def _overstrained(grid: Grid, action: CracRangeAction, position: float) -> list[str]:
    ratings = {element: power_rating(grid, element) for element in action.keys}
    return [e for e, (low, high) in ratings.items() if not low - 1e-6 <= action.keys[e] * position <= high + 1e-6]
