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

FILES = ("network", "crac", "glsk", "parameters", "crac_parameters", "refprog", "virtual_hubs")
OPTIONS = ("core_cc", "default_threshold", "preventive_only", "solver", "time_limit")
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


@attrs.frozen(kw_only=True)
class Request:
    network: Any = attrs.field(converter=_path_if_named)  # a path, or a pypowsybl network
    crac: Path | None = attrs.field(default=None, converter=_path_if_named)
    glsk: Path | None = attrs.field(default=None, converter=_path_if_named)
    parameters: Path | Mapping[str, Any] | None = attrs.field(default=None, converter=_path_if_named)
    crac_parameters: Path | None = attrs.field(default=None, converter=_path_if_named)
    refprog: Path | None = attrs.field(default=None, converter=_path_if_named)
    virtual_hubs: Path | None = attrs.field(default=None, converter=_path_if_named)
    timestamp: datetime | None = attrs.field(default=None, converter=_moment)
    core_cc: bool = False
    default_threshold: float | None = None
    preventive_only: bool = False
    solver: str = attrs.field(default="cbc", converter=folded)
    time_limit: float | None = None
    optimising: bool = True

    def __attrs_post_init__(self) -> None:
        faults = [*self._faults_of_files(), *self._faults_of_options()]
        if faults:
            raise InputError(*faults)

    @property
    def paths(self) -> dict[str, Path]:
        """The inputs that are files, by keyword."""
        return {role: getattr(self, role) for role in FILES if isinstance(getattr(self, role), Path)}

    def _faults_of_files(self) -> list[str]:
        faults = []
        if self.optimising and self.crac is None:
            faults.append("crac: is missing. Give the path of a CRAC, which holds the actions.")
        if not isinstance(self.parameters, Path | Mapping | None):
            faults.append(f"parameters: is a {type(self.parameters).__name__}. Give a path or a dictionary.")
        for role in FILES:
            given = getattr(self, role)
            if role not in ("network", "parameters") and not isinstance(given, Path | None):
                faults.append(f"{role}: is a {type(given).__name__}. Give the path of a file.")
        return faults

    def _faults_of_options(self) -> list[str]:
        faults = []
        if self.solver not in ("cbc", "highs"):
            faults.append(f"solver: {self.solver!r} is not known. Use 'cbc' or 'highs'.")
        if self.default_threshold is not None and not 0 <= _number(self.default_threshold) <= 100:
            faults.append(f"default_threshold: {self.default_threshold!r} is not a percentage from 0 to 100.")
        if self.time_limit is not None and not _number(self.time_limit) > 0:
            faults.append(f"time_limit: {self.time_limit!r} is not a number of seconds above 0.")
        for flag in ("core_cc", "preventive_only"):
            if getattr(self, flag) not in (True, False):
                faults.append(f"{flag}: {getattr(self, flag)!r} is not True or False.")
        return faults


def _number(value: object) -> float:
    return float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else math.nan
