"""The zones of the GLSK and the hubs, and their net positions under the same names."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from pathlib import Path

import attrs

from ...common import GERMAN_CONTROL_AREAS, GERMANY, country_of, some
from ..grid import Grid
from ..model import Zones
from ._hubs import Hub, HubsFile, hub_keys
from .glsk import GlskFile, read_glsk, zone_keys


@attrs.frozen
class Zoning:
    zones: Zones  # by the GLSK's name of the area, or the hub's EIC, in capitals
    programme: dict[str, float] | None
    named: dict[str, str]  # the zone of each name asked for, if it has one
    keyless_hubs: frozenset[str] = frozenset()  # the EICs and codes of those that a warning has named as such


def read_zones(
    glsk: Path | None,
    virtual_hubs: HubsFile | None,
    programme: dict[str, float] | None,
    grid: Grid,
    timestamp: datetime | None,
    warnings: list[str],
    names: Collection[str] = (),
    *,
    as_in_core: bool = False,
) -> Zoning:
    """A hub is a zone if it has a net position or is among `names`: ISO codes, EICs or hub codes, in capitals.

    In Core only the programme counts, if there is one.
    """
    zones: Zones = {}
    if glsk:
        file = read_glsk(glsk, timestamp, warnings)
        joined = _joined_areas(file.areas, programme)
        zones = zone_keys(_renamed(file, joined), glsk, grid, warnings)
        programme = None if programme is None else _summed(programme, joined)
    hubs, keyless = [], []
    if virtual_hubs:
        by_programme = as_in_core and programme is not None
        wanted = {*(programme or ()), *(() if by_programme else names)}
        hubs = [hub for hub in virtual_hubs.hubs if wanted & {hub.eic, hub.code.upper()}]
        serves_another_end = virtual_hubs.borders or virtual_hubs.hvdc_lines
        if by_programme and (keyless := [hub for hub in virtual_hubs.hubs if hub not in hubs]):
            codes = some(hub.code or hub.eic for hub in keyless)
            warnings.append(
                f"The reference programme does not name the virtual hubs {codes}. "
                "As in Core, they have no keys: their power counts as loop flow, and they are in no PTDF sum."
            )
        elif not hubs and (virtual_hubs.hubs or not serves_another_end):
            name = virtual_hubs.path.name
            warnings.append(f"No hub of {name} has a net position, so its hubs have no effect. Check --refprog.")
        zones |= hub_keys(hubs, grid, warnings)
    named = {name: zone for name in names if (zone := _zone_named(name, zones, hubs))}
    return Zoning(zones, programme, named, frozenset(name for hub in keyless for name in (hub.eic, hub.code.upper())))


def _joined_areas(areas: set[str], programme: dict[str, float] | None) -> dict[str, str]:
    """The one name for all areas of a country, unless the GLSK has each that the programme names there."""
    joined: dict[str, str] = {}
    for country in set(map(country_of, areas)) - {None}:
        own = {area for area in areas if country_of(area) == country}
        traders = {area for area in programme or () if country_of(area) == country}
        if not traders or not traders <= own:
            # Keys for the whole country make those of its control areas needless.
            whole = own.difference(GERMAN_CONTROL_AREAS)
            joined |= dict.fromkeys((whole or own) | (traders - own), min(whole, default=GERMANY))
    return joined


def _renamed(file: GlskFile, names: dict[str, str]) -> GlskFile:
    blocks = [attrs.evolve(block, area=names.get(block.area, block.area)) for block in file.blocks]
    return GlskFile(blocks, {names.get(area, area) for area in file.areas})


def _summed(programme: dict[str, float], names: dict[str, str]) -> dict[str, float]:
    exports: dict[str, float] = defaultdict(float)
    for area, export in programme.items():
        exports[names.get(area, area)] += export
    return dict(exports)


def _zone_named(name: str, zones: Zones, hubs: list[Hub]) -> str | None:
    if name in zones:
        return name
    country = country_of(name)
    found = {zone for zone in zones if country and country_of(zone) == country}
    found = found or {hub.eic for hub in hubs if hub.code.upper() == name and hub.eic in zones}
    return found.pop() if len(found) == 1 else None
