"""The one place where the host, which knows nothing of loop flows, meets the plugin. Nothing here is public yet."""

import contextlib
from collections.abc import Iterator, Sequence

import attrs

from ._thresholds import EXTENSION
from .contract import Case, InputError, SimpleCase, hookimpl, plugin_manager
from .host.flows._errors import NoConvergence
from .host.inputs._powsybl import cause
from .host.inputs._study import Inputs, read_study
from .host.linear._solving import Deadline
from .host.model._actions import Decision
from .host.model._study import Study
from .host.search._case import new_case
from .host.search._description import describe
from .host.search._run import Outcome, assess, optimise
from .results._result import Result, make_result

__all__: list[str] = []

_SWITCHES = ("rao-with-loop-flow-limitation", "loop-flow-limitation")


def _run(inputs: Inputs, *, optimising: bool, solver: str, deadline: float, default_threshold: float | None) -> Result:
    try:
        study = read_study(inputs, optimising=optimising)
        if default_threshold is not None:
            _add_default_thresholds(study, default_threshold)
        with _naming_files(inputs):
            return _optimised(study, solver, Deadline(deadline)) if optimising else _result(_loop_flows(study))
    except NoConvergence as error:
        raise RuntimeError(
            f"{inputs.network}: the load flow of the base case fails or does not converge: {cause(error)}. "
            "Check the grid and the load-flow parameters."
        ) from error


def _result(outcome: Outcome) -> Result:
    return make_result(describe(outcome), outcome.reports)


def _add_default_thresholds(study: Study, percent: float) -> None:
    default = {EXTENSION: {"inputThreshold": percent / 100, "inputThresholdUnit": "percent_imax"}}
    for side in study.crac.cnecs.sides:
        if study.grid.branches[side.branch].crosses_border and side.extensions.get(EXTENSION) is None:
            side.extensions = {**side.extensions, **default}


def _optimised(study: Study, solver: str, deadline: Deadline) -> Result:
    plugins = plugin_manager()
    if not plugins.has_plugin("loopflow"):
        raise RuntimeError("the entry point 'loopflow' was not found. Install this package with pip.")
    result = _result(optimise(study, new_case(study), plugins, solver, deadline))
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
    return attrs.evolve(new_case(study), parameters={**others, _SWITCHES[0]: on})


def _without_the_limit(inputs: Inputs, solver: str) -> Result:
    """The loop flows of the decision that is taken with the limit off."""
    study = read_study(inputs, optimising=True)
    free = optimise(study, _switched(study, on=False), plugin_manager(), solver, Deadline())
    return _result(_loop_flows(study, free.decision))


@contextlib.contextmanager
def _naming_files(inputs: Inputs) -> Iterator[None]:
    """The plugin knows no files. Its faults start with what they are about."""
    try:
        yield
    except InputError as error:
        files = {"parameter": inputs.parameters, "CNEC": inputs.crac}
        origins = [files.get(fault.partition(" ")[0], inputs.glsk or "--glsk") for fault in error.args]
        raise InputError(*(f"{origin}: {fault}" for origin, fault in zip(origins, error.args, strict=True))) from None
