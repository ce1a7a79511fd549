"""OpenRAO's CRAC creation parameters."""

from datetime import datetime
from pathlib import Path
from typing import Any

import attrs

from ...files import CRAC_PARAMETERS, identified, parse_json, read_text, refuse, wrong_file
from ...model import UsageLimit
from .._hvdc_lines import NamedHvdcLine, hvdc_lines_in_json
from .._usage_limits import limits_per_instant

CBCORA = "FbConstraintCracCreatorParameters"
_SIDE, _LIMITS = "default-monitored-line-side", "ra-usage-limits-per-instant"
_KEYS = ("crac-factory", _SIDE, _LIMITS, "extensions")
_HVDCS = "internal-hvdcs"
# The costs are those of redispatching, which only a costly objective counts.
_CBCORA_KEYS = ("timestamp", _HVDCS, "ics-cost-up", "ics-cost-down")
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
    monitored_side: str | None = None
    usage_limits: list[tuple[str, tuple[UsageLimit, ...]]] = attrs.Factory(list)  # with the id of their instant
    timestamp: datetime | None = None
    hvdc_lines: list[NamedHvdcLine] = attrs.Factory(list)

    def for_pypowsybl(self, moment: datetime | None) -> dict[str, Any]:
        """`moment` is that of a CBCORA; a JSON CRAC has none."""
        extensions = {CBCORA: {"timestamp": moment.isoformat()}} if moment else {}
        side = self.monitored_side or "monitor-lines-on-both-sides"
        return {"crac-factory": "CracImplFactory", _SIDE: side, "extensions": extensions}

    def as_in_core(self) -> "Creation":
        return attrs.evolve(self, monitored_side=self.monitored_side or "monitor-lines-on-side-one")


def read_creation(path: Path | None) -> Creation:
    if path is None:
        return Creation()
    text, faults = read_text(path), list[str]()
    if identified(text)[0] not in ("", CRAC_PARAMETERS):
        raise wrong_file(path, text, CRAC_PARAMETERS, "")
    given = _in_lower_case(parse_json(text, path, CRAC_PARAMETERS), faults)
    faults += _unknown(given, _KEYS, "CRAC creation parameter")
    side = str(given.get(_SIDE) or "").strip().lower().replace("_", "-")
    if given.get(_SIDE) and side not in _SIDES:
        faults.append(f"{_SIDE}: {given[_SIDE]!r} is not known. Use {', '.join(dict.fromkeys(_SIDES.values()))}.")
    limits = _limits(given.get(_LIMITS) or [], faults)
    extension = _section(_section(given, "extensions", faults), CBCORA.lower(), faults)
    faults += _unknown(extension, _CBCORA_KEYS, f"key of {CBCORA}")
    timestamp = _timestamp(extension.get("timestamp"), faults)
    if faults:
        raise refuse(path, *faults)
    return Creation(path, _SIDES.get(side), limits, timestamp, hvdc_lines_in_json(extension, _HVDCS, path))


def _in_lower_case(given: dict[str, Any], faults: list[str]) -> dict[str, Any]:
    found = {}
    for spelling, value in given.items():
        if (key := spelling.strip().lower()) in found:
            faults.append(f"the key {key!r} stands twice in one object, once as {spelling!r}. Keep one.")
        found[key] = value
    return found


def _unknown(given: dict[str, Any], known: tuple[str, ...], what: str) -> list[str]:
    return [f"{key!r} is no {what}. Use {', '.join(known)}." for key in given if key not in known]


def _section(parent: dict[str, Any], key: str, faults: list[str]) -> dict[str, Any]:
    found = parent.get(key) or {}
    if isinstance(found, dict):
        return _in_lower_case(found, faults)
    faults.append(f"{key} is {found!r}. Give an object.")
    return {}


def _limits(given: Any, faults: list[str]) -> list[tuple[str, tuple[UsageLimit, ...]]]:
    if not isinstance(given, list) or not all(isinstance(entry, dict) for entry in given):
        faults.append(f"{_LIMITS} is {given!r}. Give a list of objects, each with its instant.")
        return []
    return limits_per_instant([_in_lower_case(entry, faults) for entry in given], faults)


def _timestamp(given: Any, faults: list[str]) -> datetime | None:
    try:
        moment = datetime.fromisoformat(str(given).strip().upper())
    except ValueError:
        moment = None
    if given is not None and (moment is None or moment.utcoffset() is None):
        faults.append(f"timestamp: {given!r} is not valid. Give one with an offset, as in 2026-01-08T21:30+01:00.")
    return moment
