"""Runs of the host with the plugins. Import it only once `load_host` has passed."""

import contextlib
import copy
import importlib.metadata
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from datetime import datetime
from pathlib import Path
from typing import Any

import attrs
import pluggy
from pypowsybl.network import Network

from ..common import EXTENSION, NO_THRESHOLD, folded, some
from ..contract import Case, InputError, SimpleCase, hookimpl
from ..host.flows import Calculator, LoadFlowRefused, NoConvergence, loop_flows_by_source
from ..host.inputs import Inputs, cause, read_network, read_study
from ..host.linear import Deadline
from ..host.model import Study
from ..host.search import Outcome, assess, check, describe, new_case, optimise
from ..results import Data, make_result, plain
from ._plugins import load_plugins, names
from ._request import FILES, OPTIONS, Request
from ._staging import Content, staged

_SWITCHES = ("rao-with-loop-flow-limitation", "loop-flow-limitation")


def _own_network(given: object) -> Path | Network:
    """A path as it is; of a caller's network, a copy of its working variant."""
    if isinstance(given, Path):
        return given
    if not isinstance(given, Network):
        raise InputError(f"network: is a {type(given).__name__}. Give a path or a pypowsybl Network.")
    network = copy.deepcopy(given)
    network.per_unit = False
    return network


def run(request: Request, started: float, timestamp_of: Callable[[datetime], datetime] | None) -> Data:
    """`started` is on the clock of `time.monotonic`."""
    network, of_the_grid = _own_network(request.network), list[str]()
    if timestamp_of:
        network = read_network(network, of_the_grid) if isinstance(network, Path) else network
        request = attrs.evolve(request, timestamp=timestamp_of(network.case_date))
    plugins = load_plugins()
    loaded = names(plugins)
    with _naming_the_grid(request):
        study = _study(request, network)
        calculator = Calculator(study)
        with _naming_files(request):
            if request.optimising:
                deadline = Deadline(started + (request.time_limit or math.inf))
                outcome = optimise(calculator, new_case(calculator), plugins, request.solver.upper(), deadline)
            else:
                outcome = _loop_flows(calculator, plugins)
    result = _result(outcome, loaded)
    if result["initial"]["loop_flow_cost"] is None and any(EXTENSION in s.extensions for s in study.crac.cnecs.sides):
        result["warnings"].append(
            "CNECs have loop-flow thresholds, but the limit is off. "
            f'To enforce them, give --parameters with "{_SWITCHES[0]}": true.'
        )
    if request.crac is None and request.default_threshold is None:  # so no threshold was to be expected
        result["warnings"] = [warning for warning in result["warnings"] if warning != NO_THRESHOLD]
    result["warnings"][:0] = of_the_grid
    result["run"] = _about(request, study)
    return result


def without_the_limit(request: Request) -> Data:
    """The loop flows of the decision that is taken with the limit off."""
    calculator, plugins = Calculator(_study(request, request.network)), load_plugins()
    loaded, solver = names(plugins), request.solver.upper()
    free = optimise(calculator, _switched(calculator, on=False), plugins, solver, Deadline.never())
    return _result(
        check(calculator, _switched(calculator, on=True), plugins, solver, free.decision, "preventive"), loaded
    )


def _study(request: Request, network: Path | Network) -> Study:
    given = {name: getattr(request, name) for name in (*FILES, "timestamp", "core_cc", "preventive_only")}
    with _as_a_file(request.parameters) as parameters:
        given |= {"network": network, "parameters": parameters}
        study = read_study(Inputs(**given), optimising=request.optimising)
    if request.default_threshold is not None:
        _add_default_thresholds(study, request.default_threshold)
    return study


@contextlib.contextmanager
def _as_a_file(parameters: Path | Mapping[str, Any] | None) -> Iterator[Path | None]:
    """So a dictionary passes the checks of a file, and no plugin can change the caller's."""
    if not isinstance(parameters, Mapping):
        yield parameters
        return
    try:
        text = json.dumps(parameters, default=_for_json)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"parameters: {error}. Give only what a JSON file can hold.") from None
    with staged({"parameters": Content("parameters", "parameters", text.encode())}) as paths:
        yield paths["parameters"]


def _for_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Set):
        return sorted(value)
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        return value.tolist()
    raise TypeError(f"{value!r} is a {type(value).__name__}")


def _result(outcome: Outcome, plugins: list[str]) -> Data:
    result = make_result(describe(outcome), plugins, outcome.reports, outcome.curative_reports)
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
        "inputs": {role: files.get(role) for role in FILES},
        "options": plain({option: getattr(request, option) for option in OPTIONS}),
        "parameters": plain(study.settings.raw),
    }


def _add_default_thresholds(study: Study, percent: float) -> None:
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


class _EveryPtdf:
    @hookimpl
    def rao_request_ptdf(self, case: Case) -> Sequence[int]:
        return range(len(case.cnecs))


def _loop_flows(calculator: Calculator, plugins: pluggy.PluginManager) -> Outcome:
    """Of every CNEC, whatever the switch says."""
    plugins.register(_EveryPtdf())
    return assess(calculator, _switched(calculator, on=True), plugins)


def _switched(calculator: Calculator, *, on: bool) -> SimpleCase:
    others = {key: value for key, value in calculator.study.settings.raw.items() if folded(key) not in _SWITCHES}
    return attrs.evolve(new_case(calculator), parameters={**others, _SWITCHES[0]: on})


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
        "parameters": paths.get("parameters", "parameters" if request.parameters else "--parameters"),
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
