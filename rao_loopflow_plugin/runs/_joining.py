"""Runs of the host with the plugins. Import it only once `load_host` has passed."""

import contextlib
import copy
import importlib.metadata
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import attrs
from pypowsybl.network import Network

from ..common import NO_THRESHOLD
from ..contract import InputError
from ..host.decisions import Given, decided_by, differences
from ..host.flows import Calculator, LoadFlowRefused, NoConvergence, loop_flows_by_source
from ..host.inputs import Inputs, cause, read_network, read_study
from ..host.linear import Deadline
from ..host.model import Procedure, Study
from ..host.search import Outcome, assess, check, describe, new_case, optimise
from ..results import Data, is_of_loop_flows, make_result, plain
from ._checking import case_to_check, checked, given_decision
from ._for_rao_result import for_rao_result
from ._in_memory import content_of, is_open_file, name_of
from ._limit_costs import limit_costs
from ._limit_off import Run, watch_loop_flows, without_limits
from ._plugins import load_plugins, names
from ._request import FILES, OPTIONS, Request
from ._staging import renamed, staged
from ._switch import PtdfsOf, switched
from ._thresholds import add_default_thresholds, set_thresholds, without_effect


def _own_network(given: object) -> Path | Network:
    """A path as it is; of a caller's network, a copy of its working variant."""
    if isinstance(given, Path):
        return given
    if not isinstance(given, Network):
        raise InputError(
            f"network: is a {type(given).__name__}. Give a path, an open binary file or a pypowsybl Network."
        )
    network = copy.deepcopy(given)
    network.per_unit = False
    return network


def run(request: Request, started: float, timestamp_of: Callable[[datetime], datetime] | None) -> Data:
    """`started` is on the clock of `time.monotonic`."""
    given = {role: getattr(request, role) for role in (*FILES, "decision")}
    in_memory = [role for role in FILES if isinstance(given[role], Mapping)]
    in_memory += [role for role in given if is_open_file(given[role])]
    contents = {role: content_of(given[role], role) for role in in_memory}
    with staged(contents) if contents else contextlib.nullcontext(dict[str, Path]()) as paths:
        result = _run_on_files(attrs.evolve(request, **paths), started, timestamp_of)  # type: ignore[arg-type]
    result["warnings"] = [renamed(warning, paths, contents) for warning in result["warnings"]]
    result["run"]["inputs"] |= {role: name_of(given[role]) for role in in_memory}
    return result


def _run_on_files(request: Request, started: float, timestamp_of: Callable[[datetime], datetime] | None) -> Data:
    given = given_decision(request.decision) if request.checking else None
    network, of_the_grid = _own_network(request.network), list[str]()
    if timestamp_of:
        network = read_network(network, of_the_grid) if isinstance(network, Path) else network
        request = attrs.evolve(request, timestamp=timestamp_of(network.case_date))
    with _naming_the_grid(request):
        study = _study(request, network, given)
        chosen = set_thresholds(study, request.thresholds or {})
        if request.default_threshold is not None:
            add_default_thresholds(study, request.default_threshold)
        calculator, deadline = Calculator(study), Deadline(started + (request.time_limit or math.inf))
        with _naming_files(request):
            if given:
                result = _checked(request, calculator, given, deadline)
            elif request.optimising:
                result = _optimised(request, calculator, deadline)
            else:
                result = _computed(calculator)
    if request.crac is None and request.default_threshold is None:  # so no threshold was to be expected
        result["warnings"] = [warning for warning in result["warnings"] if warning != NO_THRESHOLD]
    result["warnings"] = [*of_the_grid, *result["warnings"], *without_effect(result, chosen)]
    result["run"] = _about(request, study)
    return result


def _computed(calculator: Calculator) -> Data:
    """The loop flow of every CNEC, whatever the switch says."""
    plugins, case = load_plugins(), switched(calculator, on=True)
    loaded = names(plugins)
    plugins.register(PtdfsOf(range(len(case.cnecs))))
    return _result(assess(calculator, case, plugins), loaded)


def _optimised(request: Request, calculator: Calculator, deadline: Deadline) -> Data:
    plugins, case = load_plugins(), new_case(calculator)
    outcome = optimise(calculator, case, plugins, request.solver.upper(), deadline)
    return _with_a_decision(request, Run(case, plugins, outcome), deadline, keeps_the_rules=True)


def _checked(request: Request, calculator: Calculator, given: Given, deadline: Deadline) -> Data:
    plugins, case = load_plugins(), case_to_check(calculator)
    outcome, broken_rules = checked(given, calculator, case, plugins, request.solver.upper())
    result = _with_a_decision(request, Run(case, plugins, outcome), deadline, keeps_the_rules=not broken_rules)
    result["broken_rules"] = broken_rules
    result["warnings"] += differences(given, result, calculator.study.crac.catalogue.instants)
    return result


def _with_a_decision(request: Request, run: Run, deadline: Deadline, *, keeps_the_rules: bool) -> Data:
    outcome, watched, warnings = run.outcome, None, list[str]()
    if not any(map(is_of_loop_flows, outcome.reports)):
        watched = watch_loop_flows(outcome, request.solver.upper(), warnings)
    result = _result(outcome, names(run.plugins), without_limits(watched.outcome) if watched else [])
    result["warnings"] += warnings
    result["for_rao_result"] = for_rao_result(run, watched or run)
    if request.limit_costs:
        measured = limit_costs(run, request.solver.upper(), deadline, keeps_the_rules=keeps_the_rules)
        result["limit_costs"] = measured.entries
        result["warnings"] += measured.warnings
        result["time_limit_reached"] |= deadline.has_cut_work
    return result


def without_the_limit(request: Request) -> Data:
    """The loop flows of the decision that is taken with the limit off."""
    calculator, plugins = Calculator(_study(request, request.network, None)), load_plugins()
    loaded, solver = names(plugins), request.solver.upper()
    free = optimise(calculator, switched(calculator, on=False), plugins, solver, Deadline.never())
    return _result(
        check(calculator, switched(calculator, on=True), plugins, solver, free.decision, Procedure()), loaded
    )


def _study(request: Request, network: Path | Network, given: Given | None) -> Study:
    inputs = {name: getattr(request, name) for name in (*FILES, "timestamp", "core_cc", "preventive_only")}
    inputs |= {"network": network, "uses": given.uses if given else ()}
    return read_study(Inputs(**inputs), optimising=request.optimising)


def _result(outcome: Outcome, plugins: list[str], loop_flows: Sequence[Data] = ()) -> Data:
    """`loop_flows` are reports that stand in for those which the plugin does not give with the limit off."""
    result = make_result(describe(outcome), plugins, outcome.reports, outcome.curative_reports, loop_flows)
    result["decided_by"] = outcome.procedure and decided_by(outcome.procedure)
    cnecs = result["cnecs"]
    zones: Data = next(filter(None, (cnec["commercial_flow_by_zone"] for cnec in cnecs)), {})
    audited = [cnec["audited_loop_flow"] for cnec in cnecs]
    splits = loop_flows_by_source(outcome.calculator, outcome.decision, list(zones), audited)
    for cnec, split in zip(cnecs, splits, strict=True):
        cnec["loop_flow_by_source"] = split
    return result


def _about(request: Request, study: Study) -> dict[str, Any]:
    files = {role: path.name for role, path in request.paths.items()}
    return {
        "version": importlib.metadata.version("rao-loopflow-plugin"),
        "timestamp": request.timestamp and request.timestamp.isoformat(),
        "inputs": {role: files.get(role) for role in (*FILES, *(["decision"] if request.checking else []))},
        "options": plain({option: getattr(request, option) for option in OPTIONS}),
        "parameters": plain(study.settings.recorded),
    }


@contextlib.contextmanager
def _naming_the_grid(request: Request) -> Iterator[None]:
    grid = request.paths.get("network", "network")
    try:
        yield
    except NoConvergence as error:
        if error.lacks_balance:
            raise RuntimeError(
                f"{grid}: the base case cannot be balanced: {cause(error)}. "
                "Check the grid's generation and its limits, and the balance type of the load-flow parameters."
            ) from error
        raise RuntimeError(
            f"{grid}: the load flow of the base case fails or does not converge: "
            f"{cause(error)}. Check the grid and the load-flow parameters."
        ) from error
    except LoadFlowRefused as error:
        raise RuntimeError(
            f"{grid}: OpenLoadFlow refuses to start: {cause(error)}. "
            "Check the load-flow parameters, and that the grid has what they refer to."
        ) from error


@contextlib.contextmanager
def _naming_files(request: Request) -> Iterator[None]:
    """Plugins know no files, but tell which member of the case a fault is about."""
    paths = request.paths
    grid = paths.get("network", "network")
    origins = {
        "parameters": paths.get("parameters", "--parameters"),
        "cnecs": paths.get("crac", grid),
        "zones": paths.get("glsk", "--glsk"),
        "net_positions": paths.get("refprog", grid),
    }
    try:
        yield
    except InputError as error:
        faults = zip(error.subjects, error.args, strict=True)
        named = [f"{origins[subject]}: {fault}" if subject in origins else str(fault) for subject, fault in faults]
        raise InputError(*named, subjects=error.subjects) from error.__cause__
