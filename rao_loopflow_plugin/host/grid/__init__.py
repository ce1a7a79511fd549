"""The grid as a graph, and the steps that change it."""

from ._applying import AC_EMULATION, HVDC_FORWARD, apply_step, apply_steps
from ._grid import Y_NODE, Grid
from ._islands import Islands, components
from ._ratings import CurrentLimits, power_rating
from ._steps import (
    BRANCH_TERMINALS,
    CLOSE,
    INJECTION_TERMINAL,
    LEGS,
    NO_STEPS,
    OPEN,
    TERMINALS,
    Step,
    Steps,
    in_turn,
    rewiring,
)
from ._wiring import Wiring

__all__ = [
    "AC_EMULATION",
    "BRANCH_TERMINALS",
    "CLOSE",
    "HVDC_FORWARD",
    "INJECTION_TERMINAL",
    "LEGS",
    "NO_STEPS",
    "OPEN",
    "TERMINALS",
    "Y_NODE",
    "CurrentLimits",
    "Grid",
    "Islands",
    "Step",
    "Steps",
    "Wiring",
    "apply_step",
    "apply_steps",
    "components",
    "in_turn",
    "power_rating",
    "rewiring",
]
