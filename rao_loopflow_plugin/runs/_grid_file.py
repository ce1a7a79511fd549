"""The grid with a result's preventive decision, as a file. Import it only once `load_host` has passed."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pypowsybl import PyPowsyblError
from pypowsybl.loadflow import run_dc
from pypowsybl.network import Network

from ..contract import InputError
from ..host.inputs import cause, read_network
from ._result import Result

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


class GridFile:
    """It reads the grid for itself, so nothing that a run prepares gets into the file."""

    def __init__(self, source: Path, target: Path) -> None:
        """What cannot be written is refused now, before the long work."""
        if target.suffix.lower() not in _FORMATS:
            raise InputError(f"{target}: must end in one of {', '.join(_FORMATS)}, which sets the format.")
        self._network, self._target = read_network(source), target
        if not _is_lossless(target):
            _exported(self._network, target)

    def with_decision(self, result: Result) -> tuple[bytes, list[str]]:
        """The file's content, and warnings of what its format loses."""
        network, target = self._network, self._target
        result.apply(network)
        data = _exported(network, target)
        losses = () if _is_lossless(target) else _losses(network, data, target)
        return data, [f"{target} {loss} XIIDM keeps everything." for loss in losses]


def _is_lossless(target: Path) -> bool:
    return _FORMATS[target.suffix.lower()].endswith("IIDM")


def _exported(network: Network, target: Path) -> bytes:
    name = _FORMATS[target.suffix.lower()]
    try:
        if name == "CGMES":  # one file for each profile
            return bytes(network.save_to_binary_buffer(name).getvalue())
        with tempfile.TemporaryDirectory(prefix="rao-loopflow-") as folder:
            network.save(Path(folder, "grid"), name)
            (written,) = Path(folder).iterdir()
            # PSS/E is written back in the form that was read.
            if name == "PSS/E" and written.suffix.lower() != target.suffix.lower():
                raise InputError(f"{target}: this grid is written as {written.suffix}. Give the name that ending.")
            return written.read_bytes()
    except PyPowsyblError as error:
        raise InputError(
            f"{target}: pypowsybl cannot write this grid as {name}: {cause(error)}. Give a name that ends in .xiidm."
        ) from None


def _losses(network: Network, data: bytes, target: Path) -> Iterator[str]:
    """Other formats round figures and lack features, so the file is read back and its DC flows are compared."""
    try:
        with tempfile.TemporaryDirectory(prefix="rao-loopflow-") as folder:
            (path := Path(folder, f"grid{target.suffix.lower()}")).write_bytes(data)
            ours, theirs = _dc_flows(network), _dc_flows(read_network(path))
    except (InputError, PyPowsyblError):
        yield "could not be read back, so its flows were not compared with ours."
        return
    if lost := ours.index.difference(theirs.index).tolist():
        yield f"gives {len(lost)} of {len(ours)} branches other ids, such as {lost[0]!r}, so a CRAC will not find them."
    gaps = (ours - theirs).abs().dropna()
    if (gaps > _SAME_FLOW).any():
        yield f"gives DC flows that differ from ours by up to {gaps.max():.1f} MW, on {gaps.idxmax()!r}."


def _dc_flows(network: Network) -> Any:
    run_dc(network)
    return network.get_branches(attributes=["p1"]).p1.fillna(0.0)
