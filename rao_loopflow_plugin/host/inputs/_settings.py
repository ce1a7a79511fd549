"""The host's own parameters, from FARAO's flat files and from OpenRAO's versions 2 and 3."""

import math
import re
from pathlib import Path
from typing import Any

import attrs

from ..model._settings import Settings
from ._configuration import combined
from ._json import unquoted
from ._load_flow import load_flow_parameters
from ._parameter_file import read_parameter_file
from ._text import refuse

Version = tuple[int, int]

# Before it, the unit was MW unless the file said otherwise, and MNEC amounts were in MW whatever the unit.
_FIRST_VERSION_IN_AMPERES = (3, 3)
_ROOTS = ("", "extensions/open-rao-search-tree-parameters/", "extensions/searchtreeraoparameters/")
_RANGE, _TOPOLOGY = "range-actions-optimization/", "topological-actions-optimization/"
_SENSITIVITY = "load-flow-and-sensitivity-computation/"

# Each setting under its names from new to old. Any of them may stand under any of the roots.
KEYS = {
    "objective": ["objective-function/type", "objective-function"],
    "unit": ["objective-function/unit"],
    "stop": ["objective-function/preventive-stop-criterion", "preventive-rao-stop-criterion"],
    "iterations": [_RANGE + "max-mip-iterations", "max-number-of-iterations"],
    "pst_model": [_RANGE + "pst-model", "pst-optimization-approximation"],
    "mip_gap": [_RANGE + "linear-optimization-solver/relative-mip-gap", "relative-mip-gap"],
    "pst": [_RANGE + "pst-ra-min-impact-threshold", _RANGE + "pst-penalty-cost", "pst-penalty-cost"],
    "hvdc": [_RANGE + "hvdc-ra-min-impact-threshold", _RANGE + "hvdc-penalty-cost", "hvdc-penalty-cost"],
    "injection": [
        _RANGE + "injection-ra-min-impact-threshold",
        _RANGE + "injection-ra-penalty-cost",
        "injection-ra-penalty-cost",
    ],
    "depth": [
        _TOPOLOGY + "max-preventive-search-tree-depth",
        _TOPOLOGY + "max-search-tree-depth",
        "maximum-search-depth",
    ],
    "absolute_impact": [
        _TOPOLOGY + "absolute-minimum-impact-threshold",
        "absolute-network-action-minimum-impact-threshold",
    ],
    "relative_impact": [
        _TOPOLOGY + "relative-minimum-impact-threshold",
        "relative-network-action-minimum-impact-threshold",
    ],
    "combinations": [_TOPOLOGY + "predefined-combinations", "network-action-combinations"],
    "load_flow": [
        _SENSITIVITY + "sensitivity-parameters/load-flow-parameters",
        "sensitivity-parameters/load-flow-parameters",
    ],
}
_OBJECTIVES = ["MAX_MIN_MARGIN", "SECURE_FLOW", "MAX_MIN_MARGIN_IN_MEGAWATT", "MAX_MIN_MARGIN_IN_AMPERE"]
_DEFAULT_MOVE_COSTS = {"pst": 0.01, "hvdc": 0.001, "injection": 0.001}
_UNITS = {"MW": "MW", "MEGAWATT": "MW", "A": "A", "AMPERE": "A"}

# Settings that the host lacks: their last key, the values that change nothing, and what happens instead.
_EVERY_ACTION, _EVERY_CNEC = "every network action is tried", "every optimised CNEC counts"
_NOT_HONOURED: dict[str, tuple[tuple[Any, ...], str]] = {
    "skip-actions-far-from-most-limiting-element": ((False,), _EVERY_ACTION),
    "skip-network-actions-far-from-most-limiting-element": ((False,), _EVERY_ACTION),
    "allow-electrical-island-creation": ((True,), _EVERY_ACTION),
    "do-not-optimize-curative-cnecs-for-tsos-without-cras": ((False,), _EVERY_CNEC),
    "curative-rao-optimize-operators-not-sharing-cras": ((True,), _EVERY_CNEC),
    "execution-condition": (("disabled",), "there is one preventive optimisation"),
    "second-preventive-optimization-condition": (("disabled",), "there is one preventive optimisation"),
    "ra-range-shrinking": (("disabled",), "every iteration has the full ranges"),
    "solver": (("cbc",), "--solver chooses the solver"),
    "optimization-solver": (("cbc",), "--solver chooses the solver"),
    "solver-specific-parameters": (("",), "the solver runs with its defaults"),
    "load-flow-provider": (("openloadflow",), "OpenLoadFlow is used"),
    "sensitivity-provider": (("openloadflow", "opensensitivityanalysis"), "OpenLoadFlow is used"),
}


def read_settings(path: Path | None, warnings: list[str], *, optimising: bool) -> Settings:
    raw = read_parameter_file(path, warnings) if path else {}
    return make_settings(raw, path or Path(), warnings, optimising=optimising)


def make_settings(raw: dict[str, Any], path: Path, warnings: list[str], *, optimising: bool) -> Settings:
    """From the tree of a JSON file. `path` only names its origin in messages."""
    file = _Reader(_flattened(raw), [])
    version = file.version()
    old = version is not None and version < _FIRST_VERSION_IN_AMPERES
    section = file.find("load_flow")[1]
    if section is None and version:
        warnings.append(f"{path.name} has no load-flow-parameters, so flows are DC. OpenRAO would use AC.")
    load_flow = load_flow_parameters(section, file.faults, warnings)
    # Only the unit matters to a run that optimises nothing.
    named = str(file.find("objective")[1] or "").strip().upper()
    objective = file.choice("objective", _OBJECTIVES) if optimising else named
    unit = _UNITS.get(file.choice("unit", ["", *_UNITS])) or _UNITS.get(objective.rpartition("_IN_")[2])
    settings = Settings(
        raw=raw,
        load_flow=load_flow,
        unit=unit or ("MW" if load_flow.dc or old else "A"),
        mnec_amounts_in_mw=old,
        stop_when_secure=_stops_when_secure(file, version, named),
        integer_taps=file.choice("pst_model", ["CONTINUOUS", "APPROXIMATED_INTEGERS"]) != "CONTINUOUS",
        iterations=int(file.amount("iterations", 10)),
        mip_gap=file.amount("mip_gap", 1e-4),
        move_costs={kind: file.amount(kind, cost) for kind, cost in _DEFAULT_MOVE_COSTS.items()},
        depth=file.amount("depth", math.inf),
        absolute_impact=file.amount("absolute_impact", 0),
        relative_impact=file.amount("relative_impact", 0),
        combinations=file.combinations(),
    )
    if file.faults:
        raise refuse(path, *file.faults)
    warnings += file.not_honoured(optimising)
    return settings


def _stops_when_secure(file: "_Reader", version: Version | None, objective: str) -> bool:
    """Unless told otherwise, OpenRAO does: by its stop criterion before version 3, and then by its objective."""
    by_default = version is not None and (version < (3, 0) or not objective)
    criteria = ["SECURE", "MIN_OBJECTIVE"] if by_default else ["MIN_OBJECTIVE", "SECURE"]
    return file.choice("stop", criteria) == "SECURE" or objective == "SECURE_FLOW"


def _flattened(tree: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    values = {}
    for key, value in tree.items():
        values[path := prefix + str(key).strip().lower()] = value
        if isinstance(value, dict):
            values |= _flattened(value, path + "/")
    return values


@attrs.frozen
class _Reader:
    values: dict[str, Any]
    faults: list[str]

    def find(self, setting: str) -> tuple[str, Any]:
        for path in (root + key for key in KEYS[setting] for root in _ROOTS):
            value = self.values.get(path)
            if value is not None and not (setting == "objective" and isinstance(value, dict)):
                return path, value
        return "", None

    def version(self) -> Version | None:
        """FARAO's files are version 1."""
        match = re.fullmatch(
            r"v?([1-9]\d{0,3})(?:\.(\d{1,4}))?(?:\.\d+)*", str(self.values.get("version")).strip().lower()
        )
        return (int(match[1]), int(match[2] or 0)) if match else None

    def choice(self, setting: str, choices: list[str]) -> str:
        """The first choice is the default."""
        path, value = self.find(setting)
        word = choices[0] if value is None else str(value).strip().upper()
        if word not in choices:
            self.faults.append(f"{path}: {value!r} is not supported. Use {', '.join(filter(None, choices))}.")
        return word

    def amount(self, setting: str, default: float) -> float:
        path, value = self.find(setting)
        number = unquoted(value)
        if type(number) in (int, float) and 0 <= number < 1e12:
            return float(number)
        if value is not None:
            self.faults.append(
                f"{path}: {value!r} is not valid. Give a number of 0 or more, with a point for decimals."
            )
        return default

    def combinations(self) -> list[list[str]]:
        path, value = self.find("combinations")
        if value is None or (isinstance(value, list) and all(isinstance(names, list | str) for names in value)):
            lists = [combined(names) if isinstance(names, str) else names for names in value or []]
            return [[str(name).strip() for name in names] for names in lists]
        self.faults.append(f"{path}: {value!r} is not valid. Give a list of lists of network action ids.")
        return []

    def not_honoured(self, optimising: bool) -> list[str]:
        found = []
        for path, value in self.values.items():
            key = path.rpartition("/")[2]
            if key in _NOT_HONOURED and value is not None and (optimising or key.endswith("provider")):
                harmless, instead = _NOT_HONOURED[key]
                if unquoted(str(value).strip().lower()) not in harmless:
                    found.append(f"The parameter {key} = {value} is not honoured: {instead}.")
        return found
