"""Reading all of one timestamp's files."""

import logging
from datetime import datetime
from pathlib import Path

import attrs
from pypowsybl.network import Network

from ..model._grid import Grid
from ..model._study import Study
from ._core_practice import follow_core_practice
from ._network import read_network
from ._refprog import read_refprog
from ._settings import read_settings
from ._zones import read_zones
from .crac._borders import border_crac
from .crac._read import read_crac

_log = logging.getLogger(__name__)


@attrs.frozen(kw_only=True)
class Inputs:
    network: Path | Network  # a network is the run's own, and gets changed
    crac: Path | None = None  # without one, every cross-border branch is watched
    crac_parameters: Path | None = None
    glsk: Path | None = None
    parameters: Path | None = None
    refprog: Path | None = None
    virtual_hubs: Path | None = None
    timestamp: datetime | None = None
    core_cc: bool = False
    preventive_only: bool = False


def read_study(inputs: Inputs, *, optimising: bool) -> Study:
    warnings: list[str] = []
    settings = read_settings(inputs.parameters, warnings, optimising=optimising)
    net_positions = read_refprog(inputs.refprog, inputs.timestamp, warnings) if inputs.refprog else None
    _log.info("Reading the grid")
    network = read_network(inputs.network, warnings) if isinstance(inputs.network, Path) else inputs.network
    if inputs.core_cc:
        follow_core_practice(network)
    grid = Grid(network)
    if inputs.crac is None:
        crac = border_crac(grid, settings.unit)
    else:
        _log.info("Reading the CRAC")
        crac = read_crac(inputs.crac, grid, settings, inputs.timestamp, warnings, optimising=optimising)
    _log.info("Reading zones and net positions")
    zoning = read_zones(inputs.glsk, inputs.virtual_hubs, net_positions, grid, inputs.timestamp, warnings)
    return Study(grid, settings, crac, zoning.zones, zoning.programme, warnings)
