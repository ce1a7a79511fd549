"""The decisions that one more network action, or one of the file's combinations, makes of a candidate."""

import itertools
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..grid import Grid
from ..judging import NO_COST, Candidate, Judge
from ..model import Decision, Measures, NetworkAction, Stage, Study

Choice = tuple[NetworkAction, ...]


def choices_at(study: Study, stage: Stage, hint: Choice = ()) -> list[Choice]:
    """In OpenRAO's order, which decides among those that are all enough: combinations first, then by checksum."""
    actions = {action.id: action for action in study.crac.network_actions if stage in action.stages}
    named = (names for names in study.settings.combinations if names and set(names) <= actions.keys())
    combinations = [tuple(actions[name] for name in dict.fromkeys(names)) for names in named]
    choices = sorted([*combinations, *((action,) for action in actions.values())], key=_rank)
    return list(dict.fromkeys([hint, *choices] if hint else choices))


def _rank(choice: Choice) -> tuple[int, int]:
    checksum = zlib.crc32(" + ".join(action.id for action in choice).encode())
    return -len(choice), int.from_bytes(checksum.to_bytes(4), signed=True)


def children(
    judge: Judge, parent: Candidate, choices: Sequence[Choice], *, also_far: bool = False
) -> Iterator[Decision]:
    """Each keeps the parent's set-points, as far as its network actions and the usage limits let it."""
    stage, study, decision = judge.perimeter.stage, judge.study, parent.decision
    if choices and math.isfinite(study.settings.most_borders) and not also_far:
        near = set(near_actions(judge, parent, list({action for choice in choices for action in choice})))
        choices = [choice for choice in choices if not near.isdisjoint(choice)]
    resting = decision.without_set_points(judge.perimeter.range_actions)
    for choice in choices:
        actions = (*decision.at(stage).network_actions, *choice)
        applies = all(action.applies_after(decision.steps(stage)) for action in choice)
        clashes = any(one is other or one.contradicts(other) for one, other in itertools.combinations(actions, 2))
        bare = resting.with_measures(stage, Measures(actions))
        if applies and not clashes and _keeps_usage_limits(study, bare, stage):
            child = decision.with_measures(stage, Measures(actions, decision.at(stage).positions))
            overrules = bare.at(stage).imposed != decision.at(stage).imposed
            yield child if _keeps_usage_limits(study, child, stage) and not overrules else bare


def _keeps_usage_limits(study: Study, decision: Decision, stage: Stage) -> bool:
    actions, moves = decision.at(stage).network_actions, decision.moves(stage)
    return all(limit.used_by(actions, moves) <= limit.most for limit in study.crac.usage_limits(stage))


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
