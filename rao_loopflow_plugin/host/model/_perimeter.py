"""A perimeter: the CNECs that one search answers for, and the range actions that it may move."""

import functools
from collections.abc import Collection, Mapping

import attrs
import numpy as np

from ...common import Floats, Indices
from ._actions import CracRangeAction, Pst, Stage
from ._cnecs import NO_SUM


@attrs.frozen(eq=False, slots=False)
class Perimeter:
    stage: Stage  # whose network actions it chooses
    rows_by_stage: dict[Stage, Indices]
    range_actions: dict[Stage, list[CracRangeAction]]
    # For each CNEC of the study. It counts while its margin, relative if the objective's is, lies below this.
    counts_below: Floats
    ceiling: float  # the objective's margin if no CNEC counts
    aligns_groups: bool = False  # see `movable_in`

    @functools.cached_property
    def rows(self) -> Indices:
        return np.sort(np.concatenate(list(self.rows_by_stage.values())))

    @functools.cached_property
    def always_counted(self) -> Indices:
        rows: Indices = self.rows[self.counts_below[self.rows] == np.inf]
        return rows

    @functools.cached_property
    def spared(self) -> Indices:
        """The CNECs that count only if their margin falls."""
        rows: Indices = self.rows[np.isfinite(self.counts_below[self.rows])]
        return rows

    @functools.cached_property
    def has_unlike_psts_in_a_group(self) -> bool:
        """Only those can have one angle at different taps."""
        actions = {action for own in self.range_actions.values() for action in own if action.group}
        tables = {(action.group, tuple(action.angles.items())) for action in actions if isinstance(action, Pst)}
        return len(tables) > len({group for group, _ in tables})

    @property
    def is_joint(self) -> bool:
        """It chooses preventive and curative set-points together."""
        return len(self.range_actions) > 1

    def only(self, stage: Stage) -> "Perimeter":
        rows, actions = {stage: self.rows_by_stage[stage]}, {stage: self.range_actions[stage]}
        return attrs.evolve(self, stage=stage, rows_by_stage=rows, range_actions=actions)

    def narrowed_to(self, curative: Mapping[Stage, Collection[CracRangeAction]]) -> "Perimeter":
        """In its later stages only these actions may move, each with its group."""
        kept = {self.stage: self.range_actions[self.stage]}
        for stage in (stage for stage in self.range_actions if stage != self.stage):
            teams = {action.team for action in curative.get(stage, ())}
            kept[stage] = [action for action in self.range_actions[stage] if action.team in teams]
        return attrs.evolve(self, range_actions=kept)

    def counting_margins(self, rows: Indices, ptdf_sums: Floats | None) -> Floats:
        """`counts_below` as plain margins, in a state with these PTDF sums."""
        levels = self.counts_below[rows]
        if ptdf_sums is None:
            return levels
        return levels * np.where(levels > 0, np.maximum(ptdf_sums[rows], NO_SUM), 1.0)

    @property
    def has_objective(self) -> bool:
        return bool(self.always_counted.size or self.spared.size)
