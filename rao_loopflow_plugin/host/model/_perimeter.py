"""A perimeter: the CNECs that one search answers for, and the range actions that it may move."""

import functools

import attrs
import numpy as np

from ...common import Floats, Indices
from ._actions import RangeAction, Stage


@attrs.frozen(eq=False, slots=False)
class Perimeter:
    stage: Stage  # whose network actions it chooses
    rows_by_stage: dict[Stage, Indices]
    range_actions: dict[Stage, list[RangeAction]]
    # For each CNEC of the study. It counts while its margin, relative if the objective's is, lies below this.
    counts_below: Floats
    ceiling: float  # the objective's margin if no CNEC counts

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

    def counting_margins(self, rows: Indices, ptdf_sums: Floats | None) -> Floats:
        """`counts_below` as plain margins, in a state with these PTDF sums."""
        levels = self.counts_below[rows]
        return levels if ptdf_sums is None else np.where(levels > 0, levels * ptdf_sums[rows], levels)

    @property
    def has_objective(self) -> bool:
        return bool(self.always_counted.size or self.spared.size)
