"""Carrying out steps on a pypowsybl network."""

from collections.abc import Iterable, Mapping
from typing import Any

from pypowsybl.network import Network

from ._steps import BRANCH_TERMINALS, CLOSE, INJECTION_TERMINAL, LEGS, OPEN, Step

# PowSyBl gives an HVDC line a direction, and a set-point that is never negative.
HVDC_FORWARD = "SIDE_1_RECTIFIER_SIDE_2_INVERTER"
HVDC_BACKWARD = "SIDE_1_INVERTER_SIDE_2_RECTIFIER"
AC_EMULATION = "hvdcAngleDroopActivePowerControl"


def apply_steps(network: Network, steps: Iterable[Mapping[str, Any]]) -> None:
    """Steps as a result holds them."""
    for step in steps:
        apply_step(network, Step(step["kind"], step["element"], step["value"]))


def apply_step(network: Network, step: Step) -> None:
    kind, element, value = step
    if kind == "switch":
        network.update_switches(id=element, open=value == OPEN)
    elif kind == INJECTION_TERMINAL:
        network.update_injections(id=element, connected=value == CLOSE)
    elif kind in BRANCH_TERMINALS or kind in LEGS:
        update = network.update_3_windings_transformers if kind in LEGS else network.update_branches
        side: dict[str, Any] = {f"connected{kind[-1]}": value == CLOSE}
        update(id=element, **side)
    elif kind == "tap":
        network.update_phase_tap_changers(id=element, tap=int(value))
    elif kind == "sections":
        network.update_shunt_compensators(id=element, section_count=int(value))
    elif kind == "generator":
        network.update_generators(id=element, target_p=float(value))
    elif kind == "load":
        network.update_loads(id=element, p0=float(value))
    elif kind == "boundary_line":
        network.update_boundary_lines(id=element, p0=float(value))
    elif kind == "hvdc":
        mode = HVDC_BACKWARD if value < 0 else HVDC_FORWARD
        network.update_hvdc_lines(id=element, converters_mode=mode, target_p=abs(float(value)))
    elif kind == "ac_emulation":
        network.update_extensions(AC_EMULATION, id=element, enabled=bool(value))
    else:
        raise ValueError(f"{element!r}: unknown kind of step {kind!r}.")
