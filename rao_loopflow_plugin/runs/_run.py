"""One run, from top to bottom. Import it only after `load_host`."""

import contextlib
import importlib.metadata
import math
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path

import attrs

from ..common import WarningKind, kind_of
from ..host.flows import Calculator
from ..host.inputs import GridReading, read_import_options, read_network
from ..host.linear import Deadline
from ..host.model import Procedure, Study
from ..host.search import check, new_case, optimise
from ..results import About, RunKind, RunResult, plain
from ._checking import checked, differences, given_decision
from ._description import described
from ._in_memory import content_of, is_open_file, name_of, on_disk, renamed
from ._limit_costs import limit_costs
from ._own_limits import about_own_limits, change_limits
from ._plugins import load_plugins
from ._request import FILES, OPTIONS, Request
from ._study import naming_files, naming_the_grid, own_network, study_of
from ._switch import Run, assessed, switched, watch_loop_flows

TimestampOf = Callable[[datetime], datetime]


def run(request: Request, started: float, timestamp_of: TimestampOf | None) -> RunResult:
    """`started` is on the clock of `time.monotonic`."""
    given = {role: getattr(request, role) for role in (*FILES, "decision")}
    in_memory = [role for role in FILES if isinstance(given[role], Mapping)]
    in_memory += [role for role in given if is_open_file(given[role])]
    contents = {role: content_of(given[role], role) for role in in_memory}
    deadline = Deadline(started + (request.time_limit or math.inf))
    with on_disk(contents) if contents else contextlib.nullcontext(dict[str, Path]()) as paths:
        result = _on_files(attrs.evolve(request, **paths), deadline, timestamp_of)  # type: ignore[arg-type]
    result.run.inputs |= {role: name_of(given[role]) for role in in_memory}
    warnings = [(renamed(warning, paths, contents), kind_of(warning)) for warning in result.warnings]
    result.warnings = [sentence for sentence, _ in warnings]
    for sentence, kind in warnings:
        if kind:
            result.warnings_by_kind.setdefault(kind, []).append(sentence)
    return result


def _on_files(request: Request, deadline: Deadline, timestamp_of: TimestampOf | None) -> RunResult:
    given = given_decision(request.decision) if request.kind == RunKind.CHECK else None
    network, of_the_grid, solver = own_network(request.network), list[str](), request.solver.upper()
    if timestamp_of:
        reading = GridReading(read_import_options(request.parameters), of_the_grid)
        network = read_network(network, reading) if isinstance(network, Path) else network
        request = attrs.evolve(request, timestamp=timestamp_of(network.case_date))
    with naming_the_grid(request):
        study = study_of(request, network, given)
        own_limits = change_limits(study, request)
        calculator, broken_rules, of_the_switch = Calculator(study), list[str](), list[str]()
        with naming_files(request):
            if given:
                run, broken_rules = checked(given, calculator, solver)
            elif request.kind == RunKind.OPTIMISE:
                plugins, case = load_plugins(), new_case(calculator)
                run = Run(
                    case, plugins, optimise(calculator, case, plugins, solver, deadline, thorough=request.thorough)
                )
            else:
                run = assessed(calculator)
            watched = None if run.limit_is_on else watch_loop_flows(run.outcome, solver, of_the_switch)
            result = described(request.kind, run, watched)
            result.broken_rules = broken_rules
            result.warnings += of_the_switch
            if request.limit_costs:
                result.limit_costs = limit_costs(
                    run, solver, deadline, request.allowances or {}, result.warnings, keeps_the_rules=not broken_rules
                )
                result.time_limit_reached |= deadline.has_cut_work
    if given:
        result.warnings += differences(given, result, study.crac.catalogue.instants)
    if request.crac is None and request.default_threshold is None:  # so no threshold was to be expected
        result.warnings = [warning for warning in result.warnings if kind_of(warning) != WarningKind.NO_THRESHOLD]
    result.warnings = [*of_the_grid, *result.warnings, *about_own_limits(own_limits, run, result)]
    result.run = _about(request, study)
    return result


def _about(request: Request, study: Study) -> About:
    files = {role: path.name for role, path in request.paths.items()}
    return About(
        version=importlib.metadata.version("rao-loopflow-plugin"),
        timestamp=study.timestamp.isoformat() if study.timestamp else None,
        inputs={role: files.get(role) for role in (*FILES, *["decision"] * (request.kind == RunKind.CHECK))},
        options=plain({option: getattr(request, option) for option in OPTIONS}),
        parameters=plain(study.settings.recorded),
    )


def without_the_limit(request: Request) -> RunResult:
    """For the demo: the loop flows of the decision that is taken with the limit off."""
    calculator, plugins = Calculator(study_of(request, request.network, None)), load_plugins()
    solver, case = request.solver.upper(), switched(calculator, on=True)
    free = optimise(calculator, switched(calculator, on=False), plugins, solver, Deadline.never())
    outcome = check(calculator, case, plugins, solver, free.decision, Procedure())
    return described(RunKind.CHECK, Run(case, plugins, outcome), None)
