"""The CNECs as a table, and tables as CSV."""

import copy
import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from ..common import area
from ._findings import by_stage, curative_moves, preventive_positions
from ._result import LIMIT_FIELDS, Data, keys_in, stages_of
from ._words import SOURCES_BUT_ZONES, instant_kind

Table = dict[str, list[Any]]

_DETAILS = ("branch", "contingency", "instant", "optimised", "monitored")
_NOT_FIGURES = ("id", "side", "unit", "bound_set_by", "curative_actions", "border", *_DETAILS)


def columns(result: Data) -> Table:
    """Those of release 0.1.0 come first. Later ones follow, if the result has them."""
    cnecs, stages = result["cnecs"], stages_of(result)
    parts = {stage: [cnec[stage] for cnec in cnecs] for stage in stages}
    table = _picked(cnecs, ("id", "side"), always=True) | {"unit": [result["unit"]] * len(cnecs)}
    for stage in stages:
        table |= _picked(parts[stage], ("flow", "commercial_flow", "loop_flow", "margin"), f"{stage}_", always=True)
    table |= _picked(cnecs, (*LIMIT_FIELDS, "audited_loop_flow"), always=True)
    table |= _spread(cnecs, "commercial_flow_by_zone", "commercial_flow_")
    table |= _picked(cnecs, _DETAILS)
    if "curative" in result and "final" in result:
        table["curative_actions"] = _curative_actions(result)
    for stage in stages:
        table |= _picked(parts[stage], ("ptdf_sum", "relative_margin"), f"{stage}_")
    return table | _spread(cnecs, "loop_flow_by_source", "loop_flow_by_") | _picked(cnecs, ("border",))


def margin_columns(result: Data) -> dict[str, dict[str, float | None]]:
    """Each is by stage."""
    names = ("min_margin", "min_relative_margin")
    return {name: dict(zip(stages_of(result), by_stage(result, name), strict=True)) for name in names}


def action_columns(result: Data) -> Table:
    """One row for each use of an action."""
    starts, moved = result.get("initial_positions", {}), preventive_positions(result)
    preventive = starts | result.get("taps", {}) | result.get("set_points", {})
    rows: list[tuple[Any, ...]] = []
    for contingency, taken in {None: result, **result.get("curative", {})}.items():
        before = starts if contingency is None else preventive
        rows += [(contingency, name, "network_action", None, None) for name in taken.get("network_actions") or ()]
        for kind in ("tap", "set_point"):
            used = (
                each for each in (taken.get(f"{kind}s") or {}).items() if contingency is not None or each[0] in moved
            )
            rows += [(contingency, name, kind, before.get(name), position) for name, position in used]
    names = ("contingency", "id", "kind", "before", "after")
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def trial_columns(result: Data) -> Table:
    """Without rows if no trials were asked for. The cells are copies."""
    trials = copy.deepcopy(result.get("limit_costs") or [])
    return _picked(trials, ("branches", "extra", "cost", "gain", "decision", "exceeds", "other_penalties"), always=True)


def is_figure(column: str) -> bool:
    return column not in _NOT_FIGURES


def _curative_actions(result: Data) -> list[str | None]:
    """For each CNEC, those that its final figures include."""
    moves = {contingency: "; ".join(found) for contingency, found in curative_moves(result).items()}
    cnecs = result["cnecs"]
    return [moves.get(cnec.get("contingency")) if instant_kind(cnec) == "curative" else None for cnec in cnecs]


def _picked(entries: list[Data], fields: Sequence[str], prefix: str = "", *, always: bool = False) -> Table:
    present = [field for field in fields if always or any(field in entry for entry in entries)]
    return {prefix + field: [entry.get(field) for entry in entries] for field in present}


def _spread(cnecs: list[Data], field: str, prefix: str) -> Table:
    """A column for each key of a mapping. A zone goes by its ISO code, unless another has taken that."""
    mappings = [cnec.get(field) or {} for cnec in cnecs]
    table: Table = {}
    for key in keys_in(cnecs, field):
        name = key if key in SOURCES_BUT_ZONES or prefix + area(key) in table else area(key)
        table[prefix + name] = [mapping.get(key) for mapping in mappings]
    return table


def as_csv(table: Mapping[str, list[Any]]) -> str:
    text = io.StringIO()
    # The byte-order mark is what makes Excel read the file as UTF-8.
    text.write("\ufeff")
    writer = csv.writer(text)
    writer.writerow(table)
    writer.writerows(zip(*map(_cells, table.values()), strict=True))
    return text.getvalue()


def _cells(column: list[Any]) -> list[Any]:
    return [f"{value:z.4f}" if isinstance(value, float) else value and _as_text(value) for value in column]


def _as_text(value: Any) -> Any:
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
