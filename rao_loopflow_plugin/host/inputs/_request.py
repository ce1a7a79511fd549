"""Core's RAO request (F302): whose loop flows are limited, and the minimum impacts of actions."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import attrs

from ...common import COUNTRIES, FIRST_OPENRAO_VERSION, SWITCHES, UCTE_PREFIXES, folded, parse_version, some
from ..documents import Interval, parse_interval, xml
from ..files import REQUEST, read_text, refuse, unquoted
from ._setting_keys import KEYS, ROOTS, paths_of, without

_FLAG = "LF_Constraint_"
_IMPACTS = {"PST_RA_Min_impact": "pst", "Topo_RA_Min_impact": "absolute_impact"}  # with the host's setting
_MONITORED = "loop-flow-monitored-countries"

Properties = dict[str, tuple[str, str]]  # the name as spelt and the value, by the name in lower case


@attrs.frozen
class CoreRequest:
    limited: list[str] | None  # the countries whose loop flows are limited; None for all
    impacts: dict[str, float]  # by the host's setting

    def overruling(self, tree: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
        """The parameters with these values, under flat keys, in place of every spelling of theirs."""
        enabled = self.limited != []
        if enabled and any(folded(key) in SWITCHES and folded(value) == "false" for key, value in tree.items()):
            warnings.append("The request switches the loop-flow limits on, though the parameters switch them off.")
        replaced = {*SWITCHES, _MONITORED, *paths_of(*self.impacts)}
        replaced |= {root + "loop-flow-parameters/countries" for root in ROOTS}
        version = next((parse_version(value) for key, value in tree.items() if folded(key) == "version"), None)
        if version and version < FIRST_OPENRAO_VERSION:
            replaced.add("loop-flow-countries")
        own = {KEYS[setting][-1]: impact for setting, impact in self.impacts.items()}
        return without(tree, replaced) | own | {SWITCHES[0]: enabled, _MONITORED: self.limited or []}


def read_request(path: Path, timestamp: datetime | None, warnings: list[str]) -> CoreRequest:
    root = xml.parse_xml(read_text(path), path, REQUEST, "RequestMessage")
    properties = _properties(root, path)
    flags = {key: properties.pop(key) for key in list(properties) if key.startswith(_FLAG.lower())}
    limited = _limited_countries(flags, path, warnings)
    impacts = {setting: _impact(name, properties, path, warnings) for name, setting in _IMPACTS.items()}
    if others := [name for name, _ in properties.values() if name.lower() not in map(str.lower, _IMPACTS)]:
        kinds = [re.sub(r"(?i)^(max_\w*cra)_\w+$", r"\1_*", name) for name in others]
        hint = " Give limits on the number of curative actions with --crac-parameters." if kinds != others else ""
        warnings.append(f"The properties {some(kinds)} of {path.name} are not applied.{hint}")
    hours = _hours(root, path)
    if timestamp and hours and not any(timestamp in hour for hour in hours):
        span = Interval(min(hour.start for hour in hours), max(hour.end for hour in hours))
        warnings.append(
            f"{path.name} does not ask for {timestamp.isoformat()}, so Core would not run it. Its hours lie within "
            f"{span}. Check that it is the request for this day."
        )
    return CoreRequest(limited, impacts)


def _properties(root: Element, path: Path) -> Properties:
    found: Properties = {}
    for entry in xml.descendants(root, "Property"):
        name, value = xml.value(entry, "Name"), xml.value(entry, "Value")
        if not name:
            raise refuse(path, f"the Property with the value {value!r} has no Name. Give it one, or remove it.")
        first = found.setdefault(name.lower(), (name, value))[1]
        if unquoted(first) != unquoted(value):
            raise refuse(path, f"the property {name} stands twice, as {first!r} and as {value!r}. Keep one.")
    return found


def _limited_countries(flags: Properties, path: Path, warnings: list[str]) -> list[str] | None:
    """A country is limited if the flag of any of its control areas is on."""
    on, off = dict[str, str](), dict[str, str]()
    for name, value in flags.values():
        if value.lower() not in ("true", "false"):
            raise refuse(path, f"{name} is {value!r}. Give true or false.")
        (on if value.lower() == "true" else off)[name] = _country(name[len(_FLAG) :].upper())
    if unknown := [name for name, country in on.items() if country not in COUNTRIES]:
        raise refuse(
            path, f"the flag {some(unknown)} names no known country. End it in an ISO code, or D2, D4, D7, D8."
        )
    if overruled := [name for name, country in off.items() if country in on.values()]:
        warnings.append(
            f"The flag {some(overruled)} of {path.name} is off to no effect: as in Core, loop flows are limited by "
            "country, and another flag of that country is on."
        )
    if not flags:
        warnings.append(f"{path.name} has no {_FLAG} flag, so the loop flows of all countries are limited, as in Core.")
        return None
    if not on:
        warnings.append(
            f"Every {_FLAG} flag of {path.name} is off, so no loop flow is limited. Core's own run differs: "
            "with no country chosen, it limits them all."
        )
    return sorted(set(on.values()))


def _country(area: str) -> str:
    """SEM is Ireland's single electricity market."""
    return "DE" if area in UCTE_PREFIXES.values() else "IE" if area == "SEM" else area


def _impact(name: str, properties: Properties, path: Path, warnings: list[str]) -> float:
    if name.lower() not in properties:
        warnings.append(f"{path.name} has no {name}. As in Core, it is then 0, whatever the parameters say.")
        return 0.0
    _, given = properties[name.lower()]
    if not 0 <= (impact := xml.number(given, path, name)) < 1e12:
        raise refuse(path, f"{name} is {given}. Give a number from 0 to below 1e12.")
    return impact


def _hours(root: Element, path: Path) -> list[Interval]:
    given = (xml.attribute(item, "timeInterval") for item in xml.descendants(root, "RequestItem"))
    return [parse_interval(text, path, "the timeInterval of a RequestItem") for text in given]
