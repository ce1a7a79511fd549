"""Telling the RAO's parameters from those of other programs, whose values may be passwords and are never shown."""

import re
from typing import Any

from ...common import folded
from ._configuration import PLACES
from ._setting_keys import KEYS, ROOTS

_OUR_PATHS = {*PLACES.values(), *ROOTS, "version", *(path for paths in KEYS.values() for path in paths)}
_OUR_KEYS = {*PLACES, *(path.lower().removeprefix("extensions/").partition("/")[0] for path in _OUR_PATHS)} - {""}
# The plugin's flat keys, and those of FARAO that the host passes over or warns of.
_OUR_VALUES = re.compile(
    r"(rao-with-)?loop-flow-[a-z-]+|[a-z-]+-sensitivity-threshold|sensitivity-failure-overcost|forbid-cost-increase"
    r"|optimization-solver|solver-specific-parameters|(load-flow|sensitivity)-provider"
)


def paths_of_others(tree: dict[str, Any]) -> set[str]:
    """In lower case: the keys at the top level and under `extensions` that are no parameter or module of the RAO."""
    found = set()
    for key, value in tree.items():
        if folded(key) == "extensions" and isinstance(value, dict):
            found |= {f"extensions/{path}" for path in paths_of_others(value)}
        elif not (folded(key) in _OUR_KEYS or (_OUR_VALUES.fullmatch(folded(key)) and not isinstance(value, dict))):
            found.add(folded(key))
    return found
