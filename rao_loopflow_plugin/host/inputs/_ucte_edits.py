"""Changing records of a UCTE file in its own text. PowSyBl's export would lose what its import drops."""

from collections.abc import Collection
from typing import Any

from pypowsybl.network import Network

from ..grid import Y_NODE
from ._ucte import FIELDS, id_of, records_in

# The status of a real line, an equivalent one and a busbar coupler: in operation, and out of it.
_STATUSES = ("08", "19", "27")

Edits = dict[tuple[str, str], dict[str, str | float | bool]]  # by block and id, then by field


def with_state_of(network: Network, elements: Collection[str], original: bytes) -> bytes:
    """The file that gave the network, with the taps, statuses and powers that these elements now have."""
    encoding = "utf-8" if original.decode(errors="replace").encode() == original else "latin-1"
    ending = "\r\n" if b"\r\n" in original else "\n"
    lines, edits = original.decode(encoding).split(ending), _edits(network, set(elements))
    for number, block, record in list(records_in(lines)):
        for name, value in edits.get((block, id_of(record, block)), {}).items():
            lines[number - 1] = _with_field(lines[number - 1], block, name, value)
    return ending.join(lines).encode(encoding)


def _edits(network: Network, elements: set[str]) -> Edits:
    edits: Edits = {}

    def edit(block: str, name: str, **fields: str | float | bool) -> None:
        edits.setdefault((block, name), {}).update(fields)

    halves = network.get_boundary_lines(attributes=["connected", "bus_breaker_bus_id", "pairing_key", "p0"])
    # A transformer at an X-node is imported with a made-up node, and a boundary line from there on.
    beyond = {half.bus_breaker_bus_id: half for half in halves.itertuples() if Y_NODE in half.Index}
    columns = ["type", "connected1", "connected2", "bus_breaker_bus1_id", "bus_breaker_bus2_id"]
    for branch in network.get_branches(attributes=columns).itertuples():
        half = beyond.get(branch.bus_breaker_bus1_id) or beyond.get(branch.bus_breaker_bus2_id)
        if branch.type != "TIE_LINE" and (branch.Index in elements or (half and half.Index in elements)):
            is_in = branch.connected1 and branch.connected2 and (half is None or half.connected)
            edit("##L" if branch.type == "LINE" else "##T", branch.Index, status=bool(is_in))
    for half in halves[halves.index.isin(elements)].itertuples():
        edit("##L", half.Index, status=bool(half.connected))
        edit("##N", half.pairing_key, Pload=half.p0)
    for name, is_open in _of(network.get_switches(attributes=["open"]).open, elements):
        edit("##L", name, status=not is_open)
    for name, tap in _of(network.get_phase_tap_changers(attributes=["tap"]).tap, elements):
        edit("##R", name, **{"angle tap": str(tap)})
    loads = network.get_loads(attributes=["p0", "connected"])
    for name, power in _of(loads.p0 * loads.connected, elements):
        edit("##N", name[:8], Pload=power)
    generators = network.get_generators(attributes=["target_p", "min_p", "max_p", "connected"])
    for unit in generators[generators.index.isin(elements)].itertuples():
        edit("##N", unit.Index[:8], Pgen=-unit.target_p * unit.connected, Pmin=-unit.min_p, Pmax=-unit.max_p)
    return edits


def _of(column: Any, elements: set[str]) -> list[tuple[str, Any]]:
    return list(column[column.index.isin(elements)].items())


def _with_field(record: str, block: str, name: str, value: str | float | bool) -> str:
    """A number that is right as it stands keeps its spelling."""
    field = next(field for field in FIELDS[block] if field.name == name)
    width, old = field.end - field.start, record[field.start : field.end]
    if isinstance(value, bool):
        text = next(pair for pair in _STATUSES if old in pair)[not value]
    elif old.strip() and float(old) == float(value):
        return record
    else:
        text = value if isinstance(value, str) else _fitted(value, width)
    return record[: field.start].ljust(field.start) + text.rjust(width) + record[field.end :]


def _fitted(value: float, width: int) -> str:
    """With as many decimals as fit."""
    texts = (f"{value:z.{decimals}f}" for decimals in range(width, -1, -1))
    return next((text for text in texts if len(text) <= width), f"{value:.0e}")
