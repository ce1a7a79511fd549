"""Any file as text or JSON: sizes, encodings and refusals. It needs none of the host's libraries."""

from ._formats import (
    CRAC,
    CRAC_PARAMETERS,
    GLSK,
    GRID,
    HUBS,
    PARAMETERS,
    REFPROG,
    RESULT,
    identified,
    opening,
    wrong_file,
)
from ._json import checked_structure, parse_json, unquoted, without_collection
from ._text import (
    MIB,
    MOST_BYTES,
    MOST_NESTING,
    decode,
    read_bytes,
    read_capped,
    read_text,
    refuse,
    too_deep,
    too_large,
)
from ._zips import check_zip_entries

__all__ = [
    "CRAC",
    "CRAC_PARAMETERS",
    "GLSK",
    "GRID",
    "HUBS",
    "MIB",
    "MOST_BYTES",
    "MOST_NESTING",
    "PARAMETERS",
    "REFPROG",
    "RESULT",
    "check_zip_entries",
    "checked_structure",
    "decode",
    "identified",
    "opening",
    "parse_json",
    "read_bytes",
    "read_capped",
    "read_text",
    "refuse",
    "too_deep",
    "too_large",
    "unquoted",
    "without_collection",
    "wrong_file",
]
