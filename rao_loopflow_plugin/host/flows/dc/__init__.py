"""DC flows and sensitivities on a sparse LU factorisation, by the rules of OpenLoadFlow's DC load flow."""

from ._balance import NO_MISMATCH
from ._hvdc import read_hvdc_lines
from ._impedances import LEAST_IMPEDANCE, LOW_IMPEDANCE_MODE, Impedances
from ._method import DcMethod, DcSolution, Situation
from ._sources import at_nodes, by_island

__all__ = [
    "LEAST_IMPEDANCE",
    "LOW_IMPEDANCE_MODE",
    "NO_MISMATCH",
    "DcMethod",
    "DcSolution",
    "Impedances",
    "Situation",
    "at_nodes",
    "by_island",
    "read_hvdc_lines",
]
