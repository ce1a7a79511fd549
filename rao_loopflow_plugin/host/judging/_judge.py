"""Judging decisions on recomputed flows, within one perimeter."""

import functools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import pluggy

from ...common import Floats, Indices
from ...contract import Change, SimpleCase, requested_ptdfs
from ..flows import Calculator, GridState, Wanted
from ..grid import Steps
from ..model import Decision, Perimeter, least, relative

# A cost below this is rounding noise.
NO_COST = 1e-6
# A gain below this is too, and moves nothing.
LEAST_GAIN = 1e-4
_FRESH_SUMS_AFTER: dict[str, tuple[Change, ...]] = {
    "FIXED_PTDF": ("initial",),
    "UPDATE_PTDF_WITH_TOPO": ("initial", "topology"),
    "UPDATE_PTDF_WITH_TOPO_AND_PST": ("initial", "topology", "set-points"),
}


@attrs.frozen(eq=False)
class Candidate:
    """A decision, its flows, and what it costs within one perimeter. Lower is better, for every figure."""

    state: GridState
    functional_cost: float  # minus the objective's margin: relative if it is, and over the CNECs that count
    virtual_cost: float
    move_cost: float

    @property
    def decision(self) -> Decision:
        return self.state.decision

    @property
    def cost(self) -> float:
        return self.functional_cost + self.virtual_cost

    @property
    def merit(self) -> float:
        """Among set-points of one topology, moving must be worth its cost."""
        return self.cost + self.move_cost


class Judge:
    def __init__(
        self,
        calculator: Calculator,
        case: SimpleCase,
        hook: pluggy.HookRelay,
        perimeter: Perimeter,
        *,
        is_thorough: bool = False,
    ) -> None:
        self.is_thorough = is_thorough
        self.study, self.case, self.hook, self.perimeter = calculator.study, case, hook, perimeter
        self._calculator = calculator
        self._narrowed = perimeter.rows if perimeter.rows.size < len(case.cnecs) else None

    @property
    def is_linear(self) -> bool:
        return self._calculator.methods.is_linear

    @property
    def is_nearly_linear(self) -> bool:
        return self._calculator.methods.is_nearly_linear

    @property
    def has_many_psts(self) -> bool:
        return self.study.crac.has_many_psts(self.perimeter.stage)

    @property
    def rounds_at_limit(self) -> bool:
        """Whether whole taps may use the plugins' safety margins, in every stage: see docs/search.md."""
        return self.is_nearly_linear and (self.is_thorough or self.study.crac.has_many_psts(None))

    @functools.cached_property
    def takes_ptdfs_without_set_points(self) -> bool:
        """Whether any cost rests on PTDFs that are kept for a whole topology, though set-points change them.

        Those are then taken before any, so that the figures follow from the decision alone.
        """
        if self.is_linear:
            return False
        if self._needs_sums("topology") and not self._needs_sums("set-points"):
            return True
        return self._requested("topology").size > self._requested("set-points").size

    def within(self, perimeter: Perimeter) -> "Judge":
        return Judge(self._calculator, self.case, self.hook, perimeter, is_thorough=self.is_thorough)

    def initial(self, *, slopes: bool) -> Candidate:
        wanted = Wanted(ptdf_rows=self._requested("initial"), slopes=slopes, ptdf_sums=self._needs_sums("initial"))
        self.case.initial = state = self._calculator.run(Decision(), self.perimeter.rows_by_stage, wanted)
        return self.priced(state)

    def new_topology(self, decision: Decision, earlier: GridState) -> Candidate:
        return self.priced(self._computed(decision, "topology", earlier))

    def new_set_points(self, decision: Decision, earlier: GridState) -> Candidate:
        """`earlier` is any state of the same topology."""
        requested = self._requested("set-points")
        if self.is_linear and _has_ptdfs(earlier, requested):
            fresh = self._calculator.run(decision, self.perimeter.rows_by_stage, Wanted(), earlier)
            return self.priced(attrs.evolve(earlier.followed_by(decision, fresh.flows), failed=fresh.failed))
        state = self._computed(decision, "set-points", earlier, requested)
        return self.priced(attrs.evolve(state, topology_start=earlier.topology_start or earlier))

    def previews(
        self, rows: Indices, decision: Decision, openings: Sequence[Steps], earlier: GridState
    ) -> Iterator[GridState]:
        """New topologies for a few CNECs: the decision's, with each of the openings. Each is valid until the next."""
        bare = decision.without_set_points(self.perimeter.range_actions)
        ptdfs_of = bare if self.takes_ptdfs_without_set_points else decision
        for state in self._calculator.previews(rows, decision, ptdfs_of, openings):
            yield state if self._needs_sums("topology") else attrs.evolve(state, ptdf_sums=earlier.ptdf_sums)

    def final(self, state: GridState) -> GridState:
        """With the PTDFs that plugins want for their reports."""
        requested = self._requested("final")
        if _has_ptdfs(state, requested):
            return state
        fresh = self._calculator.run(state.decision, self.perimeter.rows_by_stage, Wanted(ptdf_rows=requested))
        return attrs.evolve(state, ptdf=fresh.ptdf)

    def priced(self, state: GridState) -> Candidate:
        state = state.within(self.perimeter.rows)
        margins = self.counted_margins(state)
        margin = least(margins)
        if margin == math.inf and (rules := self.study.settings.relative_margin):
            # Only CNECs with a PTDF sum of 0 count. They must not seem to do worse than those of other perimeters.
            radial = self.perimeter.rows[margins == math.inf]
            margin = self.study.crac.cnecs.highest_limit(radial) / rules.least_sum or math.inf
        return Candidate(
            state,
            functional_cost=-(margin if math.isfinite(margin) else self.perimeter.ceiling),
            virtual_cost=self.virtual_cost(state),
            move_cost=self._move_cost(state.decision),
        )

    def counted_margins(self, state: GridState) -> Floats:
        """The objective's margin of each CNEC of the perimeter; NaN for one that does not count."""
        rows = self.perimeter.rows
        margins = self.study.crac.cnecs.margins(state.flows, rows)
        margins[~(margins < self.perimeter.counting_margins(rows, state.ptdf_sums))] = np.nan
        return margins if state.ptdf_sums is None else relative(margins, state.ptdf_sums[rows])

    def virtual_cost(self, state: GridState) -> float:
        return float(sum(self.hook.rao_virtual_cost(case=self.case, state=state)))

    def _computed(
        self, decision: Decision, change: Change, earlier: GridState, requested: Indices | None = None
    ) -> GridState:
        ptdf_rows = self._requested(change) if requested is None else requested
        wanted = Wanted(ptdf_rows=ptdf_rows, slopes=True, ptdf_sums=self._needs_sums(change))
        state = self._calculator.run(decision, self.perimeter.rows_by_stage, wanted, earlier)
        if earlier.ptdf_sums is None:
            return state
        if state.ptdf_sums is None:
            return attrs.evolve(state, ptdf_sums=earlier.ptdf_sums)
        return attrs.evolve(state, ptdf_sums=np.where(np.isnan(state.ptdf_sums), earlier.ptdf_sums, state.ptdf_sums))

    def _needs_sums(self, change: Change) -> bool:
        rules = self.study.settings.relative_margin
        return rules is not None and change in _FRESH_SUMS_AFTER[rules.approximation]

    def _requested(self, change: Change) -> Indices:
        return requested_ptdfs(self.hook, self.case, change, self._narrowed)

    def _move_cost(self, decision: Decision) -> float:
        costs, total = self.study.settings.move_costs, 0.0
        for stage in self.perimeter.range_actions:
            for action, position in decision.at(stage).positions.items():
                before = decision.position_before(action, stage)
                total += costs[action.kind] * abs(action.set_point(position) - action.set_point(before))
        return total


def _has_ptdfs(state: GridState, rows: Indices) -> bool:
    rows = rows[~state.failed[rows]]
    return not rows.size or (state.ptdf is not None and not np.isnan(state.ptdf[rows]).any())
