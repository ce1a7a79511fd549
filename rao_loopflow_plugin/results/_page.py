"""The HTML report: one page that holds its own style, script and data."""

import json
from pathlib import Path
from string import Template
from typing import Any

from .._countries import area
from ._findings import binding, further_figures, label, moves, other_plugins, report_lines, virtual_cost
from ._result import Data, last_stage

_PARTS = Path(__file__).parent / "page"
_MOST_SHARE_CHARTS = 6


def render_page(result: Data, title: str) -> str:
    stage, found = last_stage(result), binding(result)
    marked = {id(cnec) for cnec in found}
    data = {
        "title": title,
        "unit": result["unit"],
        "initial": result["initial"],
        "final": result.get("final"),
        "further": list(further_figures(result).items()),
        "plugins": [
            {"name": name, "cost": virtual_cost(result, name), "report": report_lines(result, name)}
            for name in other_plugins(result)
        ],
        "actions": moves(result),
        "warnings": result["warnings"],
        "rows": [_row(cnec, stage, id(cnec) in marked) for cnec in result["cnecs"]],
        "shares": [
            {
                "name": label(cnec),
                "zones": [(area(zone), share) for zone, share in (cnec["commercial_flow_by_zone"] or {}).items()],
                **cnec[stage],
            }
            for cnec in found[:_MOST_SHARE_CHARTS]
        ],
    }
    return filled_page(_PARTS, "report", data)


def filled_page(folder: Path, stem: str, data: Any) -> str:
    """The page of that name, with its style, script and data inside it."""
    style, script, page = ((folder / f"{stem}.{kind}").read_text("utf-8") for kind in ("css", "js", "html"))
    # With no "<" in the data, no id can end the script element or start a comment in it.
    embedded = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(page).substitute(style=style, script=script, data=embedded)


def _row(cnec: dict[str, Any], stage: str, binds: bool) -> list[Any]:
    """In the order of FIELDS in report.js."""
    flows = [cnec["initial"]["loop_flow"], cnec[stage]["loop_flow"], cnec["audited_loop_flow"], cnec[stage]["margin"]]
    figures = flows + [cnec[name] for name in ("threshold", "bound", "headroom", "excess", "shadow_price")]
    return [label(cnec), binds, cnec["bound_set_by"], *(None if v is None else round(v, 6) for v in figures)]
