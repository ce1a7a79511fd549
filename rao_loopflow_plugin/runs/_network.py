"""A result's decision, taken in a caller's network or written as a grid file. Import it only after `load_host`."""

import contextlib
import tempfile
import uuid
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from msgspec.structs import asdict
from pypowsybl import PyPowsyblError
from pypowsybl.loadflow import run_dc
from pypowsybl.network import Network

from ..common import some
from ..contract import InputError
from ..host.grid import INJECTION_TERMINAL, OPEN, Step, apply_steps
from ..host.inputs import ADDED_GENERATOR, GridReading, cause, read_import_options, read_network, with_state_of
from ..results import Data, RunResult


def take_decision(result: RunResult, network: object, contingency: str | None) -> list[str]:
    """Whole or not at all: it is tried on a variant first. The elements that it changes are returned."""
    if not isinstance(network, Network):
        raise InputError(f"network: is a {type(network).__name__}. Give a pypowsybl Network.")
    steps = _steps(result, contingency)
    is_prepared = result.run.options.get("core_cc")
    steps = [*_openings_by_core(network, steps), *steps] if is_prepared else steps
    added = _added_injections(network, steps) if is_prepared else {}
    with _in_megawatts(network):
        try:
            with _scratch_variant(network):
                apply_steps(network, [step for step in steps if step["element"] not in added])
        except (PyPowsyblError, ValueError, TypeError) as error:
            raise InputError(
                f"network: cannot take the decision, and is as it was: {cause(error)}. Give the grid of the result."
            ) from None
        for name, place in added.items():
            if name.endswith("_load"):
                network.create_loads(id=name, **place, p0=0.0, q0=0.0)
            else:
                network.create_generators(id=name, **place, **ADDED_GENERATOR)
                # UCTE has no way to write that there are none.
                network.create_minmax_reactive_limits(id=name, min_q=0.0, max_q=0.0)
        apply_steps(network, steps)
    return [step["element"] for step in steps]


def _openings_by_core(network: Network, steps: list[Data]) -> list[Data]:
    """Core opens both halves of a half-open tie line, so to close one of them closes no line."""
    halves = network.get_boundary_lines(attributes=["tie_line_id", "connected"])
    half_open = halves.tie_line_id[(halves.tie_line_id != "") & ~halves.connected]
    switched = halves.tie_line_id[halves.index.isin([step["element"] for step in steps])]
    opened = halves.index[halves.tie_line_id.isin(half_open) & halves.tie_line_id.isin(switched)]
    return [Step(INJECTION_TERMINAL, half, OPEN)._asdict() for half in opened]


def _added_injections(network: Network, steps: list[Data]) -> dict[str, Data]:
    """Core's practice gives every node a generator and a load. The grid needs those that the decision uses."""
    known = network.get_identifiables().index
    levels = network.get_bus_breaker_view_buses(attributes=["voltage_level_id"]).voltage_level_id
    added = {}
    for name in (step["element"] for step in steps if step["element"] not in known):
        bus, _, kind = name.rpartition("_")
        if kind in ("generator", "load") and bus in known and bus in levels.index:
            added[name] = {"bus_id": bus, "voltage_level_id": levels[bus]}
    return added


def _steps(result: RunResult, contingency: str | None) -> list[Data]:
    actions = result.elementary_actions
    if actions is None:
        raise InputError("this result does not tell what its actions do. Run optimise again with this release.")
    known = {cnec.contingency for cnec in result.cnecs} | {None, *actions.curative}
    if contingency not in known:
        ids = some(sorted(filter(None, known))) or "none"
        raise InputError(f"contingency: {contingency!r} is not in this result, which has {ids}.")
    return list(map(asdict, [*actions.preventive, *actions.curative.get(contingency or "", [])]))


@contextlib.contextmanager
def _in_megawatts(network: Network) -> Iterator[None]:
    before, network.per_unit = network.per_unit, False
    try:
        yield
    finally:
        network.per_unit = before


@contextlib.contextmanager
def _scratch_variant(network: Network) -> Iterator[None]:
    working, scratch = network.get_working_variant_id(), uuid.uuid4().hex
    network.clone_variant(working, scratch)
    network.set_working_variant(scratch)
    try:
        yield
    finally:
        network.set_working_variant(working)
        network.remove_variant(scratch)


_FORMATS = {
    **dict.fromkeys([".xiidm", ".iidm", ".xml"], "XIIDM"),
    **dict.fromkeys([".jiidm", ".json"], "JIIDM"),
    ".biidm": "BIIDM",
    **dict.fromkeys([".uct", ".ucte"], "UCTE"),
    ".zip": "CGMES",
    ".mat": "MATPOWER",
    **dict.fromkeys([".raw", ".rawx"], "PSS/E"),
}
_SAME_FLOW = 0.1  # MW


class OutputGrid:
    """It reads the grid for itself, so nothing that a run prepares gets into the file."""

    def __init__(self, source: Path, target: Path, parameters: Path | None) -> None:
        """What cannot be written is refused now, before the long work."""
        if target.suffix.lower() not in _FORMATS:
            raise InputError(f"{target}: must end in one of {', '.join(_FORMATS)}, which sets the format.")
        reading = GridReading(read_import_options(parameters))
        self._network, self._target, self._options = read_network(source, reading), target, reading.options
        self._ucte = reading.ucte if _FORMATS[target.suffix.lower()] == "UCTE" else None
        if not (self._ucte or _is_lossless(target)):
            _exported(self._network, target)

    def with_decision(self, result: RunResult) -> tuple[bytes, list[str]]:
        """The file's content, and warnings of what its format loses."""
        network, target = self._network, self._target
        changed = take_decision(result, network, None)
        data = with_state_of(network, changed, self._ucte) if self._ucte else _exported(network, target)
        losses = () if _is_lossless(target) else _losses(network, data, target, self._options)
        return data, [f"{target} {loss} XIIDM keeps everything." for loss in losses]


def _is_lossless(target: Path) -> bool:
    return _FORMATS[target.suffix.lower()].endswith("IIDM")


def _exported(network: Network, target: Path) -> bytes:
    name = _FORMATS[target.suffix.lower()]
    try:
        packed = network.save_to_binary_buffer(name)  # not to a disk, which could be full
    except PyPowsyblError as error:
        raise InputError(
            f"{target}: pypowsybl cannot write this grid as {name}: {cause(error)}. Give a name that ends in .xiidm."
        ) from None
    if name == "CGMES":  # one file for each profile
        return bytes(packed.getvalue())
    with zipfile.ZipFile(packed) as archive:
        (written,) = archive.namelist()
        # PSS/E is written back in the form that was read.
        if name == "PSS/E" and (suffix := Path(written).suffix).lower() != target.suffix.lower():
            raise InputError(f"{target}: this grid is written as {suffix}. Give the name that ending.")
        return archive.read(written)


def _losses(network: Network, data: bytes, target: Path, options: dict[str, str]) -> Iterator[str]:
    """Other formats round figures and lack features, so the file is read back and its DC flows are compared."""
    try:
        with tempfile.TemporaryDirectory(prefix="rao-loopflow-") as folder:
            (path := Path(folder, f"grid{target.suffix.lower()}")).write_bytes(data)
            ours, theirs = _dc_flows(network), _dc_flows(read_network(path, GridReading(options)))
    except (InputError, PyPowsyblError, OSError) as error:
        why = f" ({error.strerror} in the folder for temporary files)" if isinstance(error, OSError) else ""
        yield f"could not be read back{why}, so its flows were not compared with ours."
        return
    if lost := ours.index.difference(theirs.index).tolist():
        yield f"gives {len(lost)} of {len(ours)} branches other ids, such as {lost[0]!r}, so a CRAC will not find them."
    gaps = (ours - theirs).abs().dropna()
    if (gaps > _SAME_FLOW).any():
        yield f"gives DC flows that differ from ours by up to {gaps.max():.1f} MW, on {gaps.idxmax()!r}."


def _dc_flows(network: Network) -> Any:
    run_dc(network)
    return network.get_branches(attributes=["p1"]).p1.fillna(0.0)
