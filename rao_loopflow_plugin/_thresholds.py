"""Which CNECs have a loop-flow threshold, and what it is in the case's unit."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ._values import HUGE, number, some
from .common import (
    ALLOWANCE,
    COUNTRIES,
    EXTENSION,
    Caution,
    Floats,
    Indices,
    WarningKind,
    amperes_per_megawatt,
    country,
    folded,
)
from .contract import Cnec, ContractError, InputError

_NO_THRESHOLD = "No monitored CNEC has a loop-flow threshold, so no loop flow is limited."
_UNITS = {"megawatt": "MW", "ampere": "A", "percent_imax": "%"}


@attrs.frozen(eq=False)
class Thresholds:
    """The limited CNEC sides. Arrays throughout the plugin follow the order of `rows`."""

    rows: Indices  # positions in `case.cnecs`
    values: Floats  # net of the reliability margin
    allowances: Floats
    owners: Indices  # equal for the two sides of one CNEC
    shares: Floats  # of the violation cost: 1, or a half for each of two sides


def read_thresholds(cnecs: Sequence[Cnec], unit: str, monitored: frozenset[str], warnings: list[str]) -> Thresholds:
    """Convert every threshold, and keep the finite ones on CNECs with an end in a monitored country."""
    twins = _twins(cnecs)
    values, allowances = np.full(len(cnecs), math.inf), np.zeros(len(cnecs))
    faults = []
    for index, cnec in enumerate(cnecs):
        try:
            if cnec.extensions is not None and len(cnec.extensions):
                values[index] = _threshold(cnec, cnecs[twins[index]] if index in twins else None, unit)
                if ALLOWANCE in cnec.extensions:
                    allowances[index] = cnec.extensions[ALLOWANCE]
        except _Unreadable as error:
            faults.append(f"CNEC {cnec.id!r}: {error}")
    if faults:
        raise InputError(*dict.fromkeys(faults), subjects="cnecs")
    rows = np.flatnonzero(values < HUGE)
    if monitored:
        rows = _with_an_end_in(monitored, cnecs, rows, warnings)
    if not rows.size:
        warnings.append(Caution(_NO_THRESHOLD, WarningKind.NO_THRESHOLD))
    owners = np.arange(len(cnecs))
    owners[list(twins)] = [min(pair) for pair in twins.items()]
    owners = owners[rows]
    return Thresholds(rows, values[rows], allowances[rows], owners, 1 / np.bincount(owners)[owners])


def scales_to_amperes(cnecs: Sequence[Cnec], rows: Indices) -> Floats:
    """For parameters that give MW in a run in amperes."""
    kilovolts = np.array([number(cnecs[row].nominal_kv) for row in rows.tolist()], float)
    if (unknown := rows[~((kilovolts > 0) & (kilovolts < HUGE))]).size:
        raise InputError(
            f"CNEC {some(cnecs[row].id for row in unknown)}: parameters of a version before 3.3 are in MW, and "
            "converting them needs a nominal voltage. Give one, or give amounts in A and remove `version`.",
            subjects="cnecs",
        )
    return np.array([_amperes_per_megawatt(cnecs[row]) for row in rows.tolist()], float)


class _Unreadable(Exception):
    """A threshold's fault and its remedy."""


def _twins(cnecs: Sequence[Cnec]) -> dict[int, int]:
    """For each side of a two-sided CNEC, the index of the other side."""
    ids = [cnec.id for cnec in cnecs]
    if len(set(ids)) == len(ids):
        return {}
    sides = Counter((cnec.id, cnec.side) for cnec in cnecs)
    if wrong := [name for (name, side), count in sides.items() if count > 1 or side not in (1, 2)]:
        raise ContractError(f"case.cnecs: duplicate CNECs {some(wrong)}. List each id once per side, 1 or 2.")
    last = {name: index for index, name in enumerate(ids)}
    pairs = {index: last[name] for index, name in enumerate(ids) if last[name] != index}
    return pairs | {second: first for first, second in pairs.items()}


def _threshold(cnec: Cnec, twin: Cnec | None, unit: str) -> float:
    """threshold = the input threshold in the case's unit - the reliability margin."""
    extension = _extension(cnec.extensions)
    if extension is None:
        return math.inf
    value, given_unit = _value_and_unit(extension)
    if value >= HUGE:
        return math.inf
    if given_unit == "%":
        value = _fraction(value) * _tightest_limit(cnec, twin, unit)
    elif given_unit != unit:
        value *= _amperes_per_megawatt(cnec) ** (1 if unit == "A" else -1)
    margin = number(cnec.reliability_margin)
    if not -HUGE < margin < HUGE:
        raise _Unreadable(f"the reliability margin is {cnec.reliability_margin!r}. Give a finite number.")
    return value - margin


def _extension(extensions: Mapping[str, Any]) -> Any:
    if EXTENSION in extensions:
        return extensions[EXTENSION]
    for name in dict(extensions):
        if "loopflow" in folded(name).replace("-", "").replace("_", ""):
            raise _Unreadable(f"unknown extension {name!r}. Did you mean {EXTENSION!r}?")
    return None


def _value_and_unit(extension: Any) -> tuple[float, str]:
    try:
        given, given_unit = extension["inputThreshold"], extension["inputThresholdUnit"]
    except (KeyError, TypeError):
        raise _Unreadable(
            f"{EXTENSION} is {extension!r}. Give it the keys inputThreshold and inputThresholdUnit."
        ) from None
    value, unit = number(given), _UNITS.get(folded(given_unit))
    if unit is None:
        raise _Unreadable(f"unknown loop-flow threshold unit {given_unit!r}. Use {', '.join(_UNITS)}.")
    if not value >= 0:
        raise _Unreadable(
            f"the loop-flow threshold is {given!r}. Give a number of 0 or more, with a point for decimals."
        )
    return value, unit


def _fraction(value: float) -> float:
    if value > 1:
        raise _Unreadable(f"a percent_imax threshold is a fraction from 0 to 1, not {value:g}. Divide by 100.")
    return value


def _tightest_limit(cnec: Cnec, twin: Cnec | None, unit: str) -> float:
    limits = [number(cnec.flow_limit)]
    if twin is not None:
        # The sides of a transformer carry one power, but two currents.
        rescale = unit == "A" and twin.nominal_kv != cnec.nominal_kv
        ratio = _amperes_per_megawatt(cnec) / _amperes_per_megawatt(twin) if rescale else 1.0
        limits.append(number(twin.flow_limit) * ratio)
    if not all(limit >= 0 for limit in limits) or min(limits) >= HUGE:
        raise _Unreadable(
            f"a percent_imax threshold needs a finite flow limit of 0 or more, not {min(limits):g}. "
            "Give the CNEC one, or give the threshold in megawatt or ampere."
        )
    return min(limits)


def _amperes_per_megawatt(cnec: Cnec) -> float:
    """A = MW * 1000 / (sqrt(3) * nominal kV)."""
    kilovolts = number(cnec.nominal_kv)
    if not 0 < kilovolts < HUGE:
        raise _Unreadable(
            f"converting between MW and A needs a nominal voltage, not {cnec.nominal_kv!r}. "
            "Give one, or give the threshold in the unit of the run."
        )
    return amperes_per_megawatt(kilovolts)


def _with_an_end_in(monitored: frozenset[str], cnecs: Sequence[Cnec], rows: Indices, warnings: list[str]) -> Indices:
    wanted = set(map(country, monitored))
    ends = [tuple(cnec.countries) for cnec in cnecs]
    countries = {pair: set(map(country, pair)) for pair in set(ends)}
    absent = sorted(wanted.difference(*countries.values()))
    if unknown := [name for name in absent if name not in COUNTRIES]:
        raise InputError(
            "parameter loop-flow-monitored-countries (OpenRAO's countries): "
            f"unknown country {some(unknown)}. Use ISO codes such as 'BE', or EICs.",
            subjects="parameters",
        )
    if absent:
        warnings.append(f"No CNEC has an end in the monitored country {some(absent)}.")
    if nowhere := [cnecs[row].id for row in rows if not ends[row]]:
        warnings.append(f"Not limited, as their countries are unknown and only some are monitored: {some(nowhere)}.")
    return np.array([row for row in rows if not wanted.isdisjoint(countries[ends[row]])], np.intp)
