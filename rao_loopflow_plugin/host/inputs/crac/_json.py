"""JSON CRACs: undo what typing and saving do to them, and pick out extensions and usage rules."""

import json
import logging
import re
from pathlib import Path

from ...files import CRAC, parse_json, refuse, without_collection, wrong_file
from ...grid import Grid
from ...model import Naming, UsageLimit
from .._usage_limits import limits_per_instant
from ._file import CracFile, UsageRule
from ._ids import names_by_id
from ._numbers import Object, mend_action, mend_cnec, objects
from ._spelling import ACTIONS, HEAD, PLAIN_RULES, USAGE_LIMITS, Speller


@without_collection()
def read_crac_json(text: str, path: Path, grid: Grid) -> CracFile:
    speller = Speller(grid, path)
    crac = speller(parse_json(text, path, CRAC))
    if crac.get("type") != "CRAC":
        raise wrong_file(path, text, CRAC, 'it lacks "type": "CRAC"')
    if not all(isinstance(crac.get(key), str) for key in ("id", "version")):
        raise refuse(path, 'lacks its "id" or its "version". Give both as text, as in "version": "2.7".')
    if not re.fullmatch(r"\d+\.\d+", crac["version"]):
        raise refuse(path, f'has the version {crac["version"]!r}. Give that of its format, as in "version": "2.7".')
    crac["name"] = crac.get("name") or crac["id"]
    _mend_numbers(crac, path)
    cnecs = objects(crac, "flowCnecs", path)
    # The plugins check the extensions; OpenRAO's import would drop or refuse those it does not know.
    extensions = {str(cnec.get("id")): found for cnec in cnecs if (found := cnec.pop("extensions", None))}
    if wrong := [name for name, found in extensions.items() if not isinstance(found, dict)]:
        raise refuse(path, *(f"CNEC {name!r}: `extensions` is not an object. Give one." for name in wrong))
    actions = [action for key in ACTIONS.split() for action in objects(crac, key, path)]
    rules = {str(action.get("id")): _rules_of(action, path) for action in actions}
    _respell_instants(crac, [*cnecs, *(rule for found in rules.values() for _, rule in found)], path)
    limits = _take_usage_limits(crac, path)
    ordered = {key: crac[key] for key in HEAD.split() if key in crac} | crac
    return CracFile(
        name="crac.json",
        content=json.dumps(ordered, separators=(",", ":"), check_circular=False).encode(),
        extensions=extensions,
        usage_rules={name: [_usage_rule(*rule) for rule in found] for name, found in rules.items()},
        emulation_stops={str(action.get("id")): _emulation_stops(action, path) for action in actions},
        usage_limits=limits,
        log_level=logging.ERROR,
        naming=Naming(
            speller.spellings,
            _names(cnecs),
            _names([*objects(crac, "contingencies", path), *actions]),
            _element_names(crac.get("networkElementsNamePerId"), grid),
        ),
        cnec_ids=[str(cnec.get("id")) for cnec in cnecs],
    )


def _names(parts: list[Object]) -> dict[str, str]:
    return names_by_id((part.get("id"), part.get("name")) for part in parts)


def _element_names(given: object, grid: Grid) -> dict[str, str]:
    return names_by_id((grid.find(key), name) for key, name in given.items()) if isinstance(given, dict) else {}


def _mend_numbers(crac: Object, path: Path) -> None:
    faults = []
    for cnec in objects(crac, "flowCnecs", path):
        for fault in mend_cnec(cnec, path):
            faults.append(f"CNEC {cnec.get('id')!r}: {fault}")
    for kind in ACTIONS.split():
        for action in objects(crac, kind, path):
            faults += [f"action {action.get('id')!r}: {fault}" for fault in mend_action(action, kind, path)]
    if faults:
        raise refuse(path, *faults)


def _take_usage_limits(crac: Object, path: Path) -> list[tuple[str, tuple[UsageLimit, ...]]]:
    """They are ours to read: pypowsybl does not show the limit on operators."""
    faults: list[str] = []
    limits = limits_per_instant(objects(crac, USAGE_LIMITS, path), faults)
    if faults:
        raise refuse(path, *faults)
    crac.pop(USAGE_LIMITS, None)
    return limits


def _emulation_stops(action: Object, path: Path) -> list[str]:
    return [str(stop.get("networkElementId")) for stop in objects(action, "acEmulationDeactivationActions", path)]


def _rules_of(action: Object, path: Path) -> list[tuple[str, Object]]:
    return [(key, rule) for key in action if key.endswith("UsageRules") for rule in objects(action, key, path)]


def _usage_rule(key: str, rule: Object) -> UsageRule:
    conditional = key not in PLAIN_RULES.split()
    method = str(rule.get("usageMethod", "available"))
    return UsageRule(str(rule.get("instant")), conditional, method, rule.get("contingencyId"))


def _respell_instants(crac: Object, users: list[Object], path: Path) -> None:
    declared = [str(instant.get("id")) for instant in objects(crac, "instants", path)]
    spellings = {name.lower(): name for name in declared or ["preventive", "outage", "auto", "curative"]}
    for user in users:
        if isinstance(instant := user.get("instant"), str) and instant not in declared:
            user["instant"] = spellings.get(instant.lower(), instant)
