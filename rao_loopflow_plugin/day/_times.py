"""What is odd about the times of a day."""

import itertools
import statistics
from collections.abc import Iterator
from datetime import datetime

from ..common import some


def oddities(times: list[datetime]) -> Iterator[str]:
    """Times that come twice, and gaps longer than the usual step."""
    pairs = list(itertools.pairwise(sorted(times)))
    if repeated := [shown(first) for first, second in pairs if first == second]:
        yield f"Several grids are for {some(repeated)}."
    steps = [second - first for first, second in pairs if first != second]
    usual = min(statistics.multimode(steps), default=None)
    if gaps := [f"{shown(first)} and {shown(second)}" for first, second in pairs if usual and second - first > usual]:
        yield f"There is no grid between {some(gaps)}."


def shown(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")
