"""From a parameter file, in JSON or YAML, to the tree that host and plugins read."""

from pathlib import Path
from typing import Any

from ..files import MIB, PARAMETERS, identified, opening, parse_json, read_text, refuse, wrong_file
from ._configuration import PLACES, configuration_tree
from ._other_modules import paths_of_others

_KEYS_OF_OTHER_FILES = {"flowcnecs", "substations", "cnecs", "virtualhubs", "computationstatus"}
_CREATION_KEYS = {"crac-factory", "default-monitored-line-side", "ra-usage-limits-per-instant"}
_LOAD_FLOW_KEYS = {"dc", "balancetype", "distributedslack", "load-flow-parameters"}


def read_parameter_file(path: Path, warnings: list[str]) -> tuple[dict[str, Any], set[str]]:
    """The tree, and the paths in it that are other programs': a YAML configuration is a whole site's file."""
    text = read_text(path, 4 * MIB)
    named_yaml = path.suffix.lower() in (".yml", ".yaml")
    # JSON under a comment or in a code fence is no YAML either.
    if text.lstrip().startswith(("{", "//", "/*", "```")) and not named_yaml:
        tree, others = parse_json(text, path, PARAMETERS), set[str]()
    else:
        modules = _modules(text, path, warnings)
        tree, others = configuration_tree(modules, path, warnings), paths_of_others(modules)
    keys = {key.strip().lower() for key in tree}
    if foreign := _KEYS_OF_OTHER_FILES & keys:
        raise wrong_file(path, text, PARAMETERS, f"it has the key {min(foreign)!r}")
    if foreign := _CREATION_KEYS & keys:
        raise refuse(path, f"has {min(foreign)!r}, a CRAC creation parameter. Give those with --crac-parameters.")
    if misplaced := _LOAD_FLOW_KEYS & keys:
        warnings.append(
            f"{path.name} has {min(misplaced)!r} at its top level, where it has no effect. "
            "Load-flow settings belong in sensitivity-parameters/load-flow-parameters."
        )
    return tree, others


def _modules(text: str, path: Path, warnings: list[str]) -> dict[str, Any]:
    if text.lstrip().startswith("<") or identified(text)[0] not in ("", PARAMETERS):
        raise wrong_file(path, text, PARAMETERS, opening(text))
    # Only runs that need PyYAML pay for its import.
    from ._yaml import parse_yaml

    modules = parse_yaml(text, path)
    if not isinstance(modules, dict):
        raise wrong_file(path, text, PARAMETERS, opening(text))
    names = {name.strip().lower() for name in modules}
    # With a version, the settings say so themselves.
    if names & PLACES.keys() and not names & {
        "version",
        "load-flow-default-parameters",
        "open-loadflow-default-parameters",
    }:
        warnings.append(f"{path.name} has no load-flow-default-parameters, so flows are DC. OpenRAO would use AC.")
    return modules
