"""The version of OpenRAO's parameter format."""

import re

from ._names import folded

Version = tuple[int, int]

# Before it, loop-flow-countries named the monitored countries.
FIRST_OPENRAO_VERSION = (2, 0)
# Before it, the unit was MW unless the file said otherwise, and amounts were in MW whatever the unit.
FIRST_VERSION_IN_AMPERES = (3, 3)


def parse_version(given: object) -> Version | None:
    """FARAO's files are version 1. None if it is no version."""
    match = re.fullmatch(r"v?([1-9]\d{0,3})(?:\.(\d{1,4}))?(?:\.\d+)*", folded(given))
    return (int(match[1]), int(match[2] or 0)) if match else None
