"""JSON CRACs: undo what typing and saving do to them, and pick out extensions and usage rules."""

import functools
import json
import logging
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...model._grid import Grid
from .._formats import CRAC, wrong_file
from .._json import Pairs, parse_json, unquoted
from .._text import refuse
from ._file import CracFile, UsageRule

_ACTIONS = "pstRangeActions hvdcRangeActions injectionRangeActions counterTradeRangeActions networkActions"
_PLAIN_RULES = "freeToUseUsageRules onInstantUsageRules onStateUsageRules onContingencyStateUsageRules"
# OpenRAO reads a file in one pass, so these must come in this order and before all else.
_HEAD = """type version info id name timestamp instants networkElementsNamePerId contingencies
    flowCnecs angleCnecs voltageCnecs"""
_OTHER_KEYS = """extensions thresholds ranges LoopFlowThreshold inputThreshold inputThresholdUnit
    onConstraintUsageRules onFlowConstraintUsageRules onFlowConstraintInCountryUsageRules
    topologicalActions terminalsConnectionActions switchActions switchPairs pstSetpoints injectionSetpoints
    phaseTapChangerTapPositionActions generatorActions loadActions danglingLineActions boundaryLineActions
    shuntCompensatorPositionActions"""
_WORDS = """CRAC megawatt ampere percent_imax degree kilovolt open close available forced unavailable left right
    absolute relativeToInitialNetwork relativeToPreviousInstant relativeToPreviousTimeStep onLeftSide
    onRightSide onRegulatedSide onNonRegulatedSide onLowVoltageLevel onHighVoltageLevel"""
_SPELLINGS = {word.lower(): word for word in _WORDS.split()}


def read_crac_json(text: str, path: Path, grid: Grid) -> CracFile:
    crac = parse_json(text, path, CRAC, _Cleaner(grid))
    if crac.get("type") != "CRAC":
        raise wrong_file(path, text, CRAC, 'it lacks "type": "CRAC"')
    if not all(isinstance(crac.get(key), str) for key in ("id", "version")):
        raise refuse(path, 'lacks its "id" or its "version". Give both as text, as in "version": "2.7".')
    crac["name"] = crac.get("name") or crac["id"]
    cnecs = _objects(crac, "flowCnecs", path)
    if faults := [f"CNEC {cnec.get('id')!r}: {fault}" for cnec in cnecs for fault in _mend_cnec(cnec, path)]:
        raise refuse(path, *faults)
    # The plugins check the extensions; OpenRAO's import would drop or refuse those it does not know.
    extensions = {str(cnec.get("id")): found for cnec in cnecs if (found := cnec.pop("extensions", None))}
    if wrong := [name for name, found in extensions.items() if not isinstance(found, dict)]:
        raise refuse(path, *(f"CNEC {name!r}: `extensions` is not an object. Give one." for name in wrong))
    actions = [action for key in _ACTIONS.split() for action in _objects(crac, key, path)]
    rules = {str(action.get("id")): _rules_of(action, path) for action in actions}
    _respell_instants(crac, [*cnecs, *(rule for found in rules.values() for _, rule in found)], path)
    ordered = {key: crac[key] for key in _HEAD.split() if key in crac} | crac
    return CracFile(
        name="crac.json",
        content=json.dumps(ordered, separators=(",", ":"), check_circular=False).encode(),
        extensions=extensions,
        usage_rules={name: [_usage_rule(*rule) for rule in found] for name, found in rules.items()},
        log_level=logging.ERROR,
        cnec_ids=[str(cnec.get("id")) for cnec in cnecs],
    )


def _mend_cnec(cnec: dict[str, Any], path: Path) -> Iterator[str]:
    """Put its thresholds last, as OpenRAO needs, and name the faults that would cost it a limit."""
    thresholds = _objects(cnec, "thresholds", path)
    cnec["thresholds"] = cnec.pop("thresholds", thresholds)
    for key in ("optimized", "monitored"):
        if cnec.get(key, False) not in (True, False):
            yield f"{key} is {cnec[key]!r}. Give true or false."
    for key in ("frm", "reliabilityMargin"):
        if not (isinstance(value := cnec.get(key, 0), int | float) and math.isfinite(value)):
            yield f"{key} is {value!r}. Give a number, with a point for decimals."
    for threshold in thresholds:
        if isinstance(side := threshold.get("side"), float) and side.is_integer():
            threshold["side"] = int(side)
        for key, unlimited in (("min", -math.inf), ("max", math.inf)):
            value = threshold.get(key, unlimited)
            if not (isinstance(value, int | float) and (math.isfinite(value) or value == unlimited)):
                yield f"a threshold's {key} is {value!r}. Give a number, with a point for decimals, or leave it out."


def _objects(parent: dict[str, Any], key: str, path: Path) -> list[dict[str, Any]]:
    found = parent.get(key) or []
    if not isinstance(found, list) or not all(isinstance(item, dict) for item in found):
        raise refuse(path, f"`{key}` is not a list of objects. Give one.")
    return found


def _rules_of(action: dict[str, Any], path: Path) -> list[tuple[str, dict[str, Any]]]:
    return [(key, rule) for key in action if key.endswith("UsageRules") for rule in _objects(action, key, path)]


def _usage_rule(key: str, rule: dict[str, Any]) -> UsageRule:
    conditional = key not in _PLAIN_RULES.split()
    return UsageRule(str(rule.get("instant")), conditional, str(rule.get("usageMethod", "available")))


def _respell_instants(crac: dict[str, Any], users: list[dict[str, Any]], path: Path) -> None:
    declared = [str(instant.get("id")) for instant in _objects(crac, "instants", path)]
    spellings = {name.lower(): name for name in declared or ["preventive", "outage", "auto", "curative"]}
    for user in users:
        if isinstance(instant := user.get("instant"), str) and instant not in declared:
            user["instant"] = spellings.get(instant.lower(), instant)


class _Cleaner:
    """Makes one JSON object, with its keys and values spelt as OpenRAO wants them."""

    def __init__(self, grid: Grid) -> None:
        element = functools.cache(lambda name: grid.find(name) or name)
        for_strings: dict[str, Callable[[str], Any]] = {
            "id name operator border groupId instant contingencyId cnecId flowCnecId version": str.strip,
            "networkElementId networkElementsIds open close": element,
            "min max frm reliabilityMargin optimized monitored iMax nominalV initialTap initialSetpoint speed "
            "setpoint tapPosition activePowerValue sectionCount activationCost": unquoted,
            "type unit rule rangeType actionType usageMethod side": _word,
            "kind country": lambda text: text.strip().upper(),
        }
        self.cleaners = {key: clean for keys, clean in for_strings.items() for key in keys.split()}
        self.maps: dict[str, Callable[[str], str]] = {
            "networkElementIdsAndKeys": element,
            "tapToAngleConversionMap": str.strip,
        }
        self.keys = {*self.cleaners, *self.maps, *f"{_ACTIONS} {_PLAIN_RULES} {_HEAD} {_OTHER_KEYS}".split()}
        self.spellings = {key.lower(): key for key in self.keys}

    def __call__(self, pairs: Pairs) -> dict[str, Any]:
        made, keys, cleaners = {}, self.keys, self.cleaners
        for key, value in pairs:
            if key not in keys:
                key = self.spellings.get(key.strip().lower(), key)
            kind = type(value)
            if kind is str and key in cleaners:
                value = cleaners[key](value)
            elif kind is list and key in cleaners:
                value = [cleaners[key](item) if type(item) is str else item for item in value]
            elif kind is dict and key in self.maps:
                value = {self.maps[key](name): unquoted(item) for name, item in value.items()}
            made[key] = value
        return made


def _word(text: str) -> Any:
    return _SPELLINGS.get(text.strip().lower()) or unquoted(text)
