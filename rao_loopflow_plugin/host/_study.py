"""One timestamp's inputs, read and put together."""

import logging
from datetime import datetime
from pathlib import Path

import attrs

from ..contract import SimpleCase
from ._actions import RangeAction
from ._grid import Grid
from .inputs._core_practice import follow_core_practice
from .inputs._crac import Crac, read_crac
from .inputs._glsk import Zones, read_glsk
from .inputs._hubs import read_hubs
from .inputs._network import read_network
from .inputs._refprog import read_refprog
from .inputs._settings import Settings, read_settings

_log = logging.getLogger(__name__)


@attrs.frozen(kw_only=True)
class Inputs:
    network: Path
    crac: Path
    glsk: Path | None = None
    parameters: Path | None = None
    refprog: Path | None = None
    virtual_hubs: Path | None = None
    timestamp: datetime | None = None
    core_cc: bool = False


@attrs.frozen(eq=False)
class Study:
    grid: Grid
    settings: Settings
    crac: Crac
    zones: Zones
    net_positions: dict[str, float]
    warnings: list[str]

    @property
    def movable(self) -> list[RangeAction]:
        return [action for action in self.crac.range_actions if action.movable]

    def new_case(self) -> SimpleCase:
        return SimpleCase(
            parameters=self.settings.raw,
            unit=self.settings.unit,
            cnecs=self.crac.cnecs.sides,
            zones=list(self.zones),
            net_positions=self.net_positions,
        )


def read_study(inputs: Inputs, *, optimising: bool) -> Study:
    warnings: list[str] = []
    settings = read_settings(inputs.parameters, warnings, optimising=optimising)
    net_positions = read_refprog(inputs.refprog, inputs.timestamp, warnings) if inputs.refprog else {}
    _log.info("Reading the grid")
    network = read_network(inputs.network)
    if inputs.core_cc:
        follow_core_practice(network)
    grid = Grid(network)
    _log.info("Reading the CRAC")
    crac = read_crac(inputs.crac, grid, settings, inputs.timestamp, warnings, optimising=optimising)
    _log.info("Reading zones and net positions")
    zones = read_glsk(inputs.glsk, grid, inputs.timestamp, warnings) if inputs.glsk else {}
    if inputs.virtual_hubs:
        zones |= read_hubs(inputs.virtual_hubs, grid, net_positions, warnings)
    if zones and not inputs.refprog:
        net_positions = grid.net_positions(settings.load_flow)
    return Study(grid, settings, crac, zones, net_positions, warnings)
