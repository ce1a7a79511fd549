"""Results from elsewhere: a stored one of any release, or what another host got from `rao_report`.

Each is checked against the model, and brought up to date here, once. Nothing else knows how old a result is.
"""

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import Any, TypeVar

import msgspec

from ..common import WarningKind
from ..contract import InputError
from ._model import FORMAT_VERSION, CnecResult, Costs, Data, Figure, Finite, Margin, RunKind, RunResult
from ._reports import LOOP_FLOW, joined_loop_flows, of_plugins, signed, without_repeats

_Checked = TypeVar("_Checked")

_LATER_KEYS = ("branch", "border", "contingency", "instant", "optimised", "monitored", "ptdf_sum", "relative_margin")
_MAY_BE_NULL_WITHIN = ("options", "branch", "monitored", "taps", "set_points", "network_actions", "curative")
_JSON_TYPES = {"null": type(None), "bool": bool, "int": int, "float": float, "str": str, "array": list, "object": dict}
# Of the releases that did not record these facts: how their warnings of an excess began, and what sets a margin.
_OLD_EXCESS_WARNING = "The loop-flow limit is exceeded"
_SAME_MARGIN, _SAME_COST = 1e-6, 1e-4


class _ReportedSplit(msgspec.Struct):
    flow: Figure
    commercial_flow: Figure
    loop_flow: Figure


class _ReportedCnec(msgspec.Struct):
    id: str
    side: int
    initial: _ReportedSplit
    final: _ReportedSplit


class _LoopFlowReport(msgspec.Struct):
    unit: str
    initial_cost: Finite | None
    final_cost: Finite | None
    warnings: list[str]
    cnecs: list[_ReportedCnec]


def stored_result(data: Any, origin: str) -> tuple[RunResult, Data]:
    """`data` is parsed JSON, and `origin` names it in errors. Also the content of its file, with every unknown key."""
    if not (isinstance(data, dict) and "format_version" in data):
        data = _from_answers(data if isinstance(data, list) else [data], origin)
    if data["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{origin}: has format_version {data['format_version']!r}, and this release reads {FORMAT_VERSION}. "
            "Upgrade rao-loopflow-plugin."
        )
    result = _checked(data, RunResult, origin)
    for place, cnec in enumerate(result.cnecs):
        if result.final is None:
            cnec.final = None
        elif cnec.final is None:
            raise _damaged(origin, f"cnecs[{place}].final is missing")
        cnec.name = cnec.name or cnec.id
    if "kind" not in data:
        _bring_up_to_date(result, data)
    if "names" not in data:
        result.unrecorded = [*result.unrecorded, "name"]
    # The list of CNECs may have been shortened by hand.
    result.limiting_cnecs = {margin: at for margin, at in result.limiting_cnecs.items() if _sets(result, at, margin)}
    return result, data


def _checked(data: Any, model: type[_Checked], origin: str) -> _Checked:
    with contextlib.suppress(msgspec.ValidationError, UnicodeError):
        return msgspec.convert(data, model)
    try:
        return msgspec.convert(_without_harmless_nulls(data), model)
    except msgspec.ValidationError as error:
        raise _damaged(origin, _fault(data, str(error))) from None
    except UnicodeEncodeError as error:
        raise _damaged(origin, f"has the text {error.object[:40]!a} where none belongs") from None


def _without_harmless_nulls(value: Any, harmless: tuple[str, ...] = ("time_limit_reached",)) -> Any:
    """No release wrote these, but each took them for a missing key."""
    if isinstance(value, list):
        return [_without_harmless_nulls(member, harmless) for member in value]
    if not isinstance(value, dict):
        return value
    kept = (key for key in value if value[key] is not None or key not in harmless)
    return {key: _without_harmless_nulls(value[key], _MAY_BE_NULL_WITHIN) for key in kept}


def _damaged(origin: str, fault: str) -> InputError:
    return InputError(f"{origin}: {fault}. The result is damaged: write it again.")


def _fault(data: Any, message: str) -> str:
    """msgspec tells neither the value nor the key of a mapping, so those are looked up."""
    cause, _, path = message.partition(" - at `$")
    missing, found = re.search(r"missing required field `(\w+)`", cause), re.search(r"got `(\w+)`", cause)
    for place, value in _reached(data, re.findall(r"\[(\d+|\.\.\.)\]|\.(\w+)", path), ""):
        if missing and isinstance(value, dict) and missing[1] not in value:
            return f"{place}.{missing[1]} is missing"[1:]
        if not missing and (not found or type(value) is _JSON_TYPES.get(found[1])):
            return f"{place[1:]} cannot be {repr(value)[:40]}"
    return message


def _reached(value: Any, steps: list[tuple[str, str]], place: str) -> Iterator[tuple[str, Any]]:
    if not steps:
        yield place, value
    elif (index := steps[0][0]).isdigit() and isinstance(value, list):
        for member in value[int(index) : int(index) + 1]:
            yield from _reached(member, steps[1:], f"{place}[{index}]")
    elif isinstance(value, dict):
        for key in (key for key in value if steps[0][1] in ("", key)):
            yield from _reached(value[key], steps[1:], f"{place}.{key}")


def _bring_up_to_date(result: RunResult, data: Data) -> None:
    """Up to release 0.3.0, these facts were not recorded."""
    if "broken_rules" in data:
        result.kind = RunKind.CHECK
    elif "taps" in data:
        result.kind = RunKind.OPTIMISE if result.final else RunKind.COMPUTE
    written = {key for cnec in data["cnecs"] for key in (*cnec, *cnec["initial"])}
    result.unrecorded = [key for key in _LATER_KEYS if key not in written] + ["curative"] * ("curative" not in data)
    for cnec in result.cnecs:
        cnec.branch, cnec.instant_kind = cnec.branch or cnec.id, cnec.instant_kind or cnec.instant
    if "range_actions" not in data:
        positions = result.taps | result.set_points
        result.range_actions = [name for name, at in positions.items() if at != result.initial_positions.get(name)]
    for costs in (*result.scores, result.for_rao_result and result.for_rao_result.before_curative):
        if costs:
            costs.functional_cost = _functional_cost(costs)
    margins: tuple[Margin, ...] = ("margin", "relative_margin")
    for margin in margins:
        if (at := next((at for at in range(len(result.cnecs)) if _sets(result, at, margin)), None)) is not None:
            result.limiting_cnecs[margin] = at
    _find_the_perimeters(result, knows_them="curative_perimeters" in data)
    exceeded = [text for text in result.warnings if text.startswith(_OLD_EXCESS_WARNING)]
    result.warnings_by_kind = {WarningKind.EXCESS: exceeded}


def _functional_cost(costs: Costs) -> float | None:
    penalties = [penalty for penalty in (costs.virtual_costs or {}).values() if penalty is not None]
    is_known = costs.virtual_costs is not None and len(penalties) == len(costs.virtual_costs)
    return costs.cost - sum(penalties) if costs.cost is not None and is_known else None


def _sets(result: RunResult, at: int, margin: Margin) -> bool:
    is_there = 0 <= at < len(result.cnecs)
    return is_there and _has_margin(result.cnecs[at], margin, result.scores[-1].least(margin), _SAME_MARGIN)


def _has_margin(cnec: CnecResult, margin: Margin, least: float | None, tolerance: float) -> bool:
    own = cnec.last.margin if margin == "margin" else cnec.last.relative_margin
    return cnec.optimised and own is not None and least is not None and abs(own - least) < tolerance


def _find_the_perimeters(result: RunResult, *, knows_them: bool) -> None:
    """Release 0.2.0 tells only of the curative searches that took an action, or failed. Others may have run."""
    if result.final is None:
        return

    def possible(cnec: CnecResult) -> list[str | None]:
        if cnec.instant_kind != "curative" or result.decided_by == "second_preventive":
            return [None]
        if knows_them:
            return [cnec.contingency if cnec.contingency in result.curative_perimeters else None]
        was_searched = cnec.contingency in result.curative or cnec.contingency in result.failed_perimeters
        return [cnec.contingency] if was_searched else [cnec.contingency, None]

    margin: Margin = "margin" if result.final.min_relative_margin is None else "relative_margin"
    # The objective leaves out the CNECs of spared operators.
    least = result.final.least(margin) if result.final.functional_cost is None else -result.final.functional_cost
    setting = (cnec for cnec in result.cnecs if _has_margin(cnec, margin, least, _SAME_COST))
    result.limiting_perimeters = list(dict.fromkeys(name for cnec in setting for name in possible(cnec)))
    for cnec in result.cnecs:
        cnec.perimeter = min(possible(cnec), key=lambda name: name not in result.limiting_perimeters)


def _from_answers(given: list[Any], origin: str) -> Data:
    """Such a result has no margins and no actions: only the host knows those."""
    answers = [answer for answer in given if isinstance(answer, dict)]
    if not (ours := [answer for answer in answers if answer.get("plugin") == LOOP_FLOW]):
        raise InputError(
            f"{origin}: is neither a result of rao-loopflow nor the loop-flow plugin's answer to rao_report. "
            "Give the JSON file that --output wrote; the plugin answers only with the limit on."
        )
    _check_that_they_add_up([_checked(answer, _LoopFlowReport, origin) for answer in ours], origin)
    report = joined_loop_flows(ours)
    named = _by_name([answer for answer in answers if answer.get("plugin") != LOOP_FLOW]) | {LOOP_FLOW: report}
    reports, moments = [signed(answer, name) for name, answer in named.items()], ("initial", "final")
    return {
        "format_version": FORMAT_VERSION,
        "unit": report["unit"],
        **{moment: {"min_margin": None, "loop_flow_cost": report[f"{moment}_cost"]} for moment in moments},
        "warnings": without_repeats(*(each["warnings"] for each in reports)),
        "cnecs": [
            {key: value for key, value in entry.items() if key != "index"}
            | {moment: entry[moment] | {"margin": None} for moment in moments}
            for entry in report["cnecs"]
        ],
        "limit_costs": None,
        "plugins": of_plugins(list(named), {None: reports}, report),
    }


def _check_that_they_add_up(answers: list[_LoopFlowReport], origin: str) -> None:
    remedy = "Give the answers of one case, and one for each perimeter."
    if len({answer.unit for answer in answers}) > 1:
        raise InputError(f"{origin}: has answers in different units. {remedy}")
    seen: set[tuple[str, int]] = set()
    for answer in answers:
        sides = {(entry.id, entry.side) for entry in answer.cnecs}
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
