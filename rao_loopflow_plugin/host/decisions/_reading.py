"""Telling a decision's format, and reading ours: a whole result, or just its actions."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...common import folded, some
from ...contract import InputError
from ..files import RESULT, identified, opening, parse_json, read_text, refuse
from ..model import Procedure, Stage, Use
from ._fields import Fault, bare, fields, identifier, mapping, number, sequence
from ._given import PROCEDURES, Data, Given, GivenAction, Kind
from ._rao_result import read_rao_result

_POSITIONS: dict[str, Kind] = {"taps": "tap", "set_points": "megawatts"}
_OF_A_STAGE = (*_POSITIONS, "network_actions")
_OF_A_DECISION = (*_OF_A_STAGE, "curative", "decided_by", "range_actions", "initial_positions")
_WHAT_TO_GIVE = "Give a RaoResult, a JSON result of rao-loopflow, or an object with its `taps` and other actions."


def read_decision(source: Path | Data) -> Given:
    """From a JSON file, or the same as plain data."""
    origin, data = (str(source), _parsed(source)) if isinstance(source, Path) else ("decision", source)
    keys = {bare(key): value for key, value in data.items()}
    try:
        # Version 1.0 of the RaoResult has no type.
        if folded(keys.get("type")) == "rao_result" or "computationstatus" in keys:
            return read_rao_result(data, origin)
        return _read_ours(data, origin, version=keys.get("formatversion"))
    except Fault as fault:
        raise InputError(f"{origin}: {fault}") from None


def _parsed(path: Path) -> Data:
    text = read_text(path)
    kind, _ = identified(text)
    is_object = text.lstrip().startswith("{")
    data = parse_json(text, path, RESULT) if is_object else {}
    # A result holds parameters, and an id may look like anything.
    is_decision = not {"taps", "setpoints", "curative", "formatversion", "computationstatus"}.isdisjoint(
        map(bare, data)
    )
    if kind not in ("", RESULT) and not is_decision:
        raise refuse(path, f"is {kind}, not a decision. Are files swapped?")
    if not is_object:
        raise refuse(path, f"is not a JSON object: {opening(text)}. {_WHAT_TO_GIVE}")
    return data


def _read_ours(data: Data, origin: str, version: Any) -> Given:
    is_result = version is not None
    if is_result and number(version, "format_version") != 1:
        raise Fault(f"has format_version {version!r}, and this release reads 1. Upgrade rao-loopflow-plugin.")
    found = fields(data, _OF_A_DECISION, "the decision", others=is_result)
    if is_result and "taps" not in found:
        raise Fault(f"is a result that tells of no actions. {_WHAT_TO_GIVE}")
    entries = list(_entries(found, None, "", nulls=is_result))
    for contingency, stage in mapping(found.get("curative", {}), "curative").items():
        place = f"curative.{contingency}"
        entries += _entries(fields(stage, _OF_A_STAGE, place), contingency, f"{place}.", nulls=False)
    kinds = {entry.use.action: entry.kind for entry in entries}
    starts = [
        GivenAction(Use(name), kinds[name], number(value, f"initial_positions.{name}"))
        for name, value in mapping(found.get("initial_positions", {}), "initial_positions").items()
        if name in kinds and value is not None
    ]
    moved = frozenset(_ids(found.get("range_actions", []), "range_actions"))
    return Given(
        origin=origin,
        entries=entries,
        starts=starts,
        procedure=_procedure(found, is_result=is_result),
        moved=moved if is_result and "range_actions" in found else None,
    )


def _entries(stage: Data, contingency: Stage, prefix: str, *, nulls: bool) -> Iterator[GivenAction]:
    """In a result, an injection action whose injections are out of proportion has no set-point."""
    for name in _ids(stage.get("network_actions", []), f"{prefix}network_actions"):
        yield GivenAction(Use(name, contingency), "network_action")
    for key, kind in _POSITIONS.items():
        for name, value in mapping(stage.get(key, {}), prefix + key).items():
            if value is not None or not (nulls and kind == "megawatts"):
                yield GivenAction(Use(name, contingency), kind, number(value, f"{prefix}{key}.{name}"))


def _ids(value: Any, place: str) -> list[str]:
    return [value] if isinstance(value, str) else [identifier(name, place) for name in sequence(value, place)]


def _procedure(found: Data, *, is_result: bool) -> Procedure | None:
    """A result of an old release has no label. Mere actions count as those of curative searches."""
    if "decided_by" not in found:
        return None if is_result else Procedure(spares_operators=True)
    known = {bare(label): procedure for label, procedure in PROCEDURES.items()}
    if (label := bare(str(found["decided_by"]))) not in known:
        raise Fault(f"decided_by is {found['decided_by']!r}. Give one of {some(PROCEDURES)}, or leave it out.")
    return known[label]
