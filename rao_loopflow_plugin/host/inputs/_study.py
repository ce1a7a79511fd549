"""Reading all of one timestamp's files."""

import logging
from datetime import datetime
from pathlib import Path

import attrs
from pypowsybl.network import Network

from ..grid import Grid
from ..model import Study, Use
from ._boundaries import boundary_weights
from ._core_practice import follow_core_practice
from ._hubs import read_hubs
from ._import_options import import_options
from ._network import GridReading, read_network
from ._refprog import read_refprog
from ._request import read_request
from ._settings import read_settings
from ._zones import read_zones
from .crac import border_crac, read_crac, read_creation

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
    request: Path | None = None  # Core's F302
    timestamp: datetime | None = None
    time_of_the_grid: datetime | None = None  # it counts if no other is given
    core_cc: bool = False
    preventive_only: bool = False
    uses: tuple[Use, ...] = ()  # of a given decision; the study can compute them even where no rule allows them


def read_study(inputs: Inputs, *, optimising: bool) -> Study:
    warnings: list[str] = []
    creation = read_creation(inputs.crac_parameters)
    creation = creation.as_in_core() if inputs.core_cc else creation
    timestamp = inputs.timestamp or creation.timestamp or inputs.time_of_the_grid
    request = read_request(inputs.request, timestamp, warnings) if inputs.request else None
    hubs = read_hubs(inputs.virtual_hubs) if inputs.virtual_hubs else None
    settings = read_settings(
        inputs.parameters, warnings, optimising=optimising, request=request, hubs=hubs if inputs.core_cc else None
    )
    if hubs:
        creation = attrs.evolve(creation, hvdc_lines=[*creation.hvdc_lines, *hubs.hvdc_lines])
    net_positions = read_refprog(inputs.refprog, timestamp, warnings) if inputs.refprog else None
    _log.info("Reading the grid")
    reading = GridReading(import_options(settings.raw, inputs.parameters, warnings), warnings)
    network = read_network(inputs.network, reading) if isinstance(inputs.network, Path) else inputs.network
    added_generators = follow_core_practice(network) if inputs.core_cc else frozenset()
    grid = Grid(network, unrated=added_generators)
    if inputs.crac is None:
        crac = border_crac(grid, settings.unit)
    else:
        _log.info("Reading the CRAC")
        curative = optimising and not inputs.preventive_only
        crac = read_crac(
            inputs.crac,
            creation,
            grid,
            settings,
            timestamp,
            warnings,
            optimising=optimising,
            curative=curative,
            uses=inputs.uses,
        )
    _log.info("Reading zones and net positions")
    relative = settings.relative_margin
    names = {name for boundary in relative.boundaries for name in boundary} if relative else set()
    zoning = read_zones(inputs.glsk, hubs, net_positions, grid, timestamp, warnings, names, as_in_core=inputs.core_cc)
    boundaries = boundary_weights(relative, zoning, warnings) if relative else None
    return Study(grid, settings, crac, zoning.zones, zoning.programme, boundaries, warnings, timestamp)
