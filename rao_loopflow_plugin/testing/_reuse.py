"""Finding a host that keeps its PTDFs when the tap moves, although the plugin asks for new ones."""

import attrs
import numpy as np

from ..common import Floats
from ..contract import Case, State, hookimpl
from ._diagnosis import FLOW_TOLERANCE, Mistake, Topologies, Truth
from ._sample import is_marked, true_flows


@attrs.frozen(eq=False)
class Observed:
    """A copy of a state, in the sample's order and in MW, with NaN outside its perimeter."""

    flows: Floats
    ptdf: Floats
    topologies: Topologies

    def differs_from(self, flows: Floats) -> bool:
        return bool((np.abs(self.flows - flows) > FLOW_TOLERANCE).any())

    def moved_since(self, earlier: "Observed") -> bool:
        """Whether it has the same topology and another tap."""
        return bool(self.topologies & earlier.topologies) and self.differs_from(earlier.flows)


def observe(case: Case, state: State | None) -> Observed | None:
    """None for a state that is wrong in itself, which the spy names."""
    if state is None:
        return None
    try:
        truth = Truth(case)
        topologies = truth.check_state(state)
    except Mistake:
        return None
    flows = np.where(truth.covered(state.perimeter), truth.in_mw(state.flows), np.nan)
    return Observed(flows, truth.ptdf(state), topologies)


class ReuseWatch:
    """Equal PTDFs at two taps prove reuse only if new ones would differ: by a mark, or because they follow the tap."""

    def __init__(self, *, ptdfs_follow_taps: bool) -> None:
        self._ptdfs_follow_taps = ptdfs_follow_taps
        self._computed: list[Observed] = []  # each state that brought PTDFs of its own
        self._reused = self._reused_in_a_cost = False

    @hookimpl
    def rao_fill_problem(self, case: Case, state: State) -> None:
        self._reused |= self._is_reuse(case, state)

    @hookimpl
    def rao_virtual_cost(self, case: Case, state: State) -> None:
        self._reused_in_a_cost |= self._is_reuse(case, state)

    @hookimpl
    def rao_flow_limits(self, case: Case, state: State) -> None:
        self._reused |= self._is_reuse(case, state)

    @hookimpl
    def rao_report(self, case: Case, state: State) -> None:
        self._reused |= self._is_reuse(case, state)

    def mistakes(self) -> dict[str, str]:
        # Predicted flows may be priced with the PTDFs that predicted them, if recomputed ones follow.
        recomputed = any(all(seen.differs_from(true_flows(o)) for o in seen.topologies) for seen in self._computed)
        if self._reused or (self._reused_in_a_cost and not recomputed):
            return {"stale-ptdf": "A state has the PTDFs of another tap. Compute them anew for each state."}
        return {}

    def _is_reuse(self, case: Case, state: State) -> bool:
        if not self._computed:  # only once, as a host may write later PTDFs into the same array
            self._note(observe(case, case.initial))
        now = observe(case, state)
        origin = self._note(now)
        return now is not None and origin is not None and now.moved_since(origin)

    def _note(self, seen: Observed | None) -> Observed | None:
        """Returns the first state that had these very PTDFs, if they can be told from others."""
        if seen is None:
            return None
        telling = ~np.isnan(seen.ptdf).any(axis=1) & (is_marked(seen.ptdf) | self._ptdfs_follow_taps)
        for earlier in self._computed:
            shared = telling & ~np.isnan(earlier.ptdf).any(axis=1)
            if shared.any() and np.array_equal(seen.ptdf[shared], earlier.ptdf[shared]):
                return earlier
        if telling.any():
            self._computed.append(seen)
        return None
