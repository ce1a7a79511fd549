"""The host's own parameters."""

import math
from pathlib import Path
from typing import Any

import attrs

from ...common import FIRST_VERSION_IN_AMPERES
from ..files import refuse
from ..model import RelativeMargin, Settings
from ._configuration import combined
from ._core_boundaries import with_boundaries_of
from ._core_settings import curative_rules, mnec_rules, relative_margin
from ._hubs import HubsFile
from ._load_flow import load_flow_parameters
from ._parameter_file import read_parameter_file
from ._request import CoreRequest
from ._setting_keys import Reader, without
from ._unread_settings import not_honoured, unknown_keys

_RELATIVE = "MAX_MIN_RELATIVE_MARGIN"
_OBJECTIVES = [
    *(name + unit for name in ("MAX_MIN_MARGIN", _RELATIVE) for unit in ("", "_IN_MEGAWATT", "_IN_AMPERE")),
    "SECURE_FLOW",
]
_DEFAULT_MOVE_COSTS = {"pst": 0.01, "hvdc": 0.001, "injection": 0.001}
_UNITS = {"MW": "MW", "MEGAWATT": "MW", "A": "A", "AMPERE": "A"}


def read_settings(
    path: Path | None,
    warnings: list[str],
    *,
    optimising: bool,
    request: CoreRequest | None = None,
    hubs: HubsFile | None = None,
) -> Settings:
    """As in Core, the `request` and the borders of the `hubs` overrule the file."""
    raw, others = read_parameter_file(path, warnings) if path else ({}, set())
    if request:
        raw = request.overruling(raw, warnings)
    if hubs:
        raw = with_boundaries_of(hubs, raw, warnings)
    settings = make_settings(raw, path or Path(), warnings, optimising=optimising)
    return attrs.evolve(settings, recorded=without(raw, others))


def make_settings(raw: dict[str, Any], path: Path, warnings: list[str], *, optimising: bool) -> Settings:
    """From the tree of a JSON file. `path` only names its origin in messages."""
    file = Reader.of(raw)
    old = file.is_older_than(FIRST_VERSION_IN_AMPERES)
    section = file.find("load_flow")[1]
    if section is None and file.version():
        warnings.append(f"{path.name} has no load-flow-parameters, so flows are DC. OpenRAO would use AC.")
    load_flow = load_flow_parameters(section, file.faults, warnings)
    # A run that optimises nothing takes any objective.
    named = str(file.find("objective")[1] or "").strip().upper()
    objective = file.choice("objective", _OBJECTIVES) if optimising else named
    any_depth = file.amount("any_depth", math.inf)
    stop_when_secure = _stops_when_secure(file, named)
    settings = Settings(
        raw=raw,
        recorded=raw,
        load_flow=load_flow,
        unit=_unit(file, objective) or ("MW" if load_flow.dc or old else "A"),
        relative_margin=_relative_margin(file, optimising) if objective.startswith(_RELATIVE) else None,
        mnecs=mnec_rules(file, amounts_in_mw=old),
        curative=curative_rules(file, stop_when_secure=stop_when_secure, any_depth=any_depth),
        stop_when_secure=stop_when_secure,
        integer_taps=file.choice("pst_model", ["CONTINUOUS", "APPROXIMATED_INTEGERS"]) != "CONTINUOUS",
        iterations=int(file.amount("iterations", 10)),
        mip_gap=file.amount("mip_gap", 1e-4),
        move_costs={kind: file.amount(kind, cost) for kind, cost in _DEFAULT_MOVE_COSTS.items()},
        depth=file.amount("depth", any_depth),
        absolute_impact=file.amount("absolute_impact", 0),
        relative_impact=file.amount("relative_impact", 0),
        combinations=_combinations(file),
        most_borders=file.amount("borders", 2) if file.flag("skip_far") else math.inf,
    )
    if file.faults:
        raise refuse(path, *file.faults)
    warnings += unknown_keys(file, path) + not_honoured(settings, optimising=optimising)
    return settings


def _unit(file: Reader, objective: str) -> str | None:
    given, implied = _UNITS.get(file.choice("unit", ["", *_UNITS])), _UNITS.get(objective.rpartition("_IN_")[2])
    if given and implied and given != implied:
        file.faults.append(f"{file.find('unit')[0]}: {given} contradicts the objective {objective}. Keep one.")
    return given or implied


def _relative_margin(file: Reader, optimising: bool) -> RelativeMargin | None:
    """A run that optimises nothing does without, if the file does not say enough."""
    trial = file if optimising else attrs.evolve(file, faults=[])
    found = relative_margin(trial)
    return found if optimising or not trial.faults else None


def _stops_when_secure(file: Reader, objective: str) -> bool:
    """Unless told otherwise, OpenRAO does: by its stop criterion before version 3, and then by its objective."""
    by_default = file.is_older_than((3, 0)) or (file.version() is not None and not objective)
    criteria = ["SECURE", "MIN_OBJECTIVE"] if by_default else ["MIN_OBJECTIVE", "SECURE"]
    return file.choice("stop", criteria) == "SECURE" or objective == "SECURE_FLOW"


def _combinations(file: Reader) -> list[list[str]]:
    path, value = file.find("combinations")
    if value is None or (isinstance(value, list) and all(isinstance(names, list | str) for names in value)):
        lists = [combined(names) if isinstance(names, str) else names for names in value or []]
        return [[str(name).strip() for name in names] for names in lists]
    file.faults.append(f"{path}: {value!r} is not valid. Give a list of lists of network action ids.")
    return []
