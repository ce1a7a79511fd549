"""DC flows and sensitivities on a sparse LU factorisation, by the rules of OpenLoadFlow's DC load flow."""

from ._balance import NO_MISMATCH
from ._cuts import Cutter
from ._hvdc import read_hvdc_lines
from ._impedances import LEAST_IMPEDANCE, LOW_IMPEDANCE_MODE, Impedances
from ._method import DcMethod, State
from ._sources import by_island

__all__ = [
    "LEAST_IMPEDANCE",
    "LOW_IMPEDANCE_MODE",
    "NO_MISMATCH",
    "Cutter",
    "DcMethod",
    "Impedances",
    "State",
    "by_island",
    "read_hvdc_lines",
]
