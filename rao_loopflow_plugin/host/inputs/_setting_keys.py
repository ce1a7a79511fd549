"""Where the host's settings stand in FARAO's flat files and in OpenRAO's versions 2 and 3, and looking them up."""

from collections.abc import Iterator
from typing import Any

import attrs

from ...common import Version, folded, parse_version
from ..files import unquoted

ROOTS = ("", "extensions/open-rao-search-tree-parameters/", "extensions/searchtreeraoparameters/", "extensions/")
_OBJECTIVE, _RANGE = "objective-function/", "range-actions-optimization/"
_TOPOLOGY, _SECOND = "topological-actions-optimization/", "second-preventive-rao/"
_MNEC, _RELATIVE = "mnec-parameters/", "relative-margins-parameters/"
_SENSITIVITY = "load-flow-and-sensitivity-computation/"
CURATIVE_LIMITS = ("ra", "tso", "ra-per-tso", "topo-per-tso", "pst-per-tso")

# Each setting under its names from new to old. Any of them may stand under any of the roots.
KEYS = {
    "objective": [_OBJECTIVE + "type", "objective-function"],
    "unit": [_OBJECTIVE + "unit"],
    "stop": [_OBJECTIVE + "preventive-stop-criterion", "preventive-rao-stop-criterion"],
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
    "any_depth": [_TOPOLOGY + "max-search-tree-depth", "maximum-search-depth"],
    "depth": [_TOPOLOGY + "max-preventive-search-tree-depth"],
    "absolute_impact": [
        _TOPOLOGY + "absolute-minimum-impact-threshold",
        "absolute-network-action-minimum-impact-threshold",
    ],
    "relative_impact": [
        _TOPOLOGY + "relative-minimum-impact-threshold",
        "relative-network-action-minimum-impact-threshold",
    ],
    "combinations": [_TOPOLOGY + "predefined-combinations", "network-action-combinations"],
    "skip_far": [
        _TOPOLOGY + "skip-actions-far-from-most-limiting-element",
        "skip-network-actions-far-from-most-limiting-element",
    ],
    "borders": [
        _TOPOLOGY + "max-number-of-boundaries-for-skipping-actions",
        "max-number-of-boundaries-for-skipping-network-actions",
    ],
    "load_flow": [
        _SENSITIVITY + "sensitivity-parameters/load-flow-parameters",
        "sensitivity-parameters/load-flow-parameters",
    ],
    "boundaries": [_RELATIVE + "ptdf-boundaries", "relative-margin-ptdf-boundaries"],
    "least_sum": [_RELATIVE + "ptdf-sum-lower-bound", "ptdf-sum-lower-bound"],
    "sum_approximation": [_RELATIVE + "ptdf-approximation"],
    "mnec_section": ["mnec-parameters"],
    "mnec_switch": ["rao-with-mnec-limitation"],
    "mnec_decrease": [_MNEC + "acceptable-margin-decrease", "mnec-acceptable-margin-diminution"],
    "mnec_cost": [_MNEC + "violation-cost", "mnec-violation-cost"],
    "mnec_adjustment": [_MNEC + "constraint-adjustment-coefficient", "mnec-constraint-adjustment-coefficient"],
    "curative_stop": [_OBJECTIVE + "curative-stop-criterion", "curative-rao-stop-criterion"],
    "improvement": [_OBJECTIVE + "curative-min-obj-improvement", "curative-rao-min-obj-improvement"],
    "enforce_security": [_OBJECTIVE + "enforce-curative-security"],
    "despite_insecurity": [_OBJECTIVE + "optimize-curative-if-preventive-unsecure"],
    "curative_depth": [_TOPOLOGY + "max-curative-search-tree-depth"],
    "spare_operators": ["not-optimized-cnecs/do-not-optimize-curative-cnecs-for-tsos-without-cras"],
    "count_operators": ["curative-rao-optimize-operators-not-sharing-cras"],
    "second_preventive": [_SECOND + "execution-condition", "second-preventive-optimization-condition"],
    "hint": [_SECOND + "hint-from-first-preventive-rao", "second-preventive-hint-from-first-preventive"],
    **{
        f"max-{limit}": [f"ra-usage-limits-per-contingency/max-curative-{limit}", f"max-curative-{limit}"]
        for limit in CURATIVE_LIMITS
    },
}


_SETTINGS = {root + key: setting for setting, keys in KEYS.items() for key in keys for root in ROOTS}


def paths_of(*settings: str) -> set[str]:
    return {path for path, setting in _SETTINGS.items() if setting in settings}


def without(tree: dict[str, Any], paths: set[str], prefix: str = "") -> dict[str, Any]:
    """A copy that lacks those paths, which are in lower case."""
    return {
        key: without(value, paths, path + "/") if isinstance(value, dict) else value
        for key, value in tree.items()
        if (path := prefix + folded(key)) not in paths
    }


def _entries(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        path = prefix + str(key).strip().lower()
        if value is not None:
            yield path, value
        if isinstance(value, dict):
            yield from _entries(value, path + "/")


def _meaning(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key).strip().lower(): _meaning(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_meaning, value))
    return unquoted(value.strip().lower()) if isinstance(value, str) else value


@attrs.frozen
class Reader:
    """A value that is not valid goes to `faults`, so that all are reported together."""

    values: dict[str, Any]  # by path, in lower case
    settings: dict[str, tuple[str, Any]]  # the path and the value of each that is given
    faults: list[str]

    @classmethod
    def of(cls, tree: dict[str, Any]) -> "Reader":
        """Two spellings of a setting must agree."""
        file = cls({}, {}, [])
        for path, value in _entries(tree):
            file.values[path] = value
            if path in _SETTINGS:
                file._take(_SETTINGS[path], path, value)
        return file

    def _take(self, setting: str, path: str, value: Any) -> None:
        if setting == "objective" and isinstance(value, dict):
            return  # OpenRAO's section has the name of FARAO's key
        first, other = self.settings.setdefault(setting, (path, value))
        if setting == "mnec_section":
            if not isinstance(value, dict):
                self.faults.append(f"{path}: {value!r} is not an object. Write {{}} for the defaults, or leave it out.")
        elif other is not value and _meaning(other) != _meaning(value):
            self.faults.append(f"{path}: {value!r} contradicts {first}, which is {other!r}. Keep one.")

    def find(self, setting: str) -> tuple[str, Any]:
        return self.settings.get(setting, ("", None))

    def has(self, *settings: str) -> bool:
        return any(setting in self.settings for setting in settings)

    def version(self) -> Version | None:
        return parse_version(self.values.get("version"))

    def is_older_than(self, version: Version) -> bool:
        return (self.version() or version) < version

    def choice(self, setting: str, choices: list[str]) -> str:
        """The first choice is the default."""
        path, value = self.find(setting)
        word = choices[0] if value is None else str(value).strip().upper()
        if word not in choices:
            self.faults.append(f"{path}: {value!r} is not supported. Use {', '.join(filter(None, choices))}.")
        return word

    def flag(self, setting: str, *, default: bool = False) -> bool:
        path, value = self.find(setting)
        word = str(default if value is None else value).strip().lower()
        if word not in ("true", "false", "1", "0"):
            self.faults.append(f"{path}: {value!r} is not valid. Give true or false.")
        return word in ("true", "1")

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
