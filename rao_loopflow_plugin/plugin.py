"""The hook implementations. This module is the plugin: the entry point `loopflow` names it."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _evaluation, _filler, _limits, _report
from ._parameters import Approximation
from .contract import Case, Change, ContractError, FlowLimits, Problem, State, _ChangeWithin, hookimpl

__all__: list[str] = []

_LEVELS_THAT_NEED_PTDFS = {
    "initial": set(Approximation),
    "topology": {Approximation.TOPOLOGY, Approximation.CURRENT},
    "set-points": {Approximation.CURRENT},
    "final": set(Approximation),
}


@hookimpl
def rao_request_ptdf(case: Case, change: Change) -> Sequence[int] | None:
    if (rules := _limits.rules_of(case)) is None:
        return None
    if change not in _LEVELS_THAT_NEED_PTDFS:
        raise ContractError(f"Unknown change {change!r}. Use one of {', '.join(_LEVELS_THAT_NEED_PTDFS)}.")
    if rules.parameters.approximation not in _LEVELS_THAT_NEED_PTDFS[change]:
        return []
    perimeter = change.perimeter if isinstance(change, _ChangeWithin) else None
    return list(rules.thresholds.rows[rules.places_in(perimeter)].tolist())


# Last, so that a plugin which assigns the objective in this same call cannot wipe the penalties.
@hookimpl(trylast=True)
def rao_fill_problem(case: Case, state: State, problem: Problem) -> None:
    if limits := _limits.limits_of(case):
        _filler.fill(limits, state, problem)


@hookimpl
def rao_add_violated_constraints(case: Case, state: State, problem: Problem, flows: ArrayLike) -> int | None:
    limits = _limits.limits_of(case)
    return _filler.add_violated(limits, state, problem, flows) if limits else None


@hookimpl
def rao_virtual_cost(case: Case, state: State) -> float | None:
    if (limits := _limits.limits_of(case)) is None:
        return None
    now = _evaluation.evaluate(limits, state)
    return _evaluation.cost(limits, now.places, now.loop_flows)


# Optional, as a host may have declared the hooks itself, and only the first five.
@hookimpl(optionalhook=True)
def rao_flow_limits(case: Case, state: State) -> FlowLimits | None:
    limits = _limits.limits_of(case)
    return _evaluation.flow_limits(limits, state) if limits else None


@hookimpl
def rao_report(case: Case, state: State, problem: Problem | None) -> dict[str, Any] | None:
    limits = _limits.limits_of(case)
    return _report.report(case, limits, state, problem) if limits else None
