"""The linear problem, the choice of taps, and one filler per concern."""

from ._deadline import Deadline
from ._set_points import LEAST_GAIN, SetPointSearch
from ._solving import HardRowsBroken, Linearisation

__all__ = ["LEAST_GAIN", "Deadline", "HardRowsBroken", "Linearisation", "SetPointSearch"]
