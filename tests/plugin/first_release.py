"""Hosts and a plugin that use only what release 0.1.0 has. They must run and type-check for ever, unchanged.

The flow is 340 MW plus a shift, which the host maximises. Its loop-flow bound is reached at 400 MW.
"""

from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import mip
import numpy as np
import pluggy
from numpy.typing import ArrayLike

from rao_loopflow_plugin.contract import (
    Case,
    Change,
    Cnec,
    ContractError,
    InputError,
    Problem,
    SimpleCase,
    SimpleCnec,
    SimpleProblem,
    SimpleState,
    State,
    hookimpl,
)

THRESHOLD = {"LoopFlowThreshold": {"inputThreshold": 100, "inputThresholdUnit": "megawatt"}}
hookspec = pluggy.HookspecMarker("rao")


@dataclass
class OwnCnec:
    id: str
    side: int = 1
    branch: str = "branch"
    countries: Sequence[str] = ()
    nominal_kv: float | None = None
    flow_limit: float = 900
    reliability_margin: float = 0
    extensions: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class OwnState:
    flows: ArrayLike
    ptdf: ArrayLike | None = None
    failed: ArrayLike | None = None
    disconnected: ArrayLike | None = None
    topology_start: State | None = None
    perimeter: Sequence[int] | None = None


@dataclass
class OwnCase:
    parameters: Mapping[str, Any]
    cnecs: Sequence[Cnec]
    zones: Sequence[str]
    net_positions: Mapping[str, float]
    unit: str = "MW"
    initial: State | None = None
    stash: MutableMapping[str, Any] = field(default_factory=dict)


@dataclass
class OwnProblem:
    model: mip.Model
    variable: mip.Var
    perimeter: Sequence[int] | None = None
    lazy: bool = True
    stash: MutableMapping[str, Any] = field(default_factory=dict)

    def flow(self, index: int, /) -> mip.Var:
        return self.variable


class OwnHooks:
    @hookspec
    def rao_request_ptdf(self, case: Case, change: Change) -> None: ...

    @hookspec
    def rao_fill_problem(self, case: Case, state: State, problem: Problem) -> None: ...

    @hookspec
    def rao_add_violated_constraints(self, case: Case, state: State, problem: Problem, flows: ArrayLike) -> None: ...

    @hookspec
    def rao_virtual_cost(self, case: Case, state: State) -> None: ...

    @hookspec
    def rao_report(self, case: Case, state: State, problem: Problem | None) -> None: ...


def own_manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("rao")
    manager.add_hookspecs(OwnHooks)
    manager.load_setuptools_entrypoints("rao")
    manager.check_pending()
    return manager


class Ceiling:
    """A plugin that keeps the first CNEC's flow under the parameter `ceiling`."""

    @hookimpl
    def rao_request_ptdf(self, case: Case, change: Change) -> Sequence[int] | None:
        if case.parameters["ceiling"] < 0:
            raise InputError("The ceiling is negative.", "It cannot be kept.")
        return None

    @hookimpl
    def rao_fill_problem(self, case: Case, state: State, problem: Problem) -> None:
        if not problem.lazy:
            raise ContractError("The ceiling needs a lazy problem.")

    @hookimpl
    def rao_add_violated_constraints(self, case: Case, state: State, problem: Problem, flows: ArrayLike) -> int | None:
        if np.asarray(flows)[0] <= case.parameters["ceiling"] + 1e-6:
            return 0
        problem.model.add_constr(problem.flow(0) <= case.parameters["ceiling"])
        return 1

    @hookimpl
    def rao_virtual_cost(self, case: Case, state: State) -> float | None:
        return float(max(0, np.asarray(state.flows)[0] - case.parameters["ceiling"]))

    @hookimpl
    def rao_report(self, case: Case, state: State, problem: Problem | None) -> Mapping[str, Any] | None:
        return {"plugin": "ceiling", "warnings": [], "cnec": case.cnecs[0].id}


def run(hook: pluggy.HookRelay, ceiling: float, ready_made: bool) -> tuple[float, float, dict[str, Any]]:
    """The final flow, its cost, and the reports."""
    parameters = {"rao-with-loop-flow-limitation": True, "ceiling": ceiling}
    zones, exports = ["FR", "DE"], {"FR": 1000.0, "DE": -1000.0}
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    flow = model.add_var(ub=840, obj=-1)
    case: SimpleCase | OwnCase
    problem: Problem
    if ready_made:
        cnecs = [SimpleCnec("line", extensions=THRESHOLD)]
        case = SimpleCase(parameters=parameters, cnecs=cnecs, zones=zones, net_positions=exports)
        problem = SimpleProblem(model=model, flow=lambda index: flow, lazy=True)
    else:
        case = OwnCase(parameters, [OwnCnec("line", extensions=THRESHOLD)], zones, exports)
        problem = OwnProblem(model, flow)

    def sensitivity_run(case: Case, value: float, change: Change) -> State:
        ptdf = [[0.3, 0.0]] if any(hook.rao_request_ptdf(case=case, change=change)) else None
        kind = SimpleState if ready_made else OwnState
        return kind(flows=[value], ptdf=ptdf, topology_start=case.initial)

    state = case.initial = sensitivity_run(case, 340, "initial")
    hook.rao_fill_problem(case=case, state=state, problem=problem)
    model.optimize()
    while sum(hook.rao_add_violated_constraints(case=case, state=state, problem=problem, flows=[flow.x])):
        model.optimize()
    final = sensitivity_run(case, flow.x, "final")
    reports = {report["plugin"]: report for report in hook.rao_report(case=case, state=final, problem=problem)}
    return flow.x, sum(hook.rao_virtual_cost(case=case, state=final)), reports
