"""The keys and values of a JSON CRAC, spelt as OpenRAO wants them.

Its reader takes a value of another JSON type for one left out: -3.0 is no tap bound, and 1 no group.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...model._grid import Grid
from .._json import unquoted
from .._text import refuse

ACTIONS = "pstRangeActions hvdcRangeActions injectionRangeActions counterTradeRangeActions networkActions"
PLAIN_RULES = "freeToUseUsageRules onInstantUsageRules onStateUsageRules onContingencyStateUsageRules"
# OpenRAO reads a file in one pass, so these must come in this order and before all else.
HEAD = """type version info id name timestamp instants networkElementsNamePerId contingencies
    flowCnecs angleCnecs voltageCnecs"""
USAGE_LIMITS = "ra-usage-limits-per-instant"
LIMITS_PER_OPERATOR = "max-ra-per-tso max-topo-per-tso max-pst-per-tso max-elementary-actions-per-tso"

_OTHER_KEYS = """thresholds ranges variationCosts onConstraintUsageRules onFlowConstraintUsageRules
    onAngleConstraintUsageRules onVoltageConstraintUsageRules onFlowConstraintInCountryUsageRules
    topologicalActions terminalsConnectionActions switchActions switchPairs pstSetpoints injectionSetpoints
    phaseTapChangerTapPositionActions generatorActions loadActions danglingLineActions boundaryLineActions
    shuntCompensatorPositionActions acEmulationDeactivationActions"""
_IDS = "id name operator border groupId instant contingencyId cnecId flowCnecId angleCnecId voltageCnecId"
_ELEMENTS = "networkElementId networkElementsIds open close"
_NUMBERS = """min max frm reliabilityMargin optimized monitored iMax nominalV initialSetpoint activePowerValue
    activationCost up down"""
_WHOLE_NUMBERS = "initialTap speed setpoint tapPosition sectionCount side max-ra max-tso"
_WORDS = """CRAC megawatt ampere percent_imax degree kilovolt open close available forced unavailable left right
    absolute relativeToInitialNetwork relativeToPreviousInstant relativeToPreviousTimeStep onLeftSide
    onRightSide onRegulatedSide onNonRegulatedSide onLowVoltageLevel onHighVoltageLevel"""
_SPELLINGS = {word.lower(): word for word in _WORDS.split()}
_THRESHOLD = "LoopFlowThreshold"
_THRESHOLD_KEYS = {"inputThreshold", "inputThresholdUnit"}

Convert = Callable[[Any], Any]


class Speller:
    """Works from the top down, so that it can tell a key from an id and leave other plugins' extensions alone."""

    def __init__(self, grid: Grid, path: Path) -> None:
        self.path = path
        element = functools.cache(lambda name: grid.find(name) or name)
        self.for_text = _by_key(
            {
                f"{_IDS} version timestamp": str.strip,
                _ELEMENTS: element,
                _NUMBERS: unquoted,
                f"{_WHOLE_NUMBERS} type unit rule rangeType actionType usageMethod": functools.cache(_word),
                "kind country": lambda text: text.strip().upper(),
            }
        )
        self.for_numbers = _by_key({f"{_IDS} {_ELEMENTS}": str, _WHOLE_NUMBERS: whole})
        self.for_objects = _by_key(
            {
                "networkElementIdsAndKeys": functools.partial(self._map, element, unquoted),
                "tapToAngleConversionMap": functools.partial(self._map, lambda tap: str(unquoted(tap)), unquoted),
                LIMITS_PER_OPERATOR: functools.partial(self._map, str.strip, whole),
                "networkElementsNamePerId": lambda names: names,
                "extensions": self._extensions,
            }
        )
        others = f"{ACTIONS} {PLAIN_RULES} {HEAD} {USAGE_LIMITS} {_OTHER_KEYS}".split()
        self.keys = {*self.for_text, *self.for_objects, *others}

    def __call__(self, made: dict[str, Any]) -> dict[str, Any]:
        if not self.keys.issuperset(made):
            made = self._with_keys(self.keys, made)
        for_text, for_numbers = self.for_text, self.for_numbers
        # This runs for every value of a large file, hence the tests of exact types.
        for key, value in made.items():
            kind = type(value)
            if kind is str:
                if key in for_text:
                    made[key] = for_text[key](value)
            elif kind is float or kind is int:
                if key in for_numbers:
                    made[key] = for_numbers[key](value)
            elif kind is list:
                made[key] = [self(item) if type(item) is dict else self._item(key, item) for item in value]
            elif kind is dict:
                made[key] = self.for_objects.get(key, self)(value)
        return made

    def _item(self, key: str, item: Any) -> Any:
        return self({key: item})[key]

    def _extensions(self, extensions: dict[str, Any]) -> dict[str, Any]:
        if _THRESHOLD not in extensions:
            extensions = self._with_keys({_THRESHOLD}, extensions)
        threshold = extensions.get(_THRESHOLD)
        if type(threshold) is dict and threshold.keys() != _THRESHOLD_KEYS:
            extensions[_THRESHOLD] = self._with_keys(_THRESHOLD_KEYS, threshold)
        return extensions

    def _with_keys(self, keys: set[str], given: dict[str, Any]) -> dict[str, Any]:
        spellings = self._spellings if keys is self.keys else {key.lower(): key for key in keys}
        return self._map(lambda key: spellings.get(key.strip().lower(), key), lambda value: value, given)

    @functools.cached_property
    def _spellings(self) -> dict[str, str]:
        return {key.lower(): key for key in self.keys}

    def _map(self, for_key: Convert, for_value: Convert, given: dict[str, Any]) -> dict[str, Any]:
        made = {}
        for spelling, value in given.items():
            key = for_key(spelling)
            if key in made:
                raise refuse(self.path, f"the key {key!r} stands twice in one object, once as {spelling!r}. Keep one.")
            made[key] = for_value(value)
        return made


def whole(value: Any) -> Any:
    """A whole number as an integer, however it is spelt; anything else as it is."""
    number = unquoted(value)
    return int(number) if type(number) is float and number.is_integer() else number


def _word(text: str) -> Any:
    return _SPELLINGS.get(text.strip().lower()) or unquoted(text)


def _by_key(groups: dict[str, Convert]) -> dict[str, Convert]:
    return {key: convert for keys, convert in groups.items() for key in keys.split()}
