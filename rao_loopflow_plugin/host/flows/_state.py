"""The flows, sensitivities and set-points that one decision gives."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ... import contract
from ...common import Flags, Floats, Indices
from ..model import CracRangeAction, Decision, Stage

Uses = dict[contract.RangeAction, CracRangeAction]


def use_of(action: CracRangeAction, stage: Stage) -> contract.RangeAction:
    """How plugins name it."""
    return contract.RangeAction(action.id, action.kind, stage)


@attrs.frozen(eq=False)
class SetPoints(Mapping[contract.RangeAction, float]):
    """Worked out when asked for: with many contingencies there are thousands."""

    uses: Uses
    decision: Decision

    def __getitem__(self, use: contract.RangeAction) -> float:
        action = self.uses[use]
        return action.set_point(self.decision.position(action, use[2]))

    def __iter__(self) -> Iterator[contract.RangeAction]:
        return iter(self.uses)

    def __len__(self) -> int:
        return len(self.uses)


@attrs.frozen(eq=False)
class CnecIndices(Sequence[int]):
    """Sorted CNEC indices: the sequence that the contract promises, which numpy reads quickly."""

    _array: Indices

    def __getitem__(self, place: Any) -> Any:
        return self._array[place].tolist()

    def __len__(self) -> int:
        return self._array.size

    def __iter__(self) -> Iterator[int]:
        yield from self._array.tolist()

    def __contains__(self, index: object) -> bool:
        return index in self._array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Indices:
        return np.array(self._array, dtype)


@attrs.frozen(eq=False)
class GridState:
    """A `contract.SetPointState`. Flows are NaN where it failed, and those of an earlier state outside `perimeter`."""

    set_points: SetPoints
    flows: Floats
    failed: Flags
    disconnected: Flags
    ptdf: Floats | None = None
    slopes: Floats | None = None  # flow per unit of each device's set-point
    ptdf_sums: Floats | None = None  # what a relative margin is divided by
    topology_start: "GridState | None" = None
    perimeter: CnecIndices | None = None

    @property
    def decision(self) -> Decision:
        return self.set_points.decision

    def under(self, decision: Decision) -> "GridState":
        """For a decision that differs only outside the perimeter."""
        return attrs.evolve(self, set_points=attrs.evolve(self.set_points, decision=decision))

    def followed_by(self, decision: Decision, flows: Floats) -> "GridState":
        """A later state of the same topology, with this one's sensitivities."""
        return attrs.evolve(self.under(decision), flows=flows, topology_start=self.topology_start or self)

    def lost_since(self, earlier: "GridState") -> Flags:
        """The CNECs that had a load flow then, and have none now."""
        return self.failed & ~earlier.failed

    def without_slopes(self) -> "GridState":
        """For keeping it only to be priced: they are most of its size."""
        return attrs.evolve(
            self, slopes=None, topology_start=self.topology_start and self.topology_start.without_slopes()
        )

    def within(self, rows: Indices) -> "GridState":
        return attrs.evolve(self, perimeter=None if rows.size == self.flows.size else CnecIndices(rows))


class JoinedState:
    """A state of all CNECs, put together from those of the perimeters."""

    def __init__(self, background: GridState) -> None:
        self._template = background
        self._now: dict[str, np.ndarray] = {}
        self._start: dict[str, np.ndarray] = {}
        self.put(background, np.arange(background.flows.size))

    def put(self, state: GridState, rows: Indices) -> None:
        _copy_rows(state, self._now, ("flows", "failed", "disconnected", "ptdf", "slopes", "ptdf_sums"), rows)
        _copy_rows(state.topology_start or state, self._start, ("flows", "failed", "disconnected", "ptdf"), rows)

    def state(self, decision: Decision) -> GridState:
        """It shares this object's arrays, so put nothing after this."""
        whole = attrs.evolve(self._template.under(decision), perimeter=None, topology_start=None)
        return attrs.evolve(whole, **self._now, topology_start=attrs.evolve(whole, **self._start))  # type: ignore[arg-type]


def _copy_rows(state: GridState, arrays: dict[str, np.ndarray], names: tuple[str, ...], rows: Indices) -> None:
    for name in names:
        source = getattr(state, name)
        if source is not None and name not in arrays:
            arrays[name] = np.full_like(source, np.nan)
        if name in arrays:
            arrays[name][rows] = np.nan if source is None else source[rows]
