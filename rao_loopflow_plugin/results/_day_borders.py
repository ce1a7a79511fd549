"""A timestamp's loop flows by border and by source.

A border is shown by its largest loop flow, and not by a sum. A branch has CNECs in many states, not every line of a
border is monitored, and a result does not say which way a line crosses it.
"""

from ._result import Data
from ._words import label, source


def largest_by_border(result: Data) -> Data:
    """Sizes. Each source is positive if it adds to that loop flow, and negative if it relieves it."""
    by_border: dict[str, list[Data]] = {}
    for cnec in result["cnecs"]:
        if cnec.get("border") and cnec["audited_loop_flow"] is not None:
            by_border.setdefault(cnec["border"], []).append(cnec)
    return {
        border: _explained(max(cnecs, key=lambda cnec: abs(cnec["audited_loop_flow"])))
        for border, cnecs in by_border.items()
    }


def _explained(cnec: Data) -> Data:
    loop_flow, parts = cnec["audited_loop_flow"], cnec.get("loop_flow_by_source")
    sources: dict[str, float] | None = None
    if parts and None not in parts.values():
        sources = {}
        for key, part in parts.items():  # two codes may stand for one country
            sources[source(key)] = sources.get(source(key), 0) + (part if loop_flow >= 0 else -part)
    return {"cnec": label(cnec), "loop_flow": abs(loop_flow), "sources": sources}
