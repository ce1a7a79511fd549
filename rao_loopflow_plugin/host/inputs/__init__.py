"""Readers of the user's files. Each raises `InputError` with the file, the cause and the remedy."""

from ._core_practice import ADDED_GENERATOR
from ._network import read_network
from ._powsybl import cause
from ._study import Inputs, read_study

__all__ = ["ADDED_GENERATOR", "Inputs", "cause", "read_network", "read_study"]
