"""What a caller asks for, checked before any file is read."""

import math
import numbers
import os
from collections.abc import Mapping
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import attrs

from ..common import folded
from ..contract import InputError
from ..results import RunKind
from ._in_memory import is_open_file

FILES = ("network", "crac", "glsk", "parameters", "crac_parameters", "refprog", "virtual_hubs", "request")
OPTIONS = (
    "allowances",
    "core_cc",
    "default_threshold",
    "limit_costs",
    "preventive_only",
    "solver",
    "thorough",
    "thresholds",
    "time_limit",
)
_EXAMPLE = "2026-01-08T21:30+01:00"


def _path_if_named(value: Any) -> Any:
    return Path(value) if isinstance(value, str | os.PathLike) else value


def _moment(value: datetime | str | None) -> datetime | None:
    if value is None:
        return None
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(str(value).strip().upper())
    except ValueError:
        raise InputError(f"timestamp: {value!r} is not an ISO 8601 time. Write it as in {_EXAMPLE}.") from None
    offset = moment.utcoffset()
    if offset is None:
        raise InputError(f"timestamp: {value!r} has no UTC offset. Add one, as in {_EXAMPLE}.")
    # In a time zone, the hour that comes twice would equal no moment of a file.
    return moment.replace(tzinfo=timezone(offset))


def _by_id(keyword: str, given: Any) -> dict[str, float] | None:
    if given is None:
        return None
    if not hasattr(given, "items"):  # a pandas Series is no Mapping
        raise InputError(f"{keyword}: is a {type(given).__name__}. Give a dictionary of ids and {keyword}.")
    pairs = list(given.items())
    faults = [f"{name!r} is not an id. Give it as text." for name, _ in pairs if not isinstance(name, str)]
    faults += [
        f"{value!r} for {name!r} is not a finite number of 0 or more."
        for name, value in pairs
        if not 0 <= _number(value) < math.inf
    ]
    if len(dict(pairs)) < len(pairs):
        faults.append("has an id twice. Give each once.")
    if faults:
        raise InputError(*(f"{keyword}: {fault}" for fault in faults))
    return {str(name): float(value) for name, value in pairs}


def _thresholds(given: Any) -> dict[str, float] | None:
    return _by_id("thresholds", given)


def _allowances(given: Any) -> dict[str, float] | None:
    return _by_id("allowances", given)


@attrs.frozen(kw_only=True)
class Request:
    """Each of the `FILES` is a path or an open binary file, and `crac` and `parameters` may be dictionaries."""

    network: Any = attrs.field(converter=_path_if_named)  # or a pypowsybl network
    crac: Any = attrs.field(default=None, converter=_path_if_named)
    glsk: Any = attrs.field(default=None, converter=_path_if_named)
    parameters: Any = attrs.field(default=None, converter=_path_if_named)
    crac_parameters: Any = attrs.field(default=None, converter=_path_if_named)
    refprog: Any = attrs.field(default=None, converter=_path_if_named)
    virtual_hubs: Any = attrs.field(default=None, converter=_path_if_named)
    request: Any = attrs.field(default=None, converter=_path_if_named)
    decision: Any = attrs.field(default=None, converter=_path_if_named)
    timestamp: datetime | None = attrs.field(default=None, converter=_moment)
    core_cc: bool = False
    default_threshold: float | None = None
    preventive_only: bool = False
    solver: str = attrs.field(default="cbc", converter=folded)
    time_limit: float | None = None
    thresholds: dict[str, float] | None = attrs.field(default=None, converter=_thresholds)
    allowances: dict[str, float] | None = attrs.field(default=None, converter=_allowances)
    limit_costs: bool = False
    thorough: bool = False
    kind: RunKind = RunKind.OPTIMISE

    def __attrs_post_init__(self) -> None:
        faults = [*self._faults_of_files(), *self._faults_of_options()]
        if faults:
            raise InputError(*faults)

    @property
    def paths(self) -> dict[str, Path]:
        """The inputs that are files, by keyword."""
        given = {role: getattr(self, role) for role in (*FILES, "decision")}
        return {role: path for role, path in given.items() if isinstance(path, Path)}

    def _faults_of_files(self) -> list[str]:
        faults = []
        if self.kind != RunKind.COMPUTE and self.crac is None:
            faults.append("crac: is missing. Give the path of a CRAC, which holds the actions.")
        for role in (role for role in FILES if role != "network"):
            given, takes_data = getattr(self, role), role in ("crac", "parameters")
            if not (
                isinstance(given, Path | None) or is_open_file(given) or (takes_data and isinstance(given, Mapping))
            ):
                kinds = "a path, an open binary file or a dictionary" if takes_data else "a path or an open binary file"
                faults.append(f"{role}: is a {type(given).__name__}. Give {kinds}.")
        return faults

    def _faults_of_options(self) -> list[str]:
        faults = []
        if self.solver not in ("cbc", "highs"):
            faults.append(f"solver: {self.solver!r} is not known. Use 'cbc' or 'highs'.")
        if self.default_threshold is not None and not 0 <= _number(self.default_threshold) <= 100:
            faults.append(f"default_threshold: {self.default_threshold!r} is not a percentage from 0 to 100.")
        if self.time_limit is not None and not _number(self.time_limit) > 0:
            faults.append(f"time_limit: {self.time_limit!r} is not a number of seconds above 0.")
        for flag in ("core_cc", "preventive_only", "limit_costs", "thorough"):
            if getattr(self, flag) not in (True, False):
                faults.append(f"{flag}: {getattr(self, flag)!r} is not True or False.")
        return faults


def _number(value: object) -> float:
    return float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
