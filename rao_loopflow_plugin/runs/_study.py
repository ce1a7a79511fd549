"""From a request to the host's study, and from the host's errors back to the request's files."""

import contextlib
import copy
import functools
import zipfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pypowsybl.network import Network

from ..contract import InputError
from ..host.decisions import Given
from ..host.flows import LoadFlowRefused, NoConvergence
from ..host.inputs import Inputs, cause, read_study
from ..host.model import Study
from ..results import RunKind
from ._grid_time import time_of_undated
from ._request import FILES, Request


def study_of(request: Request, network: Path | Network, given: Given | None) -> Study:
    inputs = {name: getattr(request, name) for name in (*FILES, "timestamp", "core_cc", "preventive_only")}
    inputs |= {"network": network, "uses": given.uses if given else ()}
    read = functools.partial(read_study, optimising=request.kind != RunKind.COMPUTE)
    if request.timestamp or not (isinstance(network, Path) and (named := _time_in_the_name(network))):
        return read(Inputs(**inputs))
    try:
        return read(Inputs(**inputs, time_of_the_grid=named))
    except InputError as at_that_time:
        # Files that hold for one interval need no timestamp, so a grid that is named after another day can be run.
        try:
            study = read(Inputs(**inputs))
        except InputError:
            raise at_that_time from None
    study.warnings.append(
        f"{network.name} is named after {named.isoformat(timespec='minutes')}, at which the other files do not hold. "
        "They were read for their own interval. Check that they belong to this grid."
    )
    return study


def _time_in_the_name(grid: Path) -> datetime | None:
    with contextlib.suppress(InputError, OSError, zipfile.BadZipFile):  # the grid's reader tells what is wrong
        return time_of_undated(grid) if grid.is_file() else None
    return None


def own_network(given: object) -> Path | Network:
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


@contextlib.contextmanager
def naming_the_grid(request: Request) -> Iterator[None]:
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
def naming_files(request: Request) -> Iterator[None]:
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
