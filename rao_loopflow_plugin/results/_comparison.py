"""The demo's two runs, side by side: with the limit off, and on."""

from pathlib import Path

from ._result import Data
from ._text import number, table
from ._words import label

STORY = (
    "Wind in northern Germany overloads the lines to the south. Phase shifters can relieve them,\n"
    "but push loop flows through the neighbours."
)


def compare(free: Data, limited: Data) -> Data:
    """Each list of `values` or `exceeded` holds the start, the limit off and the limit on."""
    limits = [
        {
            "name": label(on),
            "values": [off["initial"]["loop_flow"], off["final"]["loop_flow"], on["final"]["loop_flow"]],
            "limit": on["limit"],
            "exceeded": [abs(on["initial"]["loop_flow"]) > on["limit"], bool(off["excess"]), bool(on["excess"])],
        }
        for off, on in zip(free["cnecs"], limited["cnecs"], strict=True)
        if on["limit"] is not None
    ]
    return {
        "story": STORY,
        "margins": [free["initial"]["min_margin"], free["final"]["min_margin"], limited["final"]["min_margin"]],
        "taps": [
            {"name": name, "values": [int(free["initial_positions"][name]), tap, limited["taps"][name]]}
            for name, tap in free["taps"].items()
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
