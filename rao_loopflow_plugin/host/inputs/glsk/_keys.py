"""From a GLSK's blocks to the key of each injection.

key(injection) = sum over the zone's blocks of  share * weight(injection) / the block's total weight
"""

import functools
from collections import defaultdict
from pathlib import Path

from ....common import country_of, some
from ...files import refuse
from ...grid import Grid
from ...model import Zones
from ._file import GENERATOR, LOAD, Block, GlskFile

_UCTE_SUFFIXES = {GENERATOR: "_generator", LOAD: "_load"}
_IDLE_MW = 1e-5  # as in OpenRAO, so that a block of idle units has equal keys
_ROUNDING_OF_SHARES = 0.011


def zone_keys(file: GlskFile, path: Path, grid: Grid, warnings: list[str]) -> Zones:
    injections = _KeyedInjections(grid, path)
    parts: dict[str, list[tuple[float, dict[str, float]]]] = defaultdict(list)
    for block in file.blocks:
        if block.share < 0:
            raise refuse(path, f"{block.area} has a share of {100 * block.share:g} %. Give 0 or more.")
        if block.share and (keys := _scaled(injections.weights(block), block.area, path)):
            parts[block.area].append((block.share, keys))
    if not parts:
        raise refuse(path, "names no connected generator or load of the grid. Check that it belongs to this grid.")
    if injections.unknown:
        warnings.append(
            f"The GLSK nodes {some(list(dict.fromkeys(injections.unknown)))} have no generator or load of their kind "
            "in the grid, and are left out. With --core-cc, any node of the grid may be named."
        )
    if empty := sorted(file.areas - parts.keys()):
        warnings.append(f"The GLSK gives {some(empty)} no connected injection at the timestamp.")
    return {area: _added(parts[area], area, warnings) for area in sorted(parts)}


def _scaled(weights: dict[str, float], area: str, path: Path) -> dict[str, float]:
    total = sum(weights.values())
    if weights and not abs(total) > 1e-9 * max(map(abs, weights.values())):
        raise refuse(path, f"the factors of {area} add up to 0. Give factors that add up to 1.")
    return {injection: weight / total for injection, weight in weights.items()}


def _added(parts: list[tuple[float, dict[str, float]]], area: str, warnings: list[str]) -> dict[str, float]:
    total = sum(share for share, _ in parts)
    if abs(total - 1) > _ROUNDING_OF_SHARES:
        warnings.append(
            f"The GLSK's shares for {area} that have a connected injection add up to {100 * total:g} %, "
            "and are scaled to 100 %."
        )
    added: dict[str, float] = defaultdict(float)
    for share, keys in parts:
        for injection, key in keys.items():
            added[injection] += share / total * key
    return dict(added)


class _KeyedInjections:
    def __init__(self, grid: Grid, path: Path) -> None:
        self.grid, self.path = grid, path
        self.unknown: list[str] = []  # the names asked for in vain

    def weights(self, block: Block) -> dict[str, float]:
        """Of the block's injections in the main synchronous area."""
        found = self._in_country(block) if block.names is None else [self._find(n, block.kind) for n in block.names]
        weights: dict[str, float] = defaultdict(float)
        for position, injection in enumerate(found):
            if injection in self.grid.main_injections:
                weight = self._powers[injection] if block.factors is None else block.factors[position]
                if weight:
                    weights[injection] += weight
        return weights

    def _find(self, name: str, kind: str) -> str:
        """The injection that has this id or stands at this node. A line to an X-node is of either kind."""
        grid, suffix = self.grid, _UCTE_SUFFIXES[kind]
        # CGMES writes an id with an underscore in front, which its import takes off.
        ids = (name.ljust(8) + suffix, name + suffix, name, name.removeprefix("_"))
        for injection in map(grid.find, ids):
            if injection and (grid.kinds[injection] == kind or injection in grid.open_x_nodes.values()):
                return injection
        if name.upper() not in grid.open_x_nodes:
            self.unknown.append(name)
        return grid.open_x_nodes.get(name.upper(), "")

    def _in_country(self, block: Block) -> list[str]:
        country = country_of(block.area)
        if country is None:
            fault = f"{block.area} has a block for a whole country, but is not known as one"
            raise refuse(self.path, f"{fault}. Give the country's EIC, or list the nodes.")
        return self._by_country.get((country, block.kind), [])

    @functools.cached_property
    def _by_country(self) -> dict[tuple[str, str], list[str]]:
        network, wiring, found = self.grid.network, self.grid.wiring, defaultdict(list)
        for kind, table in ((GENERATOR, network.get_generators), (LOAD, network.get_loads)):
            names = table(attributes=[]).index.tolist()
            for name, node in zip(names, wiring.terminal_nodes[wiring.injection_terminals(names)], strict=True):
                found[wiring.countries[node], kind].append(name)
        return found

    @functools.cached_property
    def _powers(self) -> dict[str, float]:
        network, powers = self.grid.network, dict[str, float]()
        tables = {network.get_generators: "target_p", network.get_loads: "p0", network.get_boundary_lines: "p0"}
        for table, column in tables.items():
            sizes = table(attributes=[column])[column].abs().clip(lower=_IDLE_MW)
            powers.update(zip(sizes.index.tolist(), sizes.tolist(), strict=True))
        return powers
