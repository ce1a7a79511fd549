"""Facts of the field and small helpers that plugin, host and results all use. It imports none of them."""

from ._areas import COUNTRIES, GERMAN_CONTROL_AREAS, GERMANY, UCTE_PREFIXES, area, country, country_of
from ._names import ALLOWANCE, EXTENSION, SWITCHES, folded, nearest, some
from ._solving import solve, solves_run_by
from ._values import UNIT_NAMES, Flags, Floats, Indices, amperes_per_megawatt, listed
from ._versions import FIRST_OPENRAO_VERSION, FIRST_VERSION_IN_AMPERES, Version, parse_version
from ._warnings import Caution, WarningKind, kind_of

__all__ = [
    "ALLOWANCE",
    "COUNTRIES",
    "EXTENSION",
    "FIRST_OPENRAO_VERSION",
    "FIRST_VERSION_IN_AMPERES",
    "GERMANY",
    "GERMAN_CONTROL_AREAS",
    "SWITCHES",
    "UCTE_PREFIXES",
    "UNIT_NAMES",
    "Caution",
    "Flags",
    "Floats",
    "Indices",
    "Version",
    "WarningKind",
    "amperes_per_megawatt",
    "area",
    "country",
    "country_of",
    "folded",
    "kind_of",
    "listed",
    "nearest",
    "parse_version",
    "solve",
    "solves_run_by",
    "some",
]
