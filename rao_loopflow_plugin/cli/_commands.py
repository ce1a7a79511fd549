"""What each command does: this is where the host, which knows nothing of loop flows, meets the plugin."""

import argparse
import contextlib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs

from .._thresholds import EXTENSION
from ..contract import Case, InputError, SimpleCase, hookimpl, plugin_manager
from ..host._actions import Decision
from ..host._grid import NoConvergence
from ..host._run import Outcome, assess, optimise
from ..host._solving import Deadline
from ..host._study import Inputs, Study, read_study
from ..host.inputs._powsybl import cause
from ._files import check_writable, write_files
from ._result import Result, make_result
from ._summary import compare_runs, summarise

_log = logging.getLogger(__name__)

_DEMO = Path(__file__).parent / "demo"
_SWITCHES = ("rao-with-loop-flow-limitation", "loop-flow-limitation")


def run(arguments: argparse.Namespace, started: float) -> str:
    """Carry out the command, write its files, and return the summary."""
    inputs = _inputs(arguments)
    targets = [path for path in (arguments.output, arguments.report) if path]
    check_writable(targets, [value for value in attrs.astuple(inputs) if isinstance(value, Path)])
    deadline, solver = Deadline(started + arguments.time_limit), arguments.solver.upper()
    optimising = arguments.command != "compute"
    try:
        study = read_study(inputs, optimising=optimising)
        if (percent := getattr(arguments, "default_threshold", None)) is not None:
            _add_default_thresholds(study, percent)
        with _naming_files(inputs):
            result = _optimised(study, solver, deadline) if optimising else make_result(_loop_flows(study))
    except NoConvergence as error:
        raise RuntimeError(
            f"{inputs.network}: the load flow of the base case fails or does not converge: {cause(error)}. "
            "Check the grid and the load-flow parameters."
        ) from error
    summary = summarise(result)
    if arguments.command == "demo":
        summary = f"{_demo_comparison(study, result, solver)}\n\nWith the limit on:\n{summary}"
    _log.info("Writing the result")
    write_files(result, targets, title=inputs.crac.name if arguments.command != "demo" else "the demo grid")
    return "\n".join([summary, *(f"Wrote {path}" for path in targets)])


def _inputs(arguments: argparse.Namespace) -> Inputs:
    if arguments.command != "demo":
        return Inputs(**{field.name: getattr(arguments, field.name) for field in attrs.fields(Inputs)})
    return Inputs(
        network=_DEMO / "network.uct",
        crac=_DEMO / "crac.json",
        glsk=_DEMO / "glsk.xml",
        parameters=_DEMO / "parameters.json",
    )


def _add_default_thresholds(study: Study, percent: float) -> None:
    default = {EXTENSION: {"inputThreshold": percent / 100, "inputThresholdUnit": "percent_imax"}}
    for side in study.crac.cnecs.sides:
        if study.grid.branches[side.branch].crosses_border and side.extensions.get(EXTENSION) is None:
            side.extensions = {**side.extensions, **default}


def _optimised(study: Study, solver: str, deadline: Deadline) -> Result:
    plugins = plugin_manager()
    if not plugins.has_plugin("loopflow"):
        raise RuntimeError("the entry point 'loopflow' was not found. Install this package with pip.")
    result = make_result(optimise(study, study.new_case(), plugins, solver, deadline))
    if result["initial"]["loop_flow_cost"] is None and any(EXTENSION in s.extensions for s in study.crac.cnecs.sides):
        result["warnings"].append(
            "CNECs have loop-flow thresholds, but the limit is off. "
            f'To enforce them, give --parameters with "{_SWITCHES[0]}": true.'
        )
    return result


class _EveryPtdf:
    @hookimpl
    def rao_request_ptdf(self, case: Case) -> Sequence[int]:
        return range(len(case.cnecs))


def _loop_flows(study: Study, decision: Decision | None = None) -> Outcome:
    """Of every CNEC, whatever the switch says."""
    plugins = plugin_manager()
    plugins.register(_EveryPtdf())
    return assess(study, _switched(study, on=True), plugins, decision)


def _switched(study: Study, *, on: bool) -> SimpleCase:
    others = {key: value for key, value in study.settings.raw.items() if key.strip().lower() not in _SWITCHES}
    return attrs.evolve(study.new_case(), parameters={**others, _SWITCHES[0]: on})


def _demo_comparison(study: Study, limited: Result, solver: str) -> str:
    free = optimise(study, _switched(study, on=False), plugin_manager(), solver, Deadline())
    return compare_runs(make_result(_loop_flows(study, free.decision)), limited, _DEMO)


@contextlib.contextmanager
def _naming_files(inputs: Inputs) -> Iterator[None]:
    """The plugin knows no files. Its faults start with what they are about."""
    try:
        yield
    except InputError as error:
        files = {"parameter": inputs.parameters, "CNEC": inputs.crac}
        origins = [files.get(fault.partition(" ")[0], inputs.glsk or "--glsk") for fault in error.args]
        raise InputError(*(f"{origin}: {fault}" for origin, fault in zip(origins, error.args, strict=True))) from None
