"""The Python API: what the command does, for scripts and notebooks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from os import PathLike
from typing import IO, TYPE_CHECKING, Any

from ..results import RunKind
from ..runs import Request, Result, read, run

if TYPE_CHECKING:
    from pypowsybl.network import Network
    from pypowsybl.rao import RaoResult

    from ..day import Day

__all__ = ["Result", "check", "compute", "optimise", "read_day", "read_result"]

_File = str | PathLike[str] | IO[bytes]


def compute(
    network: _File | Network,
    crac: _File | Mapping[str, Any] | None = None,
    *,
    glsk: _File | None = None,
    parameters: _File | Mapping[str, Any] | None = None,
    crac_parameters: _File | None = None,
    refprog: _File | None = None,
    virtual_hubs: _File | None = None,
    timestamp: datetime | str | None = None,
    core_cc: bool = False,
    default_threshold: float | None = None,
) -> Result:
    """The loop flow of every CNEC as the grid stands; without a CRAC, of every cross-border branch.

    The keywords are the options of `rao-loopflow compute`. A `Network` is left as it is.
    Raises `InputError` for bad input.
    """
    request = Request(
        network=network,
        crac=crac,
        glsk=glsk,
        parameters=parameters,
        crac_parameters=crac_parameters,
        refprog=refprog,
        virtual_hubs=virtual_hubs,
        timestamp=timestamp,
        core_cc=core_cc,
        default_threshold=default_threshold,
        kind=RunKind.COMPUTE,
    )
    return Result(run(request))


def optimise(
    network: _File | Network,
    crac: _File | Mapping[str, Any],
    *,
    glsk: _File | None = None,
    parameters: _File | Mapping[str, Any] | None = None,
    crac_parameters: _File | None = None,
    refprog: _File | None = None,
    virtual_hubs: _File | None = None,
    timestamp: datetime | str | None = None,
    core_cc: bool = False,
    default_threshold: float | None = None,
    preventive_only: bool = False,
    solver: str = "cbc",
    time_limit: float | None = None,
    thresholds: Mapping[str, float] | None = None,
    request: _File | None = None,
    limit_costs: bool = False,
    allowances: Mapping[str, float] | None = None,
    thorough: bool = False,
) -> Result:
    """Choose remedial actions with the reference host and every installed plugin.

    The keywords are the options of `rao-loopflow optimise`. A `Network` is left as it is: see `Result.apply`.
    Raises `InputError` for bad input.
    """
    asked = Request(
        network=network,
        crac=crac,
        glsk=glsk,
        parameters=parameters,
        crac_parameters=crac_parameters,
        refprog=refprog,
        virtual_hubs=virtual_hubs,
        timestamp=timestamp,
        core_cc=core_cc,
        default_threshold=default_threshold,
        preventive_only=preventive_only,
        solver=solver,
        time_limit=time_limit,
        thresholds=thresholds,
        request=request,
        limit_costs=limit_costs,
        allowances=allowances,
        thorough=thorough,
    )
    return Result(run(asked))


def check(
    network: _File | Network,
    crac: _File | Mapping[str, Any],
    decision: _File | Mapping[str, Any] | Result | RaoResult,
    *,
    glsk: _File | None = None,
    parameters: _File | Mapping[str, Any] | None = None,
    crac_parameters: _File | None = None,
    refprog: _File | None = None,
    virtual_hubs: _File | None = None,
    timestamp: datetime | str | None = None,
    core_cc: bool = False,
    default_threshold: float | None = None,
    preventive_only: bool = False,
    solver: str = "cbc",
    time_limit: float | None = None,
    thresholds: Mapping[str, float] | None = None,
    request: _File | None = None,
    limit_costs: bool = False,
    allowances: Mapping[str, float] | None = None,
) -> Result:
    """What `optimise` would give if it had taken this decision, with loop flows whatever the switch says.

    The decision is a RaoResult, one of our results, or its `taps`, `set_points`, `network_actions` and `curative`.
    One that breaks a rule is still computed: see `broken_rules`. Raises `InputError` for bad input.
    """
    asked = Request(
        network=network,
        crac=crac,
        decision=decision,
        glsk=glsk,
        parameters=parameters,
        crac_parameters=crac_parameters,
        refprog=refprog,
        virtual_hubs=virtual_hubs,
        timestamp=timestamp,
        core_cc=core_cc,
        default_threshold=default_threshold,
        preventive_only=preventive_only,
        solver=solver,
        time_limit=time_limit,
        thresholds=thresholds,
        request=request,
        limit_costs=limit_costs,
        allowances=allowances,
        kind=RunKind.CHECK,
    )
    return Result(run(asked))


def read_day(folder: str | PathLike[str]) -> Day:
    """Open the `--output-dir` of `rao-loopflow day`, of any release. Its `summary` and `cnecs` are DataFrames."""
    from .. import day  # only now, as no single run needs it

    return day.read_day(folder)


def read_result(source: _File | Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> Result:
    """Open a result of any release, or the answer to `rao_report` in any host, from a JSON file or as data.

    It needs no extra. Raises `InputError` for anything else.
    """
    return read(source)
