"""The loop-flow parameters, from flat keys or from OpenRAO's `loop-flow-parameters` sections."""

import difflib
import enum
import functools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

from ._values import HUGE, number
from .common import FIRST_OPENRAO_VERSION, FIRST_VERSION_IN_AMPERES, Version, area, folded, parse_version
from .contract import InputError


class Approximation(enum.StrEnum):
    """Which state's PTDFs give the commercial flows."""

    INITIAL = "FIXED_PTDF"
    TOPOLOGY = "UPDATE_PTDF_WITH_TOPO"
    CURRENT = "UPDATE_PTDF_WITH_TOPO_AND_PST"


@attrs.frozen
class Parameters:
    """An empty set of countries means all."""

    increase: float = 0.0
    adjustment: float = 0.0
    violation_cost: float = 10.0
    approximation: Approximation = Approximation.INITIAL
    commercial_zones: frozenset[str] = frozenset()
    monitored_countries: frozenset[str] = frozenset()
    in_megawatts: bool = False  # the two amounts are in MW and the cost per MW, whatever the case's unit


FLAT_KEYS = {
    "rao-with-loop-flow-limitation": "enabled",
    "loop-flow-limitation": "enabled",
    "loop-flow-acceptable-augmentation": "increase",
    "loop-flow-constraint-adjustment-coefficient": "adjustment",
    "loop-flow-violation-cost": "violation_cost",
    "loop-flow-approximation": "approximation",
    "loop-flow-countries": "commercial_zones",
    "loop-flow-monitored-countries": "monitored_countries",
}
SECTION_KEYS = {
    "acceptable-increase": "increase",
    "constraint-adjustment-coefficient": "adjustment",
    "violation-cost": "violation_cost",
    "ptdf-approximation": "approximation",
    "approximation": "approximation",  # in version 2.0
    "countries": "monitored_countries",
}
_SECTION = "loop-flow-parameters"
_SECTION_PARENTS = [(), ("extensions",), ("extensions", "open-rao-search-tree-parameters")]


@attrs.frozen
class _Setting:
    path: str
    field: str
    value: Any


def read_parameters(raw: Mapping[str, Any]) -> Parameters | None:
    """The parameters, or None if the limit is off. Keys are checked either way: a typo may be the switch."""
    faults: list[str] = []
    entries = list(_entries(raw, (), faults))
    version = _version(raw)
    if version < FIRST_OPENRAO_VERSION:
        entries = list(map(_as_farao_read_it, entries))
    switch = _settle([entry for entry in entries if entry.field == "enabled"], faults)
    enabled = switch.get("enabled", any(entry.field == "section" for entry in entries))
    wanted = [entry for entry in entries if enabled and entry.field not in ("enabled", "section", "stray")]
    # These keys do not say loop flow, so with the limit off they may well be another plugin's.
    strays = [entry.path for entry in entries if enabled and entry.field == "stray"]
    faults += [f"{path}: it is not read at this place. Move it into {_SECTION}." for path in strays]
    values = _settle(wanted, faults)
    if faults:
        raise InputError(*(f"parameter {fault}" for fault in faults), subjects="parameters")
    return Parameters(**values, in_megawatts=version < FIRST_VERSION_IN_AMPERES) if enabled else None


def _version(raw: Mapping[str, Any]) -> Version:
    """Parameters without one have today's meaning."""
    given = next((value for key, value in raw.items() if folded(key) == "version"), "")
    return parse_version(given) or FIRST_VERSION_IN_AMPERES


def _as_farao_read_it(entry: _Setting) -> _Setting:
    return attrs.evolve(entry, field="monitored_countries") if entry.field == "commercial_zones" else entry


def _entries(tree: Mapping[str, Any], parents: tuple[str, ...], faults: list[str]) -> Iterator[_Setting]:
    for spelling, value in tree.items():
        key = folded(spelling)
        path = "/".join((*parents, key))
        if value is None:
            continue
        if key == _SECTION and parents in _SECTION_PARENTS:
            yield from _section_entries(path, value, faults)
        elif key in FLAT_KEYS and not parents:
            yield _Setting(path, FLAT_KEYS[key], value)
        elif key == _SECTION or key in FLAT_KEYS:
            faults.append(f"{path}: it is not read at this place. Move it to the top level.")
        elif parents in _SECTION_PARENTS and key in SECTION_KEYS and key not in ("countries", "approximation"):
            yield _Setting(path, "stray", value)
        elif parents in _SECTION_PARENTS and _resembles_ours(key):
            faults.append(_unknown_key(path, key, [*FLAT_KEYS, _SECTION]))
        elif _is_mapping(value):
            yield from _entries(value, (*parents, key), faults)


def _section_entries(path: str, section: Any, faults: list[str]) -> Iterator[_Setting]:
    if not _is_mapping(section):
        faults.append(f"{path}: {section!r} is not an object. Write {{}} for the defaults.")
        return
    yield _Setting(path, "section", section)
    for spelling, value in section.items():
        key = folded(spelling)
        if key not in SECTION_KEYS:
            faults.append(_unknown_key(f"{path}/{key}", key, list(SECTION_KEYS)))
        elif value is not None:
            yield _Setting(f"{path}/{key}", SECTION_KEYS[key], value)


def _is_mapping(value: Any) -> bool:
    """A pandas Series is no `Mapping`, but has the same `items`."""
    return isinstance(value, Mapping) or hasattr(value, "iloc")


# With the limit off, the parameters are read at every hook call.
@functools.lru_cache(maxsize=1024)
def _resembles_ours(key: str) -> bool:
    # The cutoff lets one wrong letter through, and keeps `load-flow-parameters` out.
    near_miss = difflib.get_close_matches(key, [*FLAT_KEYS, _SECTION], cutoff=0.93)
    return bool(re.search("loop.?flow", key) or near_miss)


def _unknown_key(path: str, key: str, known: list[str]) -> str:
    return f"{path}: unknown key. Did you mean {difflib.get_close_matches(key, known, cutoff=0)[0]!r}?"


def _settle(entries: list[_Setting], faults: list[str]) -> dict[str, Any]:
    """One converted value per field; two spellings of a field must agree."""
    values: dict[str, Any] = {}
    first: dict[str, _Setting] = {}
    for entry in entries:
        try:
            value = _CONVERTERS[entry.field](entry.value)
        except ValueError as error:
            faults.append(f"{entry.path}: {entry.value!r} is not valid. Give {error}.")
            continue
        other = first.setdefault(entry.field, entry)
        if values.setdefault(entry.field, value) != value:
            faults.append(
                f"{entry.path}: {entry.value!r} contradicts {other.path}, which is {other.value!r}. Keep one."
            )
    return values


def _switch(value: Any) -> bool:
    if folded(value) not in ("true", "false"):
        raise ValueError("true or false")
    return folded(value) == "true"


def _amount(value: Any) -> float:
    if not 0 <= number(value) < HUGE:
        raise ValueError(f"a number from 0 to below {HUGE:g}, with a point for decimals")
    return number(value)


def _approximation(value: Any) -> Approximation:
    try:
        return Approximation(folded(value).upper())
    except ValueError:
        raise ValueError("one of " + ", ".join(Approximation)) from None


def _areas(value: Any) -> frozenset[str]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple | set | frozenset) or not all(isinstance(v, str) for v in value):
        raise ValueError('a list of ISO codes or EICs, such as ["BE", "NL"]')
    return frozenset(map(area, value))


_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "enabled": _switch,
    "increase": _amount,
    "adjustment": _amount,
    "violation_cost": _amount,
    "approximation": _approximation,
    "commercial_zones": _areas,
    "monitored_countries": _areas,
}
