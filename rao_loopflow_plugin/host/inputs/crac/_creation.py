"""OpenRAO's CRAC creation parameters."""

from datetime import datetime
from pathlib import Path
from typing import Any

import attrs

from ...model._usage import UsageLimit
from .._formats import CRAC_PARAMETERS
from .._json import parse_json
from .._text import MIB, read_text, refuse
from .._usage_limits import usage_limits

CBCORA = "FbConstraintCracCreatorParameters"
_SIDE, _LIMITS = "default-monitored-line-side", "ra-usage-limits-per-instant"
_KEYS = ("crac-factory", _SIDE, _LIMITS, "extensions")
_SIDES = {
    "monitor-lines-on-both-sides": "monitor-lines-on-both-sides",
    "monitor-lines-on-side-one": "monitor-lines-on-side-one",
    "monitor-lines-on-side-two": "monitor-lines-on-side-two",
    "monitor-lines-on-left-side": "monitor-lines-on-side-one",
    "monitor-lines-on-right-side": "monitor-lines-on-side-two",
}


@attrs.frozen
class Creation:
    path: Path = Path()
    monitored_side: str = "monitor-lines-on-both-sides"
    usage_limits: list[tuple[str, tuple[UsageLimit, ...]]] = attrs.Factory(list)  # with the id of their instant
    timestamp: datetime | None = None
    for_cbcora: dict[str, Any] = attrs.Factory(dict)  # the rest of its extension

    def for_pypowsybl(self, moment: datetime | None) -> dict[str, Any]:
        """`moment` is that of a CBCORA; a JSON CRAC has none."""
        extensions = {CBCORA: self.for_cbcora | {"timestamp": moment.isoformat()}} if moment else {}
        return {"crac-factory": "CracImplFactory", _SIDE: self.monitored_side, "extensions": extensions}


def read_creation(path: Path | None) -> Creation:
    if path is None:
        return Creation()
    given = _in_lower_case(parse_json(read_text(path, 4 * MIB), path, CRAC_PARAMETERS))
    faults = [f"{key!r} is no CRAC creation parameter. Use {', '.join(_KEYS)}." for key in given if key not in _KEYS]
    side = str(given.get(_SIDE) or Creation().monitored_side).strip().lower().replace("_", "-")
    if side not in _SIDES:
        faults.append(f"{_SIDE}: {given[_SIDE]!r} is not known. Use {', '.join(dict.fromkeys(_SIDES.values()))}.")
    limits = _limits(given.get(_LIMITS) or [], faults)
    extension = _section(_section(given, "extensions", faults), CBCORA.lower(), faults)
    timestamp = _timestamp(extension.pop("timestamp", None), faults)
    if faults:
        raise refuse(path, *faults)
    return Creation(path, _SIDES[side], limits, timestamp, extension)


def _in_lower_case(given: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in given.items()}


def _section(parent: dict[str, Any], key: str, faults: list[str]) -> dict[str, Any]:
    found = parent.get(key) or {}
    if isinstance(found, dict):
        return _in_lower_case(found)
    faults.append(f"{key} is {found!r}. Give an object.")
    return {}


def _limits(given: Any, faults: list[str]) -> list[tuple[str, tuple[UsageLimit, ...]]]:
    if not isinstance(given, list) or not all(isinstance(entry, dict) for entry in given):
        faults.append(f"{_LIMITS} is {given!r}. Give a list of objects, each with its instant.")
        return []
    entries = [(str(entry.get("instant")).strip(), entry) for entry in map(_in_lower_case, given)]
    return [(instant, usage_limits(entry, f"usage limits at {instant!r}", faults)) for instant, entry in entries]


def _timestamp(given: Any, faults: list[str]) -> datetime | None:
    try:
        moment = datetime.fromisoformat(str(given).strip())
    except ValueError:
        moment = None
    if given is not None and (moment is None or moment.utcoffset() is None):
        faults.append(f"timestamp: {given!r} is not valid. Give one with an offset, as in 2026-01-08T21:30+01:00.")
    return moment
