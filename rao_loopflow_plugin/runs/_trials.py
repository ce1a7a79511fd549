"""Trials: the best decision that can be found with some loop-flow limits relaxed."""

from collections.abc import Callable, Iterable, Mapping

import attrs
import pluggy

from ..contract import SimpleCase
from ..host.judging import Candidate
from ..host.model import Side
from ..host.search import Improver
from ..results import Data
from ._own_limits import with_allowance
from ._plugins import loop_flow_report

NO_GAIN = 0.05  # it would be shown as 0.0
# A lifted limit stays a limit, so that every state has the PTDFs that today's limits need.
_NEVER_REACHED = 1e7


@attrs.frozen
class Relaxed:
    """Which limits a trial relaxes, and how."""

    extra: float | None  # None if they are lifted
    branches: frozenset[str] | None = None  # None for all


TODAY, LIFTED = Relaxed(0.0), Relaxed(None)


@attrs.frozen
class Room:
    """By branch, the most by which a decision passes today's limits, and its bounds short of those. Largest first."""

    exceeds: dict[str, float]
    uses_adjustment: dict[str, float]


class Trials:
    """Every decision that any trial finds is priced in all. So a gain is never negative, nor falls as limits rise."""

    def __init__(
        self,
        today: SimpleCase,
        limited: list[int],
        plugins: pluggy.PluginManager,
        improver_for: Callable[[SimpleCase, Relaxed], Improver],
    ) -> None:
        self.today, self._limited, self._improver_for = today, limited, improver_for
        self._report = loop_flow_report(plugins)
        self._improvers: dict[Relaxed, Improver] = {}
        self._rooms: dict[Candidate, Room] = {}

    def __getitem__(self, relaxed: Relaxed) -> Improver:
        if relaxed not in self._improvers:
            # Those of other lists of branches are not needed again, and each holds a copy of every limit.
            self._improvers = {
                key: own for key, own in self._improvers.items() if None in (key.branches, relaxed.branches)
            }
            self._improvers[relaxed] = self._improver_for(self._case(relaxed), relaxed)
        return self._improvers[relaxed]

    def cost(self, relaxed: Relaxed) -> float:
        return self[relaxed].best()[1]

    def least_exceeding(self, cost: float) -> Candidate:
        """Of the decisions that cost no more than that with all limits lifted, one that exceeds the fewest branches,
        and those by the least.
        """
        enough = (found for found in self[LIFTED].found if self[LIFTED].priced(found).cost <= cost)
        return min(enough, key=lambda found: (len(self.exceeds(found)), sum(self.exceeds(found).values())))

    def exceeds(self, found: Candidate) -> dict[str, float]:
        return self.room(found).exceeds

    def room(self, found: Candidate) -> Room:
        if found not in self._rooms:
            (report,) = self._report(case=self.today, state=found.state, problem=None)
            judged = [entry for entry in report["cnecs"] if entry["excess"] is not None]
            past_bounds = (
                (min(abs(entry["final"]["loop_flow"]), entry["limit"]) - entry["bound"], entry) for entry in judged
            )
            self._rooms[found] = Room(
                self._by_branch((entry["excess"], entry) for entry in judged if entry["excess"]),
                self._by_branch(pair for pair in past_bounds if pair[0] >= NO_GAIN),
            )
        return self._rooms[found]

    def _by_branch(self, amounts: Iterable[tuple[float, Data]]) -> dict[str, float]:
        largest: dict[str, float] = {}
        for amount, entry in sorted(amounts, key=lambda pair: -pair[0]):
            largest.setdefault(self.today.cnecs[entry["index"]].branch, amount)
        return largest

    def raised(self, extras: Mapping[int, float]) -> SimpleCase:
        """By row, as `--allow` does it."""
        sides = list(self.today.cnecs)
        for row, extra in extras.items():
            side = sides[row]
            assert isinstance(side, Side)
            sides[row] = attrs.evolve(side, extensions=with_allowance(side, extra))
        return attrs.evolve(self.today, cnecs=sides)

    def _case(self, relaxed: Relaxed) -> SimpleCase:
        if relaxed == TODAY:
            return self.today
        sides, branches = self.today.cnecs, relaxed.branches
        rows = (row for row in self._limited if branches is None or sides[row].branch in branches)
        return self.raised(dict.fromkeys(rows, _NEVER_REACHED if relaxed.extra is None else relaxed.extra))
