"""Skipping the network actions that are too many borders away from what limits a candidate."""

import itertools
from collections import defaultdict

import numpy as np

from ..grid import Grid
from ..judging import NO_COST, Candidate, Judge
from ..model import NetworkAction


def near_actions(judge: Judge, candidate: Candidate, actions: list[NetworkAction]) -> list[NetworkAction]:
    """As in OpenRAO, what has no known country is near to everything."""
    study = judge.study
    places = _limiting_places(judge, candidate)
    if () in places:
        return actions
    neighbours, reached = study.grid.neighbours, set(itertools.chain(*places))
    for _ in range(min(int(study.settings.most_borders), len(neighbours))):
        reached |= {other for country in reached for other in neighbours.get(country, ())}
    return [action for action in actions if _touches(study.grid, action, reached)]


def _limiting_places(judge: Judge, candidate: Candidate) -> set[tuple[str, ...]]:
    """The countries of the CNEC that sets the margin, and of those that have a virtual cost."""
    sides, rows = judge.study.crac.cnecs.sides, judge.perimeter.rows
    margins = judge.counted_margins(candidate.state)
    places = set() if np.isnan(margins).all() else {sides[rows[np.nanargmin(margins)]].countries}
    if candidate.virtual_cost >= NO_COST:
        rows_by_place = defaultdict(list)
        for row in rows.tolist():
            rows_by_place[sides[row].countries].append(row)
        for place, own in rows_by_place.items():
            if judge.virtual_cost(candidate.state.within(np.array(own))) >= NO_COST:
                places.add(place)
    return places


def _touches(grid: Grid, action: NetworkAction, countries: set[str]) -> bool:
    places = (grid.wiring.countries_of(step.element) for step in action.elementary)
    return any(not place or not place.isdisjoint(countries) for place in places)
