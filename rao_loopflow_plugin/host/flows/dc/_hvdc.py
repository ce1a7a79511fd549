"""HVDC lines: at a set-point, with losses, or emulating an AC line up to their limits."""

import math

import attrs
import numpy as np
import pandas as pd
import pypowsybl as pp

from ...grid import AC_EMULATION, HVDC_FORWARD, Grid, Islands, Step, Steps


@attrs.frozen
class Droop:
    """flow = offset + susceptance * (angle at side 1 - angle at side 2), from `least` to `most`."""

    offset: float
    susceptance: float
    least: float
    most: float


@attrs.frozen
class HvdcLine:
    id: str
    terminals: tuple[int, int]
    set_point: float  # from side 1 to side 2, as the rectifier takes it
    efficiencies: tuple[float, float]  # of the converters
    loss_per_mw_squared: float  # of the cable
    droop: Droop | None

    def injections(self, set_point: float) -> tuple[float, float]:
        """What it gives the grid at each side."""
        rectifier, inverter = self.efficiencies if set_point >= 0 else self.efficiencies[::-1]
        sent = abs(set_point) * rectifier
        delivered = (sent - self.loss_per_mw_squared * sent**2) * inverter
        return (-set_point, delivered) if set_point >= 0 else (delivered, set_point)

    def is_running(self, islands: Islands) -> bool:
        """Each converter needs more on its bus than converters and fictitious loads."""
        ends = list(self.terminals)
        return bool(islands.beside_converters[islands.terminal_buses[ends]].all() and islands.attached[ends].all())

    def is_emulating(self, islands: Islands, steps: Steps) -> bool:
        if self.droop is None or Step("ac_emulation", self.id, False) in steps:
            return False
        one, two = islands.of_terminals(np.array(self.terminals))
        return bool(one == two and islands.attached[list(self.terminals)].all())


def read_hvdc_lines(grid: Grid, parameters: pp.loadflow.Parameters) -> list[HvdcLine]:
    network = grid.as_read()
    if not grid.wiring.hvdc_terminals.size:
        return []
    tables = (network.get_vsc_converter_stations, network.get_lcc_converter_stations)
    efficiency = 1 - pd.concat([table(attributes=["loss_factor"]) for table in tables]).loss_factor / 100
    droops = _droops(grid) if parameters.hvdc_ac_emulation else {}
    lines = []
    for line, (one, two) in zip(network.get_hvdc_lines().itertuples(), grid.wiring.hvdc_terminals.T, strict=True):
        lines.append(
            HvdcLine(
                id=line.Index,
                terminals=(int(one), int(two)),
                set_point=line.target_p if line.converters_mode == HVDC_FORWARD else -line.target_p,
                efficiencies=(efficiency[line.converter_station1_id], efficiency[line.converter_station2_id]),
                loss_per_mw_squared=line.r / line.nominal_v**2,
                droop=droops.get(line.Index),
            )
        )
    return lines


def _droops(grid: Grid) -> dict[str, Droop]:
    """Only lines between voltage-source converters can emulate."""
    network = grid.as_read()
    lines, ranges = network.get_hvdc_lines(), network.get_extensions("hvdcOperatorActivePowerRange")
    capable = set(network.get_vsc_converter_stations(attributes=["hvdc_line_id"]).hvdc_line_id)
    droops = {}
    for control in network.get_extensions(AC_EMULATION).itertuples():
        name = control.Index
        if control.enabled and control.droop and name in capable:
            forward = backward = lines.max_p[name]
            if name in ranges.index:
                forward, backward = ranges.opr_from_cs1_to_cs2[name], ranges.opr_from_cs2_to_cs1[name]
            droops[name] = Droop(control.p0, control.droop * 180 / math.pi, -backward, forward)
    return droops
