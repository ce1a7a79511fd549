"""The options of PowSyBl's grid import, from a site's configuration."""

from pathlib import Path
from typing import Any

from ...common import folded, some
from ..files import refuse, unquoted
from ._parameter_file import read_parameter_file

_MODULE = "import-export-parameters-default-value"
_FLAGS = ("ucte.import.combine-phase-angle-regulation", "ucte.import.create-areas")
_LIST = "ucte.import.areas-dc-xnodes"


def read_import_options(path: Path | None) -> dict[str, str]:
    return import_options(read_parameter_file(path, [])[0], path, []) if path else {}


def import_options(tree: dict[str, Any], path: Path | None, warnings: list[str]) -> dict[str, str]:
    """Those for UCTE, as pypowsybl takes them."""
    modules = [own for name, own in tree.items() if folded(name) == _MODULE and isinstance(own, dict)]
    given = {folded(key): value for own in modules for key, value in own.items() if value is not None}
    options = {}
    for key in given.keys() & _FLAGS:
        if not isinstance(flag := unquoted(given[key]), bool):
            raise refuse(path or Path(), f"{key}: {given[key]!r} is not valid. Give true or false.")
        options[key] = str(flag).lower()
    if nodes := given.get(_LIST):
        options[_LIST] = ",".join(map(str, nodes)) if isinstance(nodes, list) else str(nodes)
    if unread := [key for key in given if ".import." in key and key not in (*_FLAGS, _LIST)]:
        warnings.append(f"The import options {some(unread)} are not applied. Only PowSyBl's three for UCTE are.")
    return options
