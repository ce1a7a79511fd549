"""The HTML report: one page that holds its own style, script and data."""

import json
from collections.abc import Iterable
from pathlib import Path
from string import Template
from typing import Any

import attrs

from ..common import area
from . import _findings as findings
from . import _words as words
from ._answer import answer
from ._perimeters import outside_the_margin
from ._result import Data, keys_in, last_stage, stages_of

_PARTS = Path(__file__).parent / "page"
_SCRIPTS = ["cnecs", "answer", "headline", "comparison", "sources", "limits", "table"]


def render_page(result: Data, title: str, comparison: Data | None = None) -> str:
    stages, said = stages_of(result), answer(result)
    data = {
        "title": title,
        "run": {key: result.get("run", {}).get(key) for key in ("timestamp", "inputs")},
        "unit": result["unit"],
        "optimised": "final" in result,
        "margins": [_margin(result, figure, name) for figure, name in findings.margins_of(result).items()],
        "answer": attrs.asdict(said) if said else None,
        "objective": findings.objective(result),
        "priceUnit": findings.price_unit(result),
        "penalty": [result[stage]["loop_flow_cost"] for stage in stages],
        "costs": list(findings.further_costs(result).items()),
        "plugins": [
            {"name": name, "cost": findings.cost_in_words(result, name), "report": findings.report_lines(result, name)}
            for name in findings.other_plugins(result)
        ],
        "preventive": findings.preventive_moves(result) if "taps" in result and "final" in result else None,
        "curative": list(findings.curative_moves(result).items()),
        "worsenedMnecs": [_mnec(cnec, result) for cnec in findings.worsened_mnecs(result)],
        "warnings": findings.warnings(result),
        "verdict": findings.verdict(result) if "broken_rules" in result else None,
        "brokenRules": result.get("broken_rules"),
        "comparison": comparison,
        **_cnecs(result),
    }
    return filled_page("report", "Loop flows", _SCRIPTS, data)


def filled_page(stem: str, title: str, scripts: list[str], data: Any) -> str:
    """The page of that name, with its style, scripts and data inside it. `title` is not escaped."""
    style = _joined(f"{name}.css" for name in ("base", stem))
    script = _joined(f"{name}.js" for name in ("base", *scripts))
    # With no "<" in the data, no id can end the script element or start a comment in it.
    embedded = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    frame, body = Template(_joined(["frame.html"])), _joined([f"{stem}.html"])
    return frame.substitute(title=title, style=style, body=body, script=script, data=embedded)


def _joined(names: Iterable[str]) -> str:
    return "\n".join((_PARTS / name).read_text("utf-8") for name in names)


def _margin(result: Data, figure: str, name: str) -> Data:
    margin: Data = {"name": name, "values": findings.by_stage(result, f"min_{figure}"), "setBy": None}
    if cnec := findings.limiting(result, figure):
        margin["setBy"] = {"name": words.label(cnec), "state": words.state(cnec, result), **cnec[last_stage(result)]}
    return margin


def _mnec(cnec: Data, result: Data) -> Data:
    margins = [cnec[stage]["margin"] for stage in stages_of(result)]
    return {"name": words.label(cnec), "state": words.state(cnec, result), "margins": margins}


def _cnecs(result: Data) -> Data:
    """Lists rather than objects, which keeps the page of a large case small. FIELDS in cnecs.js has the order."""
    cnecs, stage = result["cnecs"], last_stage(result)
    ranks = {id(cnec): rank for rank, cnec in enumerate(findings.binding(result))}
    is_outside = outside_the_margin(result)
    sources, zones = (keys_in(cnecs, field) for field in ("loop_flow_by_source", "commercial_flow_by_zone"))
    rows = []
    for cnec in cnecs:
        binds, end = id(cnec) in ranks, cnec[stage]
        texts = [words.label(cnec), findings.branch_of(cnec), words.state(cnec, result), words.bound_set_by(cnec)]
        figures = [
            *(cnec["initial"]["loop_flow"], end["loop_flow"], cnec["audited_loop_flow"]),
            *(end.get(name) for name in ("flow", "commercial_flow", "margin", "relative_margin")),
            *(cnec[name] for name in ("threshold", "bound", "headroom", "excess", "shadow_price")),
        ]
        by_source = _parts(cnec.get("loop_flow_by_source"), sources)
        by_zone = _parts(cnec["commercial_flow_by_zone"], zones) if binds else None
        outside = bool(cnec["shadow_price"]) and is_outside(cnec)
        flags = [binds, outside, cnec.get("optimised", True), cnec.get("monitored", False)]
        rows.append([*texts, ranks.get(id(cnec)), *flags, *_rounded(figures, 6), by_source, by_zone])
    return {"sources": list(map(words.source, sources)), "zones": list(map(area, zones)), "rows": rows}


def _parts(mapping: Data | None, keys: list[str]) -> list[float | None] | None:
    return _rounded(map(mapping.get, keys), 3) if mapping else None


def _rounded(values: Iterable[float | None], decimals: int) -> list[float | None]:
    return [None if value is None else round(value, decimals) for value in values]
