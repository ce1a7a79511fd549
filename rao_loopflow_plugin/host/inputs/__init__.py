"""Readers of the user's files. Each raises `InputError` with the file, the cause and the remedy."""

from ._core_practice import ADDED_GENERATOR
from ._import_options import read_import_options
from ._network import GridReading, read_network
from ._powsybl import cause
from ._study import Inputs, read_study
from ._ucte_edits import with_state_of

__all__ = [
    "ADDED_GENERATOR",
    "GridReading",
    "Inputs",
    "cause",
    "read_import_options",
    "read_network",
    "read_study",
    "with_state_of",
]
