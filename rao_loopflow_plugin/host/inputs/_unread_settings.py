"""Warnings about what a parameter file asks for and the host does not do."""

import difflib
from pathlib import Path
from typing import Any

from ..files import unquoted
from ..model import Settings
from ._other_modules import paths_of_others
from ._setting_keys import KEYS, ROOTS, Reader, without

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

# They tune how OpenRAO gets there, or concern what has a warning of its own.
_PASSED_OVER = """pst-sensitivity-threshold hvdc-sensitivity-threshold injection-ra-sensitivity-threshold
    sensitivity-failure-overcost forbid-cost-increase max-auto-search-tree-depth"""
_PATHS = sorted({path for paths in KEYS.values() for path in paths})
_KNOWN = {path.rsplit("/", cut)[0] for path in _PATHS for cut in range(3)}
# PowSyBl's own section has more keys than the one that the host reads.
_SECTIONS = {path.rpartition("/")[0] for path in _KNOWN if "sensitivity-parameters/" not in path} - {""}
_NOT_READ = {*_PASSED_OVER.split(), *_NOT_HONOURED, *_NOT_HONOURED_IN_SECOND_PREVENTIVE}
# Outside our sections, these may well be another plugin's.
_COMMON = {"type", "unit", "violation-cost", "constraint-adjustment-coefficient", "ptdf-approximation"}
_NEAR_MISS = 0.9


def unknown_keys(file: Reader, origin: Path) -> list[str]:
    """Any in OpenRAO's sections. Beside them other plugins have theirs, so only those that resemble ours."""
    found = []
    for path in file.values:
        place = min((path.removeprefix(root) for root in ROOTS), key=len)
        section, _, key = place.rpartition("/")
        if place in _KNOWN or key in _NOT_READ:
            continue
        meant = _meant(section, key) if section in _SECTIONS or not (section or key in _COMMON) else None
        if meant or section in _SECTIONS:
            remedy = f"Did you mean {meant}?" if meant else "Check its spelling and its section."
            found.append(
                f"The key {path} of {origin.name or 'the parameters'} is not read, and has no effect. {remedy}"
            )
    return found


def _meant(section: str, key: str) -> str | None:
    """The path that ends in a key like this one, in the same section if there is one."""
    elsewhere_first = sorted(_KNOWN, key=lambda path: (path.rpartition("/")[0] == section, path))
    paths = {path.rpartition("/")[2]: path for path in elsewhere_first}
    # The load flow's section is near the loop flows' in spelling, and has a warning of its own.
    del paths["load-flow-parameters"]
    return next(map(paths.get, difflib.get_close_matches(key, paths, 1, _NEAR_MISS)), None)


def not_honoured(settings: Settings, *, optimising: bool) -> list[str]:
    twice = settings.curative.second_preventive != "DISABLED"
    lacking = _NOT_HONOURED | (_NOT_HONOURED_IN_SECOND_PREVENTIVE if twice else {})
    found = []
    for path, value in Reader.of(without(settings.raw, paths_of_others(settings.raw))).values.items():
        key = path.rpartition("/")[2]
        if key in lacking and (optimising or key.endswith("provider")):
            harmless, instead = lacking[key]
            if unquoted(str(value).strip().lower()) not in harmless:
                found.append(f"The parameter {key} = {value} is not honoured: {instead}.")
    return found
