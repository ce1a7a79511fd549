"""Which CNECs and range actions each search gets, and the decision that the perimeters give together."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from ...common import Flags, Floats
from ..flows import GridState
from ..judging import Candidate
from ..model import NO_SUM, Perimeter, Procedure, Stage, Study, relative

# As in OpenRAO, a margin has not fallen until it has by this fraction.
_NO_FALL = 1e-4


@attrs.frozen
class CurativeFailure:
    """Of one contingency's curative search."""

    cause: str
    warning: str
    spoils_the_decision: bool  # it leaves a hard row broken, or CNECs out of the cost


@attrs.frozen(eq=False)
class FullDecision:
    """One for every stage, and how it came about."""

    whole: Candidate
    procedure: Procedure
    perimeters: list[Perimeter]  # in which the decision was taken
    preventive_cost: float = -math.inf  # of the preventive perimeter; -inf if it has no optimised CNEC
    is_secure_after_contingencies: bool = True  # no curative perimeter has an overload or a virtual cost
    failures: dict[str, CurativeFailure] = attrs.Factory(dict)  # by contingency

    @property
    def spoilt_after(self) -> list[str]:
        return [name for name, failure in self.failures.items() if failure.spoils_the_decision]

    @property
    def cost(self) -> float:
        """For comparing plans: what a broken row or a lost state seems to gain is no gain."""
        return math.inf if self.spoilt_after else self.whole.cost


def perimeter(study: Study, stages: Iterable[Stage], counts_below: Floats | None = None) -> Perimeter:
    """It chooses the network actions of the first of these stages, and the set-points of all."""
    crac, rules = study.crac, study.settings.relative_margin
    rows = {stage: crac.rows_by_stage[stage] for stage in stages}
    if counts_below is None:
        counts_below = _sparing_none(study)
    inside = np.concatenate(list(rows.values()))
    uncertain = inside[np.isfinite(counts_below[inside])]
    # If every CNEC is spared, the margin counts as the highest threshold, as in OpenRAO.
    ceiling = crac.cnecs.highest_limit(uncertain) / (rules.least_sum if rules else 1)
    range_actions = {stage: crac.range_actions_at(stage) for stage in rows}
    return Perimeter(next(iter(rows)), rows, range_actions, counts_below, ceiling)


def everything(study: Study, counts_below: Floats | None = None) -> Perimeter:
    return perimeter(study, study.crac.rows_by_stage, counts_below)


def sparing(study: Study, before: GridState) -> Floats:
    """A `Perimeter.counts_below` that spares the curative CNECs of the operators who have no curative action.

    `before` is the state before the curative actions.
    """
    levels, flags = _sparing_none(study), spared(study)
    margins = study.crac.cnecs.margins(before.flows)[flags]
    if before.ptdf_sums is not None:
        margins = relative(margins, np.maximum(before.ptdf_sums[flags], NO_SUM))
    levels[flags] = np.where(np.isfinite(margins), margins - np.maximum(_NO_FALL * np.abs(margins), 1e-4), np.inf)
    return levels


def spared(study: Study) -> Flags:
    crac, sharing = study.crac, study.crac.curative_operators | {None}
    flags: Flags = np.array([side.operator not in sharing for side in crac.cnecs.sides], bool) & crac.cnecs.optimised
    flags[crac.rows_by_stage[None]] = False
    return flags if study.settings.curative.spares_operators else np.zeros_like(flags)


def _sparing_none(study: Study) -> Floats:
    return np.where(study.crac.cnecs.optimised, np.inf, -np.inf)
