"""Loop-flow thresholds that come from the caller, and not from the CRAC."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ..common import EXTENSION, nearest, some
from ..contract import InputError, loop_flow_threshold
from ..host.model import Side, Study
from ..results import RunResult

_UNITS = {"MW": "megawatt", "A": "ampere"}
_SAME = 0.005


def add_default_thresholds(study: Study, percent: float) -> None:
    default = {EXTENSION: {"inputThreshold": percent / 100, "inputThresholdUnit": "percent_imax"}}
    unrated = []
    for side in study.crac.cnecs.sides:
        if study.grid.branches[side.branch].crosses_border and side.extensions.get(EXTENSION) is None:
            if math.isfinite(side.flow_limit):
                side.extensions = {**side.extensions, **default}
            else:
                unrated.append(side.id)
    if unrated:
        study.warnings.append(f"No default threshold applies to {some(unrated)}, for want of a flow limit.")


def set_thresholds(study: Study, thresholds: Mapping[str, float]) -> dict[int, str]:
    """Returns the key that counts for each row. A value is the result's `threshold`: net of the reliability margin."""
    sides, chosen = study.crac.cnecs.sides, _keys_by_row(study, list(thresholds))
    for row, key in chosen.items():
        sides[row].extensions = with_threshold(sides[row], thresholds[key], study.settings.unit)
    return chosen


def with_threshold(side: Side, threshold: float, unit: str) -> dict[str, Any]:
    """Its extensions, with a threshold that is net of the reliability margin."""
    return {**side.extensions, **loop_flow_threshold(max(threshold + side.reliability_margin, 0.0), _UNITS[unit])}


def _keys_by_row(study: Study, keys: list[str]) -> dict[int, str]:
    grid, sides = study.grid, study.crac.cnecs.sides
    # A tie line and its halves are one link.
    links, by_link, by_id = grid.wiring.links, defaultdict(list), defaultdict(list)
    for row, side in enumerate(sides if keys else ()):
        by_link[links[side.branch]].append(row)
        by_id[side.id].append(row)
    of_branches: dict[int, str] = {}
    of_cnecs: dict[int, str] = {}
    faults = []
    for key in keys:
        link = links.get(grid.find(key) or "", -1)
        own = by_id.get(key) or by_id.get(key.strip(), [])
        if not own and link not in by_link:
            faults.append(f"thresholds: {_unknown(key, link >= 0, sides)}")
        for chosen, rows in ((of_branches, by_link.get(link, [])), (of_cnecs, own)):
            if rival := next((chosen[row] for row in rows if row in chosen), None):
                faults.append(f"thresholds: {rival!r} and {key!r} name the same branch or CNEC. Keep one.")
            chosen.update(dict.fromkeys(rows, key))
    if faults:
        raise InputError(*faults)
    return of_branches | of_cnecs


def _unknown(key: str, is_branch: bool, sides: list[Side]) -> str:
    fault = f"no CNEC watches the branch {key!r}" if is_branch else f"{key!r} is neither a CNEC nor a branch"
    return f"{fault}.{nearest(key, (name for side in sides for name in (side.branch, side.id)))}"


def without_effect(result: RunResult, chosen: Mapping[int, str]) -> Iterator[str]:
    """Warnings about the thresholds that did not become the limit."""
    cnecs, unit = {row: result.cnecs[row] for row in chosen}, result.unit
    if chosen and not result.limit_is_on:
        yield f"The thresholds given for {some(chosen.values())} are not enforced, as the limit is off."
        return
    if unlimited := [chosen[row] for row, cnec in cnecs.items() if cnec.threshold is None]:
        yield (
            f"The thresholds given for {some(unlimited)} limit nothing. "
            "Check that those branches have an end in a monitored country."
        )
    above: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
    for row, cnec in cnecs.items():
        if cnec.limit is not None and cnec.threshold is not None and cnec.limit > cnec.threshold + _SAME:
            above[chosen[row]].append((cnec.limit, cnec.threshold, cnec.id))
    for key, found in above.items():
        limit, threshold, _ = max(found, key=lambda each: each[0])
        yield (
            f"The threshold of {threshold:g} {unit} for {key!r} does not set the limit of "
            f"{some((name for _, _, name in found), 3)}. That stays at up to {limit:.1f} {unit}: "
            "a limit is never below the initial loop flow plus the acceptable increase."
        )
