"""PowSyBl's YAML configuration, turned into the tree that OpenRAO's JSON parameters have."""

import re
from pathlib import Path
from typing import Any

from ...common import some
from ..files import refuse, unquoted

_SEARCH_TREE = "extensions/open-rao-search-tree-parameters/"
_SOLVER = "range-actions-optimization/linear-optimization-solver"
_LOAD_FLOW = _SEARCH_TREE + "load-flow-and-sensitivity-computation/sensitivity-parameters/load-flow-parameters"
_SECTIONS = """objective-function range-actions-optimization topological-actions-optimization second-preventive-rao
    not-optimized-cnecs multi-threading load-flow-and-sensitivity-computation ra-usage-limits-per-contingency
    loop-flow-parameters mnec-parameters relative-margins-parameters costly-min-margin-parameters
    pst-regulation-parameters"""

# Where each module's properties stand in JSON. Version 2 had only `rao-` modules, and FARAO the last two.
PLACES = {
    **{f"rao-{section}": section for section in _SECTIONS.split()},
    **{f"search-tree-{section}": _SEARCH_TREE + section for section in _SECTIONS.split()},
    "rao-linear-optimization-solver": _SOLVER,
    "search-tree-linear-optimization-solver": _SEARCH_TREE + _SOLVER,
    "fast-rao-parameters": "extensions/fast-rao-parameters",
    "load-flow-default-parameters": _LOAD_FLOW,
    "open-loadflow-default-parameters": _LOAD_FLOW + "/extensions/open-load-flow-parameters",
    "rao-parameters": "",
    "search-tree-rao-parameters": "extensions/SearchTreeRaoParameters",
}
_LISTS = {
    "countries",
    "countriestobalance",
    "loop-flow-countries",
    "loop-flow-monitored-countries",
    "ptdf-boundaries",
    "relative-margin-ptdf-boundaries",
}
_MAPS = {"max-curative-topo-per-tso", "max-curative-pst-per-tso", "max-curative-ra-per-tso", "psts-to-regulate"}


def configuration_tree(modules: dict[str, Any], path: Path, warnings: list[str]) -> dict[str, Any]:
    """What is no known module stays where it is: it may be a version, or another plugin's."""
    known = {name: name.strip().lower() for name in modules if name.strip().lower() in PLACES}
    tree = {name: value for name, value in modules.items() if name not in known}
    misspelt = [name for name in tree if isinstance(tree[name], dict) and _looks_like_a_module(name)]
    if misspelt:
        warnings.append(f"{path.name} has the unknown modules {some(misspelt)}: they have no effect.")
    for name, module in known.items():
        _place(modules[name], name, _section(tree, PLACES[module], path), path)
    return tree


def _looks_like_a_module(name: str) -> bool:
    return bool(re.match("rao-|search-tree-|(open-)?load-?flow-default", name.strip().lower()))


def _section(tree: dict[str, Any], place: str, path: Path) -> dict[str, Any]:
    for key in filter(None, place.split("/")):
        tree = tree.setdefault(key, {})
        if not isinstance(tree, dict):
            raise refuse(path, f"{key} is set both as a value and by a module. Keep one.")
    return tree


def _place(properties: Any, module: str, section: dict[str, Any], path: Path) -> None:
    if not isinstance(properties, dict | None):
        raise refuse(path, f"the module {module} is {properties!r}. Indent its `key: value` lines under it.")
    for key, value in (properties or {}).items():
        if key in section:
            raise refuse(path, f"{key} is set both in the module {module} and outside it. Keep one.")
        section[key] = _as_in_json(key.strip().lower(), value)


def _as_in_json(key: str, value: Any) -> Any:
    """A module holds only values and flat lists, so it spells the rest out in text."""
    if key in _LISTS:
        return _listed(value)
    if key not in (*_MAPS, "predefined-combinations"):
        return value
    items = _listed(value)
    if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
        return value
    if key == "predefined-combinations":
        return [combined(item) for item in items]
    pairs = (item.rpartition(":") for item in items)
    return {_unbraced(name): unquoted(_unbraced(entry)) for name, _, entry in pairs}


def _listed(value: Any) -> Any:
    return [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value


def combined(text: str) -> list[str]:
    """The ids in '{a}+{b}', where an id may hold a plus, or in 'a + b'."""
    return [_unbraced(part) for part in re.split(r"(?<=\})\s*\+\s*(?=\{)" if "{" in text else r"\+", text)]


def _unbraced(text: str) -> str:
    return text.strip().removeprefix("{").removesuffix("}").strip()
