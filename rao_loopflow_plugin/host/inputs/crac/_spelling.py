"""The keys and values of a JSON CRAC, spelt as OpenRAO wants them.

Its reader takes a value of another JSON type for one left out: -3.0 is no tap bound, and 1 no group.
"""

import functools
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...files import refuse, unquoted
from ...grid import Grid
from ._ids import spellings_of, told_apart_by_spaces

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
_NUMBERS = """min max frm reliabilityMargin optimized monitored initialSetpoint activePowerValue
    activationCost up down"""
_WHOLE_NUMBERS = "initialTap speed setpoint tapPosition sectionCount side max-ra max-tso"
_WORDS = """CRAC megawatt ampere percent_imax degree kilovolt open close available forced unavailable left right
    absolute relativeToInitialNetwork relativeToPreviousInstant relativeToPreviousTimeStep onLeftSide
    onRightSide onRegulatedSide onNonRegulatedSide onLowVoltageLevel onHighVoltageLevel"""
_SPELLINGS = {word.lower(): word for word in _WORDS.split()}
# The import ignores them, and would spend a third of its time on checking them.
_READ_FROM_THE_GRID = "iMax nominalV"
_THRESHOLD = "LoopFlowThreshold"
_THRESHOLD_KEYS = {"inputThreshold", "inputThresholdUnit"}

Object = dict[str, Any]
Convert = Callable[[Any], Any]


class Speller:
    """Works from the top down, so that it can tell a key from an id and leave other plugins' extensions alone."""

    def __init__(self, grid: Grid, path: Path) -> None:
        self.path = path
        self.exact_ids: set[str] = set()
        self.spellings: dict[str, str] = {}
        element = functools.cache(lambda name: grid.find(name) or name)
        self.for_text = _by_key(
            {
                _IDS: lambda text: text if text in self.exact_ids else text.strip(),
                "version timestamp": str.strip,
                _ELEMENTS: element,
                _NUMBERS: unquoted,
                f"{_WHOLE_NUMBERS} type unit rule rangeType actionType usageMethod": _word,
                "kind country": lambda text: text.strip().upper(),
            }
        )
        self.for_numbers = _by_key({f"{_IDS} {_ELEMENTS}": lambda number: str(whole(number)), _WHOLE_NUMBERS: whole})
        self.for_objects = _by_key(
            {
                "networkElementIdsAndKeys": functools.partial(self._map, element, unquoted),
                "tapToAngleConversionMap": functools.partial(self._map, lambda tap: str(unquoted(tap)), unquoted),
                LIMITS_PER_OPERATOR: functools.partial(self._map, str.strip, whole),
                "networkElementsNamePerId": lambda names: names,
                "extensions": self._extensions,
            }
        )
        others = f"{ACTIONS} {PLAIN_RULES} {HEAD} {USAGE_LIMITS} {_OTHER_KEYS} {_READ_FROM_THE_GRID}".split()
        self.keys = {*self.for_text, *self.for_objects, *others}

    def __call__(self, crac: Object) -> Object:
        lists = [value for value in crac.values() if type(value) is list]
        ids = [part.get("id") for parts in lists for part in parts if type(part) is dict]
        texts = [name for name in ids if type(name) is str]
        self.exact_ids, self.spellings = told_apart_by_spaces(texts), spellings_of(texts)
        self._respell([crac])
        return crac

    def _respell(self, objects: list[Object]) -> None:
        """In place, one key of all the objects at a time: most keys of a large file need no work."""
        for key in self._mended_keys(objects):
            holders = [holder for holder in objects if key in holder]
            if key in _READ_FROM_THE_GRID.split():
                for holder in holders:
                    del holder[key]
                continue
            given = [holder[key] for holder in holders]
            spelt = self._values(key, given)
            if spelt is not given:
                for holder, value in zip(holders, spelt, strict=True):
                    holder[key] = value

    def _mended_keys(self, objects: list[Object]) -> list[str]:
        keys = set[str]().union(*objects)
        if keys <= self.keys:
            return sorted(keys)
        for given in objects:
            mended = self._with_keys(self.keys, given)
            given.clear()
            given.update(mended)
        return sorted(set[str]().union(*objects))

    def _values(self, key: str, given: list[Any]) -> list[Any]:
        """`given` itself if no value has to be replaced. Lists and objects within it are changed in place."""
        kinds, spelt = set(map(type, given)), given
        if list in kinds:
            self._respell_lists(key, [value for value in given if type(value) is list])
        if dict in kinds and key in self.for_objects:
            spelt = [self.for_objects[key](value) if type(value) is dict else value for value in spelt]
        elif dict in kinds:
            self._respell([value for value in given if type(value) is dict])
        if kinds & {int, float} and key in self.for_numbers:
            spelt = [self.for_numbers[key](value) if type(value) in (int, float) else value for value in spelt]
        if str in kinds and key in self.for_text:
            texts = {text: self.for_text[key](text) for text in {value for value in spelt if type(value) is str}}
            if list(texts) != list(texts.values()):
                spelt = [texts[value] if type(value) is str else value for value in spelt]
        return spelt

    def _respell_lists(self, key: str, lists: list[list[Any]]) -> None:
        given = list(itertools.chain.from_iterable(lists))
        spelt = self._values(key, given)
        if spelt is not given:
            in_order = iter(spelt)
            for items in lists:
                items[:] = itertools.islice(in_order, len(items))

    def _extensions(self, extensions: Object) -> Object:
        if _THRESHOLD not in extensions:
            extensions = self._with_keys({_THRESHOLD}, extensions)
        threshold = extensions.get(_THRESHOLD)
        if type(threshold) is dict and threshold.keys() != _THRESHOLD_KEYS:
            extensions[_THRESHOLD] = self._with_keys(_THRESHOLD_KEYS, threshold)
        return extensions

    def _with_keys(self, keys: set[str], given: Object) -> Object:
        spellings = self._spellings if keys is self.keys else {key.lower(): key for key in keys}
        return self._map(lambda key: spellings.get(key.strip().lower(), key), lambda value: value, given)

    @functools.cached_property
    def _spellings(self) -> dict[str, str]:
        return {key.lower(): key for key in self.keys}

    def _map(self, for_key: Convert, for_value: Convert, given: Object) -> Object:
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
