"""The caller's changes to the loop-flow limits: thresholds and allowances, and warnings of what they really did."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from ..common import ALLOWANCE, EXTENSION, UNIT_NAMES, nearest, some
from ..contract import InputError, loop_flow_threshold
from ..host.model import Side, Study
from ..results import RunResult
from ._description import border_of
from ._plugins import loop_flow_report
from ._request import Request
from ._switch import Run

_SAME = 0.005


@attrs.frozen
class OwnLimits:
    threshold_keys: dict[int, str]  # the one that counts for each row
    replaced: dict[int, Side]  # those rows as they would be without it
    allowed_rows: dict[str, list[int]]  # by key


def change_limits(study: Study, request: Request) -> OwnLimits:
    """A threshold's value is the result's `threshold`: net of the reliability margin."""
    sides, thresholds, allowances = study.crac.cnecs.sides, request.thresholds or {}, request.allowances or {}
    chosen, allowed = _threshold_keys(study, list(thresholds)), _allowed_rows(study, list(allowances))
    if request.default_threshold is not None:
        _add_default_thresholds(study, request.default_threshold, chosen)
    replaced = {row: attrs.evolve(sides[row]) for row in chosen}
    for row, key in chosen.items():
        gross = max(thresholds[key] + sides[row].reliability_margin, 0.0)
        sides[row].extensions = {**sides[row].extensions, **loop_flow_threshold(gross, UNIT_NAMES[study.settings.unit])}
    for key, rows in allowed.items():
        for row in rows:
            sides[row].extensions = with_allowance(sides[row], allowances[key])
    return OwnLimits(chosen, replaced, allowed)


def with_allowance(side: Side, extra: float) -> dict[str, Any]:
    """Its extensions, with that on top of any allowance that it has."""
    return {**side.extensions, ALLOWANCE: _allowance(side) + extra}


def _allowance(side: Side) -> float:
    return float(side.extensions.get(ALLOWANCE, 0.0))


def _add_default_thresholds(study: Study, percent: float, chosen: Mapping[int, str]) -> None:
    default = {EXTENSION: {"inputThreshold": percent / 100, "inputThresholdUnit": "percent_imax"}}
    unrated = []
    for row, side in enumerate(study.crac.cnecs.sides):
        if study.grid.branches[side.branch].crosses_border and side.extensions.get(EXTENSION) is None:
            if math.isfinite(side.flow_limit):
                side.extensions = {**side.extensions, **default}
            elif row not in chosen:
                unrated.append(side.id)
    if unrated:
        study.warnings.append(f"No default threshold applies to {some(unrated)}, for want of a flow limit.")


class _NamedRows:
    """Those that a key may stand for."""

    def __init__(self, study: Study) -> None:
        self._grid, self._sides = study.grid, study.crac.cnecs.sides
        self._by_id, self._by_link = defaultdict[str, list[int]](list), defaultdict[int, list[int]](list)
        for row, side in enumerate(self._sides):
            self._by_id[side.id].append(row)
            self._by_link[self._grid.wiring.links[side.branch]].append(row)  # a tie line and its halves are one link

    def of_cnec(self, key: str) -> list[int]:
        return self._by_id.get(key) or self._by_id.get(key.strip(), [])

    def of_branch(self, key: str) -> list[int]:
        return self._by_link.get(self._grid.wiring.links.get(self._grid.find(key) or "", -1), [])

    def borders(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for row, side in enumerate(self._sides):
            if border := border_of(self._grid, side.branch):
                found[border].append(row)
        return found

    def unknown(self, key: str, what: str, more: list[str]) -> str:
        fault = (
            f"no CNEC watches the branch {key!r}"
            if self._grid.find(key) in self._grid.wiring.links
            else f"{key!r} is {what}"
        )
        return f"{fault}.{nearest(key, [*(name for side in self._sides for name in (side.branch, side.id)), *more])}"


def _threshold_keys(study: Study, keys: list[str]) -> dict[int, str]:
    if not keys:
        return {}
    known, of_branches, of_cnecs, faults = _NamedRows(study), dict[int, str](), dict[int, str](), []
    for key in keys:
        if not (known.of_cnec(key) or known.of_branch(key)):
            faults.append(known.unknown(key, "neither a CNEC nor a branch", []))
        for chosen, rows in ((of_branches, known.of_branch(key)), (of_cnecs, known.of_cnec(key))):
            if rival := next((chosen[row] for row in rows if row in chosen), None):
                faults.append(f"{rival!r} and {key!r} name the same branch or CNEC. Keep one.")
            chosen.update(dict.fromkeys(rows, key))
    if faults:
        raise InputError(*(f"thresholds: {fault}" for fault in faults))
    return of_branches | of_cnecs


def _allowed_rows(study: Study, keys: list[str]) -> dict[str, list[int]]:
    if not keys:
        return {}
    known, allowed, first_keys, faults = _NamedRows(study), {}, dict[tuple[int, int], str](), []
    borders = known.borders()
    for key in keys:
        border = "-".join(sorted(part.strip() for part in key.upper().split("-")))
        readings = enumerate((known.of_cnec(key), known.of_branch(key), borders.get(border)))
        kind, allowed[key] = next(((kind, rows) for kind, rows in readings if rows), (0, []))
        if not allowed[key]:
            faults.append(known.unknown(key, "neither a CNEC, a branch nor a border that has CNECs", [*borders]))
        elif (rival := first_keys.setdefault((kind, allowed[key][0]), key)) != key:
            faults.append(f"{rival!r} and {key!r} name the same CNEC, branch or border. Keep one.")
    if faults:
        raise InputError(*(f"allowances: {fault}" for fault in faults))
    return allowed


def rows_of_branches(study: Study, branches: Iterable[str]) -> dict[str, list[int]]:
    known = _NamedRows(study)
    return {branch: known.of_branch(branch) for branch in branches}


def with_rises(study: Study, given: Mapping[str, float], rises: Mapping[str, float]) -> dict[str, float]:
    """The allowances that raise these branches by so much more than the `given` ones do."""
    known, sides, allowances = _NamedRows(study), study.crac.cnecs.sides, dict(given)
    given_keys = {tuple(rows): key for key, rows in _allowed_rows(study, list(given)).items()}
    for branch, rise in rises.items():
        rows, keys = known.of_branch(branch), {}
        if known.of_cnec(branch) in ([], rows):
            keys[branch] = rows
        else:  # a CNEC has the branch's id, and would be taken for it
            keys = {sides[row].id: known.of_cnec(sides[row].id) for row in rows}
        for key in (given_keys.get(tuple(own), key) for key, own in keys.items()):
            allowances[key] = allowances.get(key, 0.0) + rise
    return allowances


def about_own_limits(own: OwnLimits, run: Run, result: RunResult) -> Iterator[str]:
    chosen, cnecs = own.threshold_keys, result.cnecs
    if not result.limit_is_on:
        for what, keys in (("thresholds", chosen.values()), ("allowances", own.allowed_rows.keys())):
            if keys:
                yield f"The {what} given for {some(keys)} are not enforced, as the limit is off."
        return
    if idle := [key for key, rows in own.allowed_rows.items() if all(cnecs[row].threshold is None for row in rows)]:
        yield f"The allowances given for {some(idle)} raise nothing, as no loop flow there is limited."
    if unlimited := [key for row, key in chosen.items() if cnecs[row].threshold is None]:
        yield (
            f"The thresholds given for {some(unlimited)} limit nothing. "
            "Check that those branches have an end in a monitored country."
        )
    yield from _about_the_new_limits(own, run, result)


def _about_the_new_limits(own: OwnLimits, run: Run, result: RunResult) -> Iterator[str]:
    """A limit is compared without its allowance."""
    sides, former, unit = run.outcome.study.crac.cnecs.sides, _former_limits(own, run), result.unit
    above, lowered = (defaultdict[str, list[tuple[float, float, str]]](list) for _ in range(2))
    added = defaultdict(list)
    for row, key in own.threshold_keys.items():
        if (cnec := result.cnecs[row]).limit is None or cnec.threshold is None:
            continue
        limit = cnec.limit - _allowance(sides[row])
        if limit > cnec.threshold + _SAME:
            above[key].append((limit, cnec.threshold, cnec.id))
        if former is not None and row not in former:
            added[key].append(cnec.id)
        elif former is not None and former[row] > limit + _SAME:
            lowered[key].append((former[row] - limit, limit, cnec.id))
    for key, found in above.items():
        limit, threshold, _ = max(found)
        yield (
            f"The threshold of {threshold:g} {unit} for {key!r} does not set the limit of "
            f"{some((name for _, _, name in found), 3)}. That stays at up to {limit:.1f} {unit}: "
            "a limit is never below the initial loop flow plus the acceptable increase."
        )
    for key, found in lowered.items():
        fall, limit, _ = max(found)
        yield (
            f"The threshold for {key!r} lowers the limit of {some((name for _, _, name in sorted(found)[::-1]), 3)}, "
            f"at most from {limit + fall:.1f} to {limit:.1f} {unit}. To raise limits by an amount, use --allow."
        )
    for key, names in added.items():
        yield f"The threshold for {key!r} limits {some(names, 3)}, which had no loop-flow limit."


def _former_limits(own: OwnLimits, run: Run) -> dict[int, float] | None:
    """By row, as the plugin sets them without the caller's thresholds. None if those replace one that it refuses."""
    if not any(side.extensions for side in own.replaced.values()):
        return {}
    sides = [own.replaced.get(row, side) for row, side in enumerate(run.outcome.study.crac.cnecs.sides)]
    state = run.outcome.initial.state.within(np.array(sorted(own.replaced)))
    try:
        (report,) = loop_flow_report(run.plugins)(case=attrs.evolve(run.case, cnecs=sides), state=state, problem=None)
    except InputError:
        return None
    return {entry["index"]: entry["limit"] for entry in report["cnecs"] if entry["limit"] is not None}
