"""Results from elsewhere, checked: a stored one of any release, or what another host got from `rao_report`."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import attrs

from ..contract import InputError
from ._reports import LOOP_FLOW, joined_loop_flows, signed
from ._result import FORMAT_VERSION, LIMIT_FIELDS, Data, make_result, stages_of

_MOST_FAULTS = 5


@attrs.frozen
class _Each:
    """An object with any keys, whose values all have one shape."""

    shape: Any


@attrs.frozen
class _OrNull:
    shape: Any


# A shape is a type or several, a list of one shape, one of those classes, or an object. A key that ends in "?" may be
# missing or null. Keys that are not named here pass unchecked.
_FIGURE = (int, float, type(None))
_SPLIT = dict.fromkeys(["flow", "commercial_flow", "loop_flow"], _FIGURE)
_ENTRY = {
    "id": str,
    "side": int,
    **dict.fromkeys([*LIMIT_FIELDS, "audited_loop_flow"], _FIGURE),
    "bound_set_by": (str, type(None)),
    "commercial_flow_by_zone": (dict, type(None)),
    "commercial_flow_by_zone?": _Each((int, float)),
    "loop_flow_by_source?": _Each(_FIGURE),
    **dict.fromkeys(["branch?", "border?", "contingency?", "instant?", "instant_kind?"], str),
    **dict.fromkeys(["optimised?", "monitored?"], bool),
}
_REPORT = {
    "unit": str,
    "initial_cost": _FIGURE,
    "final_cost": _FIGURE,
    "warnings": [str],
    "cnecs": [_ENTRY | {"initial": _SPLIT, "final": _SPLIT}],
}
_DECISION = {"taps?": _Each(_FIGURE), "set_points?": _Each(_FIGURE), "network_actions?": [str]}
_TRIAL = {
    "branches": _OrNull([str]),
    "extra": _FIGURE,
    "cost": (int, float),
    "gain": (int, float),
    "decision": _DECISION | {"curative?": _Each(_DECISION)},
    "exceeds": _Each((int, float)),
    "other_penalties?": (int, float),
}
_STEPS = [{"kind": str, "element": str, "value": (str, int, float)}]
_STAGE = {
    **dict.fromkeys(["min_margin", "loop_flow_cost", "cost?", "min_relative_margin?"], _FIGURE),
    "virtual_costs?": _Each(_FIGURE),
}
_RESULT = {
    "unit": str,
    "warnings": [str],
    **_DECISION,
    "initial_positions?": _Each(_FIGURE),
    "range_actions?": [str],
    "curative?": _Each(_DECISION),
    "curative_perimeters?": [str],
    "failed_perimeters?": _Each(str),
    "elementary_actions?": {"preventive": _STEPS, "curative": _Each(_STEPS)},
    "decided_by?": (str, type(None)),
    "limit_costs?": _OrNull([_TRIAL]),
    "broken_rules?": [str],
    "for_rao_result?": {
        "instants": _Each(str),
        "curative_instant?": str,
        "before_curative?": {
            "cost": _FIGURE,
            "virtual_costs": _Each(_FIGURE),
            "cnecs": {"index": [int], **{key: [_FIGURE] for key in (*_SPLIT, "margin", "ptdf_sum")}},
        },
        "nominal_kv?": _Each([(int, float)]),
        "megawatts?": _Each({"flow": [_FIGURE], "margin": [_FIGURE]}),
    },
    "plugins?": _Each(dict),
    "run?": {"timestamp?": str, "inputs?": _Each((str, type(None))), "options?": dict},
}


def stored_result(data: Any, origin: str) -> Data:
    """`data` is parsed JSON, and `origin` names it in errors."""
    if isinstance(data, dict) and "format_version" in data:
        return _checked_result(data, origin)
    answers = [answer for answer in (data if isinstance(data, list) else [data]) if isinstance(answer, dict)]
    if not any(answer.get("plugin") == LOOP_FLOW for answer in answers):
        raise InputError(
            f"{origin}: is neither a result of rao-loopflow nor the loop-flow plugin's answer to rao_report. "
            "Give the JSON file that --output wrote; the plugin answers only with the limit on."
        )
    return _from_answers(answers, origin)


def _checked_result(data: Data, origin: str) -> Data:
    if data["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{origin}: has format_version {data['format_version']!r}, and this release reads {FORMAT_VERSION}. "
            "Upgrade rao-loopflow-plugin."
        )
    stages = stages_of(data)
    entry = _ENTRY | dict.fromkeys(stages, _SPLIT | dict.fromkeys(["margin", "ptdf_sum?", "relative_margin?"], _FIGURE))
    _check(data, _RESULT | dict.fromkeys(stages, _STAGE) | {"cnecs": [entry]}, origin)
    return data


def _from_answers(answers: list[Data], origin: str) -> Data:
    """Such a result has no margins and no actions: only the host knows those."""
    ours = [answer for answer in answers if answer.get("plugin") == LOOP_FLOW]
    for answer in ours:
        _check(answer, _REPORT, origin)
    _check_that_they_add_up(ours, origin)
    report = joined_loop_flows(ours)
    cnecs = []
    for index, entry in enumerate(report["cnecs"]):
        entry["index"] = index
        cnecs.append({"id": entry["id"], "side": entry["side"], "initial": {"margin": None}, "final": {"margin": None}})
    stages = {stage: {"min_margin": None} for stage in ("initial", "final")}
    described = {"unit": report["unit"], **stages, "warnings": [], "cnecs": cnecs}
    reports = _by_name([answer for answer in answers if answer.get("plugin") != LOOP_FLOW]) | {LOOP_FLOW: report}
    return make_result(described, list(reports), [signed(answer, name) for name, answer in reports.items()], {})


def _check_that_they_add_up(answers: list[Data], origin: str) -> None:
    remedy = "Give the answers of one case, and one for each perimeter."
    if len({answer["unit"] for answer in answers}) > 1:
        raise InputError(f"{origin}: has answers in different units. {remedy}")
    seen: set[tuple[str, int]] = set()
    for answer in answers:
        sides = {(entry["id"], entry["side"]) for entry in answer["cnecs"]}
        if repeated := sides & seen:
            raise InputError(
                f"{origin}: has two answers for CNEC {min(repeated)[0]!r}, whose cost would count twice. {remedy}"
            )
        seen |= sides


def _by_name(answers: list[Data]) -> dict[str, Data]:
    """A plugin that answered for several perimeters is numbered from its second answer on."""
    named: dict[str, Data] = {}
    for answer in answers:
        name = str(answer.get("plugin", "unnamed"))
        candidates = itertools.chain([name], (f"{name} ({count})" for count in itertools.count(2)))
        named[next(free for free in candidates if free not in named)] = answer
    return named


def _check(data: Data, shape: Any, origin: str) -> None:
    faults = list(itertools.islice(_faults(data, shape, ""), _MOST_FAULTS))
    if faults:
        raise InputError(*(f"{origin}: {fault}. The result is damaged: write it again." for fault in faults))


def _faults(value: Any, shape: Any, place: str) -> Iterator[str]:
    if isinstance(shape, _OrNull):
        yield from () if value is None else _faults(value, shape.shape, place)
        return
    kinds: Any = {dict: dict, _Each: dict, list: list}.get(type(shape), shape)
    if not isinstance(value, kinds) or (isinstance(value, float) and not math.isfinite(value)):
        yield f"{place[1:]} cannot be {repr(value)[:40]}"
    elif isinstance(shape, list):
        for index, member in enumerate(value):
            yield from _faults(member, shape[0], f"{place}[{index}]")
    elif isinstance(shape, _Each):
        for key, member in value.items():
            yield from _faults(member, shape.shape, f"{place}.{key}")
    elif isinstance(shape, dict):
        yield from _faults_of_members(value, shape, place)


def _faults_of_members(value: Data, shape: dict[str, Any], place: str) -> Iterator[str]:
    for name, inner in shape.items():
        key = name.removesuffix("?")
        if key == name and key not in value:
            yield f"{f'{place}.{key}'[1:]} is missing"
        elif key == name or value.get(key) is not None or (key in value and not place):
            yield from _faults(value[key], inner, f"{place}.{key}")
