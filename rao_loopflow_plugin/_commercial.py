"""Commercial flow: the part of a CNEC's flow that cross-border trade explains.

commercial(c) = sum over zones z in LFC of PTDF(c, z) * NP(z)
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ._values import HUGE, NOISE, number, some
from .common import Floats, Indices, area, country
from .contract import ContractError, InputError


@attrs.frozen(eq=False)
class Trade:
    """The zones in the commercial-flow sum."""

    columns: Indices  # positions in `case.zones`
    net_positions: Floats

    def by_zone(self, ptdf: Floats, rows: Indices) -> Floats:
        """Each zone's share of the commercial flow of each of `rows`."""
        shares: Floats = ptdf[rows].take(self.columns, axis=1) * self.net_positions
        return shares


def read_trade(
    zones: Sequence[str], net_positions: Mapping[str, float], chosen: frozenset[str], warnings: list[str]
) -> Trade:
    """Pair the PTDF columns with their net positions, and keep the zones of `loop-flow-countries`."""
    if not len(zones) or not len(net_positions):
        raise InputError(
            "loop flows need zones and their net positions, and the case has none. "
            "Give a GLSK: only an optimisation with the loop-flow limit off needs none.",
            subjects="net_positions" if len(zones) else "zones",
        )
    if len(dict(net_positions)) < len(net_positions):
        raise ContractError("case.net_positions lists a zone twice. Give one figure for each.")
    names = _pairing_names([*zones], [*dict(net_positions)])
    exports = {names[zone]: number(value) for zone, value in net_positions.items()}
    if wrong := [zone for zone, value in exports.items() if not abs(value) < HUGE]:
        raise ContractError(f"case.net_positions: no finite value for zone {some(wrong)}. Give each in MW.")
    columns = {names[zone]: column for column, zone in enumerate(zones)}
    summed = _summed({*columns, *exports}, chosen)
    if orphans := sorted(z for z in summed - columns.keys() if abs(exports[z]) > NOISE):
        warnings.append(
            f"Zone {some(orphans, 50)} has a net position but no GLSK, so its trade counts as loop flow. "
            "Add it to the GLSK or the virtual hubs."
        )
    used = [zone for zone in columns if zone in summed and zone in exports]
    if not used:
        raise InputError(
            f"no zone in the commercial-flow sum has both a GLSK ({some(columns)}) and a net position "
            f"({some(exports)}). Check that the two name the same zones, and check loop-flow-countries.",
            subjects="zones",
        )
    trade = Trade(np.array([columns[zone] for zone in used]), np.array([exports[zone] for zone in used]))
    _warn_of_imbalance(trade.net_positions, warnings)
    return trade


def _pairing_names(zones: list[str], traders: list[str]) -> dict[str, str]:
    """A name for each zone under which 'FR' and its EIC meet, unless that would merge two zones."""
    if len(set(zones)) < len(zones):
        twice = [zone for zone in zones if zones.count(zone) > 1]
        raise ContractError(f"case.zones: duplicate zone {some(twice)}. List each once.")
    counts = Counter(map(area, zones)) | Counter(map(area, traders))
    return {name: name if counts[area(name)] > 1 else area(name) for name in (*zones, *traders)}


def _summed(zones: set[str], chosen: frozenset[str]) -> set[str]:
    spellings = {zone: {area(zone), country(zone)} for zone in zones}
    if unknown := sorted(chosen.difference(*spellings.values())):
        raise InputError(
            f"parameter loop-flow-countries: unknown zone {some(unknown)}. Choose among {some(sorted(zones), 50)}.",
            subjects="parameters",
        )
    return {zone for zone in zones if not chosen or chosen & spellings[zone]}


def _warn_of_imbalance(net_positions: Floats, warnings: list[str]) -> None:
    # Losses on tie lines leave a little: allow 1 MW, or 1 % of the volume traded.
    total = net_positions.sum()
    if abs(total) > max(1.0, 0.01 * np.abs(net_positions).sum() / 2):
        warnings.append(
            f"The net positions in the commercial-flow sum add up to {total:.1f} MW, not 0, so loop flows "
            "depend on the slack. Check loop-flow-countries, the GLSK and the virtual hubs."
        )
