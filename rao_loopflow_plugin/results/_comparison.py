"""The demo's two runs, side by side: with the limit off, and on."""

from pathlib import Path

from ._model import Data, RunResult
from ._text import number, table

STORY = (
    "Wind in northern Germany overloads the lines to the south. Phase shifters can relieve them,\n"
    "but push loop flows through the neighbours."
)


def compare(free: RunResult, limited: RunResult) -> Data:
    """Each list of `values` or `exceeded` holds the start, the limit off and the limit on."""
    limits = [
        {
            "name": on.label,
            "values": [off.initial.loop_flow, off.last.loop_flow, on.last.loop_flow],
            "limit": on.limit,
            "exceeded": [abs(on.initial.loop_flow) > on.limit, bool(off.excess), bool(on.excess)],
        }
        for off, on in zip(free.cnecs, limited.cnecs, strict=True)
        if on.limit is not None and on.initial.loop_flow is not None
    ]
    return {
        "story": STORY,
        "margins": [scores.min_margin for scores in (*free.scores, limited.scores[-1])],
        "taps": [
            {"name": name, "values": [free.initial_positions[name], tap, limited.taps[name]]}
            for name, tap in free.taps.items()
        ],
        "limits": limits,
    }


def comparison_text(compared: Data, folder: Path) -> str:
    rows = [["", "before", "limit off", "limit on", "limit", ""]]
    rows.append(["Minimum margin", *map(number, compared["margins"]), "", ""])
    rows += [[tap["name"], *map(str, tap["values"]), "", ""] for tap in compared["taps"]]
    for limit in compared["limits"]:
        remark = "exceeded with the limit off" if limit["exceeded"][1] else ""
        rows.append([f"Loop flow on {limit['name']}", *map(number, limit["values"]), number(limit["limit"]), remark])
    return "\n".join([f"{STORY} Flows are in MW. The files are in\n{folder}\n", *table(rows, "<>>>><")])
