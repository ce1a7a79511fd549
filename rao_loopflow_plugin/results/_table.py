"""The CNECs as a table, and tables as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from ..common import area
from ._findings import SOURCES_BUT_ZONES, curative_moves, keys_in
from ._model import RunResult, Trial

Table = dict[str, list[Any]]

_OF_A_LIMIT = ("threshold", "limit", "bound", "bound_set_by", "excess", "headroom", "shadow_price", "audited_loop_flow")
_DETAILS = ("branch", "contingency", "instant", "optimised", "monitored")
_NOT_FIGURES = ("id", "side", "unit", "bound_set_by", "curative_actions", "border", "name", *_DETAILS)


def columns(result: RunResult) -> Table:
    """Those of release 0.1.0 come first. Later ones follow, if the result has them."""
    cnecs, flows = result.cnecs, {"initial_": [cnec.initial for cnec in result.cnecs]}
    if result.final:
        flows["final_"] = [cnec.last for cnec in cnecs]

    def picked(entries: Sequence[object], fields: Sequence[str], prefix: str = "") -> Table:
        recorded = (field for field in fields if field not in result.unrecorded)
        return {prefix + field: [getattr(entry, field) for entry in entries] for field in recorded}

    table = picked(cnecs, ("id", "side")) | {"unit": [result.unit] * len(cnecs)}
    for prefix, own in flows.items():
        table |= picked(own, ("flow", "commercial_flow", "loop_flow", "margin"), prefix)
    table |= picked(cnecs, _OF_A_LIMIT) | _spread([cnec.commercial_flow_by_zone for cnec in cnecs], "commercial_flow_")
    table |= picked(cnecs, _DETAILS)
    if result.final and "curative" not in result.unrecorded:
        table["curative_actions"] = _curative_actions(result)
    for prefix, own in flows.items():
        table |= picked(own, ("ptdf_sum", "relative_margin"), prefix)
    return (
        table
        | _spread([cnec.loop_flow_by_source for cnec in cnecs], "loop_flow_by_")
        | picked(cnecs, ("border", "name"))
    )


def margin_columns(result: RunResult) -> dict[str, dict[str, float | None]]:
    """Each is for `initial` and, if there is a decision, `final`."""
    scores = dict(zip(("initial", "final"), result.scores, strict=False))
    return {
        "min_margin": {moment: own.min_margin for moment, own in scores.items()},
        "min_relative_margin": {moment: own.min_relative_margin for moment, own in scores.items()},
    }


def action_columns(result: RunResult) -> Table:
    """One row for each use of an action."""
    rows: list[tuple[Any, ...]] = []
    for contingency, taken in [(None, result.preventive), *result.curative.items()]:
        before = result.initial_positions if contingency is None else result.positions_before_curative
        rows += [(contingency, name, "network_action", None, None) for name in taken.network_actions]
        for kind, positions in (("tap", taken.taps), ("set_point", taken.set_points)):
            rows += [(contingency, name, kind, before.get(name), position) for name, position in positions.items()]
    names = ("contingency", "id", "kind", "before", "after")
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def trial_columns(result: RunResult) -> Table:
    """Without rows if no trials were asked for. The cells are copies."""
    trials = msgspec.to_builtins(result.limit_costs or [])
    return {name: [trial[name] for trial in trials] for name in Trial.__struct_fields__}


def is_figure(column: str) -> bool:
    return column not in _NOT_FIGURES


def _curative_actions(result: RunResult) -> list[str | None]:
    """For each CNEC, those that its final figures include."""
    moves: dict[str | None, str] = {
        name: "; ".join(found) for name, found in curative_moves(result, for_people=False).items()
    }
    return [moves.get(cnec.contingency) if cnec.instant_kind == "curative" else None for cnec in result.cnecs]


def _spread(mappings: Sequence[Mapping[str, float | None] | None], prefix: str) -> Table:
    """A column for each key. A zone goes by its ISO code, unless another has taken that."""
    table: Table = {}
    for key in keys_in(mappings):
        name = key if key in SOURCES_BUT_ZONES or prefix + area(key) in table else area(key)
        table[prefix + name] = [mapping.get(key) if mapping else None for mapping in mappings]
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
