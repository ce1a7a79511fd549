"""Usage limits: how many remedial actions one instant may take."""

from collections.abc import Iterable, Mapping
from typing import Literal

import attrs

from ._actions import CracRangeAction, NetworkAction, Pst

Counted = Literal["actions", "operators", "psts", "topological", "elementary"]


@attrs.frozen
class UsageLimit:
    counted: Counted
    most: int
    operator: str | None = None  # None for all operators together

    @property
    def is_on_all_actions(self) -> bool:
        return self.counted == "actions" and self.operator is None

    def covers(self, action: NetworkAction | CracRangeAction) -> bool:
        if self.counted == "operators":
            return action.operator is not None
        if self.operator not in (None, action.operator):
            return False
        if isinstance(action, NetworkAction):
            return self.counted != "psts"
        return self.counted == "actions" or (isinstance(action, Pst) and self.counted != "topological")

    def used_by(self, network_actions: Iterable[NetworkAction], moves: Mapping[CracRangeAction, float]) -> float:
        """`moves` tells how far each used range action goes. Each tap that a PST moves is an elementary action."""
        switched = [action for action in network_actions if self.covers(action)]
        moved = [action for action in moves if self.covers(action)]
        if self.counted == "operators":
            return len({action.operator for action in switched} | {action.operator for action in moved})
        if self.counted == "elementary":
            distinct = {step for action in switched for step in action.elementary}
            return len(distinct) + sum(abs(moves[action]) for action in moved)
        return len(switched) + len(moved)
