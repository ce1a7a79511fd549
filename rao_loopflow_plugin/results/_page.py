"""The HTML report: one page that holds its own style, script and data. Its sentences are made here."""

import html
import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from string import Template
from typing import Any

import msgspec

from ..common import area
from . import _findings as findings
from ._answer import answer
from ._model import CnecResult, Data, RunKind, RunResult
from ._text import NEGLIGIBLE, number

# A sentence for `phrase` in base.js: text, and parts that stand out or link.
Sentence = list[str | Data]

REPORT_TITLE = "Loop flows"
_SUBJECTS = {
    RunKind.COMPUTE: "the grid as it stands",
    RunKind.OPTIMISE: "optimised decision",
    RunKind.CHECK: "checked decision",
}
_PARTS = Path(__file__).parent / "page"
_SCRIPTS = ["cnecs", "gains", "answer", "headline", "comparison", "sources", "limits", "table"]


def render_page(result: RunResult, title: str, comparison: Data | None = None) -> str:
    has_actions = result.kind in (RunKind.OPTIMISE, RunKind.CHECK)
    data = {
        "run": {"inputs": result.run.inputs},
        "unit": result.unit,
        "optimised": result.final is not None,
        "margins": [
            {"name": name, "values": [scores.least(margin) for scores in result.scores]}
            for margin, name in findings.margins_of(result).items()
        ],
        "limiting": _limiting(result),
        "answer": answer(result),
        "objective": findings.objective(result),
        "priceUnit": findings.price_unit(result),
        "penalty": [scores.loop_flow_cost for scores in result.scores],
        "costs": list(findings.further_costs(result).items()),
        "plugins": [
            {"name": name, "cost": findings.cost_in_words(result, name), "report": findings.report_lines(result, name)}
            for name in findings.other_plugins(result)
        ],
        "preventive": findings.preventive_moves(result) if has_actions else None,
        "curative": [
            [findings.with_id(result.name_of(key), key), moves]
            for key, moves in findings.curative_moves(result).items()
        ],
        "worsenedMnecs": [
            [*_named(cnec, result), f": margin {number(cnec.initial.margin)} → {number(cnec.last.margin)}"]
            for cnec in findings.worsened_mnecs(result)
        ],
        "warnings": findings.warnings(result),
        "verdict": _verdict(result),
        "comparison": comparison,
        **_cnecs(result),
    }
    return filled_page("report", f"{REPORT_TITLE}: {_subject(result, title)}", _SCRIPTS, data)


def _subject(result: RunResult, title: str) -> str:
    """What the page is of, and its hour. Without an hour, the `title` tells one page from another."""
    if result.kind == RunKind.OTHER_HOST:
        return title
    try:
        moment = datetime.fromisoformat(result.run.timestamp or "")
    except ValueError:
        return f"{_SUBJECTS[result.kind]}, {title}"
    return f"{_SUBJECTS[result.kind]}, {moment:%Y-%m-%d %H:%M} ({moment.tzname() or 'local time'})"


def page_head(title: str) -> str:
    """How every release has begun a page with that title."""
    return _joined(["frame.html"]).partition("$title")[0] + title


def filled_page(stem: str, title: str, scripts: list[str], data: Any) -> str:
    """The page of that name, with its style, scripts and data inside it."""
    style = _joined(f"{name}.css" for name in ("base", stem))
    script = _joined(f"{name}.js" for name in ("base", *scripts))
    # With no "<" in the data, no id can end the script element or start a comment in it.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, default=msgspec.to_builtins)
    frame, body = Template(_joined(["frame.html"])), _joined([f"{stem}.html"])
    return frame.substitute(
        title=html.escape(title), style=style, body=body, script=script, data=text.replace("<", "\\u003c")
    )


def bold(text: str, style: str = "") -> Data:
    return {"bold": text, "style": style}


def _joined(names: Iterable[str]) -> str:
    return "\n".join((_PARTS / name).read_text("utf-8") for name in names)


def _verdict(result: RunResult) -> list[tuple[str, list[str]]]:
    broken = findings.with_names(result.broken_rules, result)
    rules = [(f"Broken rules: {len(broken) or 'none'}", broken)] if result.kind == RunKind.CHECK else []
    return [findings.verdict(result), *rules] if findings.has_verdict(result) else []


def _named(cnec: CnecResult, result: RunResult) -> Sentence:
    return [bold(cnec.title, "name"), findings.named(cnec, result).removeprefix(cnec.title)]


def _limiting(result: RunResult) -> Data | None:
    cnec, relative, unit = result.limiting(), result.limiting("relative_margin"), result.unit
    if cnec is None or (margin := cnec.last.margin) is None:
        return None
    room = f"{number(abs(margin))} {unit} {'over' if margin < 0 else 'within'} its limit"
    carries = f". It carries {number(findings.size_of(cnec.last.flow))} {unit}, {room}."
    sentences: list[Sentence] = [["The margin is set by ", *_named(cnec, result), carries]]
    if relative and relative.last.margin is not None and relative.last.margin > 0:
        share = f": {number(relative.last.margin)} {unit} over a PTDF sum of {number(relative.last.ptdf_sum, 3)}."
        by: Sentence = ["it too"] if relative.label == cnec.label else _named(relative, result)
        sentences.append(["The objective is the relative margin, set by ", *by, share])
    if allowances := findings.allowances(result):
        sentences.append([f"{allowances}."])
    return {"sentences": sentences, "overloaded": margin < 0}


def _cnecs(result: RunResult) -> Data:
    """Lists rather than objects, which keeps the page of a large case small. FIELDS in cnecs.js has the order."""
    ranks = {id(cnec): rank for rank, cnec in enumerate(findings.binding(result))}
    sources = findings.keys_in(cnec.loop_flow_by_source for cnec in result.cnecs)
    zones = findings.keys_in(cnec.commercial_flow_by_zone for cnec in result.cnecs)
    rows = []
    for cnec in result.cnecs:
        binds, end = id(cnec) in ranks, cnec.last
        texts = [cnec.title, None if cnec.name == cnec.id else cnec.id, cnec.branch, cnec.contingency]
        texts += [findings.state(cnec, result), findings.bound_set_by(cnec)]
        flags = [binds, bool(cnec.shadow_price) and result.is_outside_the_margin(cnec), cnec.optimised, cnec.monitored]
        figures = [
            *(cnec.initial.loop_flow, end.loop_flow, cnec.audited_loop_flow),
            *(end.flow, end.commercial_flow, end.margin, end.relative_margin),
            *(cnec.threshold, cnec.limit, cnec.bound, cnec.headroom, cnec.excess, cnec.shadow_price),
        ]
        parts = [
            _parts(cnec.loop_flow_by_source, sources),
            _parts(cnec.commercial_flow_by_zone, zones) if binds else None,
        ]
        notes = [_about_the_audit(cnec), _about_the_price(cnec, result)]
        rows.append(
            [*texts, ranks.get(id(cnec)), *flags, *_rounded(figures, 6), *parts, *(notes if any(notes) else ())]
        )
    return {
        "sources": list(map(findings.source, sources)),
        "zones": list(map(area, zones)),
        "branchNames": list(result.branch_names.items()),
        "rows": rows,
    }


def _about_the_audit(cnec: CnecResult) -> str | None:
    audited, seen = cnec.audited_loop_flow, cnec.last.loop_flow
    if not cnec.loop_flow_by_source or audited is None or seen is None or abs(audited - seen) < NEGLIGIBLE:
        return None
    return f"That is with fresh PTDFs. The optimiser saw {number(seen)}."


def _about_the_price(cnec: CnecResult, result: RunResult) -> str | None:
    if not cnec.shadow_price:
        return None
    slope = (
        f"Shadow price {number(cnec.shadow_price, 3)} {findings.price_unit(result)}: a local slope within its perimeter"
    )
    return slope + (
        f", which does not set the {findings.objective(result)}." if result.is_outside_the_margin(cnec) else "."
    )


def _parts(mapping: Mapping[str, float | None] | None, keys: list[str]) -> list[float | None] | None:
    return _rounded(map(mapping.get, keys), 3) if mapping else None


def _rounded(values: Iterable[float | None], decimals: int) -> list[float | None]:
    return [None if value is None else round(value, decimals) for value in values]
