"""The values of a JSON CRAC that OpenRAO's import would drop, round, or refuse without saying where."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...files import refuse
from ._spelling import whole

Object = dict[str, Any]

_NUMBER = (int, float)
_FLOW_UNITS = ("megawatt", "ampere", "percent_imax")
_SIDES = (1, 2, "left", "right")
_OPEN_ENDS = (("min", -math.inf), ("max", math.inf))
_LARGEST_INTEGER = 2**31 - 1
_A_NUMBER = "Give a number, with a point for decimals"
_WHOLE_STEPS = {
    "pstSetpoints": "setpoint",
    "phaseTapChangerTapPositionActions": "tapPosition",
    "shuntCompensatorPositionActions": "sectionCount",
}
_STEPS_IN_MW = {
    "injectionSetpoints": "setpoint",
    "generatorActions": "activePowerValue",
    "loadActions": "activePowerValue",
    "danglingLineActions": "activePowerValue",
    "boundaryLineActions": "activePowerValue",
}


def objects(parent: Object, key: str, path: Path) -> list[Object]:
    found = parent.get(key) or []
    if type(found) is not list or not set(map(type, found)) <= {dict}:
        raise refuse(path, f"`{key}` is not a list of objects. Give one.")
    return found


def mend_cnec(cnec: Object, path: Path) -> Iterator[str]:
    """Put its thresholds last, as OpenRAO needs, and name the faults that would cost it a limit."""
    thresholds = objects(cnec, "thresholds", path)
    cnec["thresholds"] = cnec.pop("thresholds", thresholds)
    if not thresholds:
        yield "it has no thresholds. Give at least one."
    for key in ("id", "networkElementId", "instant"):
        if type(cnec.get(key)) is not str:
            yield f"{key} is {_shown(cnec, key)}. Give it as text."
    for key in ("optimized", "monitored"):
        flag = cnec.get(key, False)
        if flag not in (True, False):
            yield f"{key} is {flag!r}. Give true or false."
        elif type(flag) is not bool:
            cnec[key] = bool(flag)
    for key in ("frm", "reliabilityMargin"):
        if not _is_finite(cnec.get(key, 0)):
            yield f"{key} is {cnec[key]!r}. {_A_NUMBER}."
    for threshold in thresholds:
        if threshold.get("unit") not in _FLOW_UNITS:
            yield f"a threshold's unit is {_shown(threshold, 'unit')}. Give megawatt, ampere or percent_imax."
        # Before version 1.6 a rule chose the side.
        if threshold.get("side") not in _SIDES and threshold.get("rule") is None:
            yield f"a threshold's side is {_shown(threshold, 'side')}. Give 1 or 2."
        for key, unlimited in _OPEN_ENDS:
            value = threshold.get(key, unlimited)
            if not _is_finite(value) and value != unlimited:
                yield f"a threshold's {key} is {value!r}. {_A_NUMBER}, or leave it out."


def mend_action(action: Object, kind: str, path: Path) -> Iterator[str]:
    for limits in objects(action, "ranges", path):
        yield from _mend_taps(limits) if kind == "pstRangeActions" else _faults_of_range(limits)
    for steps, key in _WHOLE_STEPS.items():
        for step in objects(action, steps, path):
            if type(step.get(key, 0)) is not int:
                yield f"{key} is {step[key]!r}. Give a whole number."
    for steps, key in _STEPS_IN_MW.items():
        for step in objects(action, steps, path):
            if not _is_finite(step.get(key, 0)):
                yield f"{key} is {step[key]!r}. {_A_NUMBER}."
    keys = action.get("networkElementIdsAndKeys")
    if keys == {}:
        yield "networkElementIdsAndKeys is empty. Give at least one injection and its key."
    for element, share in keys.items() if isinstance(keys, dict) else ():
        if not _is_finite(share):
            yield f"the key of {element!r} is {share!r}. {_A_NUMBER}."


def _mend_taps(limits: Object) -> Iterator[str]:
    for key, unlimited in _OPEN_ENDS:
        tap = whole(limits.get(key))
        outwards = type(tap) in _NUMBER and abs(tap) >= _LARGEST_INTEGER and tap * unlimited > 0
        if tap is None or outwards:
            limits.pop(key, None)
        elif type(tap) is int:
            limits[key] = tap
        else:
            yield f"a range's {key} is {tap!r}. Give a whole number of taps, or leave it out."


def _faults_of_range(limits: Object) -> Iterator[str]:
    for key, unlimited in _OPEN_ENDS:
        value = limits.get(key, unlimited)
        if not _is_finite(value) and value != unlimited:
            yield f"a range's {key} is {value!r}. {_A_NUMBER}."


def _shown(parent: Object, key: str) -> str:
    return "missing" if parent.get(key) is None else repr(parent[key])


def _is_finite(value: Any) -> bool:
    return type(value) in _NUMBER and math.isfinite(value)
