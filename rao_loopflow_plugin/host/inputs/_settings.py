"""The host's own parameters."""

import math
from pathlib import Path
from typing import Any

import attrs

from ..model._settings import RelativeMargin, Settings
from ._configuration import combined
from ._core_settings import curative_rules, mnec_rules, relative_margin
from ._json import unquoted
from ._load_flow import load_flow_parameters
from ._parameter_file import read_parameter_file
from ._setting_keys import Reader, flattened
from ._text import refuse

# Before it, the unit was MW unless the file said otherwise, and MNEC amounts were in MW whatever the unit.
_FIRST_VERSION_IN_AMPERES = (3, 3)
_RELATIVE = "MAX_MIN_RELATIVE_MARGIN"
_OBJECTIVES = [
    *(name + unit for name in ("MAX_MIN_MARGIN", _RELATIVE) for unit in ("", "_IN_MEGAWATT", "_IN_AMPERE")),
    "SECURE_FLOW",
]
_DEFAULT_MOVE_COSTS = {"pst": 0.01, "hvdc": 0.001, "injection": 0.001}
_UNITS = {"MW": "MW", "MEGAWATT": "MW", "A": "A", "AMPERE": "A"}

# Settings that the host lacks: their last key, the values that change nothing, and what happens instead.
_FREE_SET_POINTS = "a second preventive search always frees the curative set-points"
_NOT_HONOURED: dict[str, tuple[tuple[Any, ...], str]] = {
    "allow-electrical-island-creation": ((True,), "a network action may split the grid"),
    "do-not-optimize-cnec-secured-by-its-pst": (("{}", "[]"), "every optimised CNEC counts"),
    "psts-to-regulate": (("{}", "[]"), "no PST is regulated after the optimisation"),
    "ra-range-shrinking": (("disabled",), "every iteration has the full ranges"),
    "solver": (("cbc",), "--solver chooses the solver"),
    "optimization-solver": (("cbc",), "--solver chooses the solver"),
    "solver-specific-parameters": (("",), "the solver runs with its defaults"),
    "load-flow-provider": (("openloadflow",), "OpenLoadFlow is used"),
    "sensitivity-provider": (("openloadflow", "opensensitivityanalysis"), "OpenLoadFlow is used"),
}
_NOT_HONOURED_IN_SECOND_PREVENTIVE = {
    "re-optimize-curative-range-actions": ((True,), _FREE_SET_POINTS),
    "global-opt-in-second-preventive": ((True,), _FREE_SET_POINTS),
}


def read_settings(path: Path | None, warnings: list[str], *, optimising: bool) -> Settings:
    raw = read_parameter_file(path, warnings) if path else {}
    return make_settings(raw, path or Path(), warnings, optimising=optimising)


def make_settings(raw: dict[str, Any], path: Path, warnings: list[str], *, optimising: bool) -> Settings:
    """From the tree of a JSON file. `path` only names its origin in messages."""
    file = Reader(flattened(raw), [])
    old = file.is_older_than(_FIRST_VERSION_IN_AMPERES)
    section = file.find("load_flow")[1]
    if section is None and file.version():
        warnings.append(f"{path.name} has no load-flow-parameters, so flows are DC. OpenRAO would use AC.")
    load_flow = load_flow_parameters(section, file.faults, warnings)
    # A run that optimises nothing takes any objective.
    named = str(file.find("objective")[1] or "").strip().upper()
    objective = file.choice("objective", _OBJECTIVES) if optimising else named
    unit = _UNITS.get(file.choice("unit", ["", *_UNITS])) or _UNITS.get(objective.rpartition("_IN_")[2])
    stop_when_secure = _stops_when_secure(file, named)
    settings = Settings(
        raw=raw,
        load_flow=load_flow,
        unit=unit or ("MW" if load_flow.dc or old else "A"),
        relative_margin=_relative_margin(file, optimising) if objective.startswith(_RELATIVE) else None,
        mnecs=mnec_rules(file, amounts_in_mw=old),
        curative=curative_rules(file, stop_when_secure=stop_when_secure),
        stop_when_secure=stop_when_secure,
        integer_taps=file.choice("pst_model", ["CONTINUOUS", "APPROXIMATED_INTEGERS"]) != "CONTINUOUS",
        iterations=int(file.amount("iterations", 10)),
        mip_gap=file.amount("mip_gap", 1e-4),
        move_costs={kind: file.amount(kind, cost) for kind, cost in _DEFAULT_MOVE_COSTS.items()},
        depth=file.amount("depth", math.inf),
        absolute_impact=file.amount("absolute_impact", 0),
        relative_impact=file.amount("relative_impact", 0),
        combinations=_combinations(file),
        most_borders=file.amount("borders", 2) if file.flag("skip_far") else math.inf,
    )
    if file.faults:
        raise refuse(path, *file.faults)
    warnings += _not_honoured(file, settings, optimising)
    return settings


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


def _not_honoured(file: Reader, settings: Settings, optimising: bool) -> list[str]:
    twice = settings.curative.second_preventive != "DISABLED"
    lacking = _NOT_HONOURED | (_NOT_HONOURED_IN_SECOND_PREVENTIVE if twice else {})
    found = []
    for path, value in file.values.items():
        key = path.rpartition("/")[2]
        if key in lacking and value is not None and (optimising or key.endswith("provider")):
            harmless, instead = lacking[key]
            if unquoted(str(value).strip().lower()) not in harmless:
                found.append(f"The parameter {key} = {value} is not honoured: {instead}.")
    return found
