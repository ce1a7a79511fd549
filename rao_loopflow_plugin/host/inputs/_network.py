"""Grid files: whatever pypowsybl reads, made clean first where it is text."""

import bz2
import gzip
import io
import lzma
import math
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

import attrs
import pypowsybl as pp
from pypowsybl.network import Network

from ...common import some
from ..documents import xml
from ..files import (
    GRID,
    MOST_BYTES,
    check_zip_entries,
    checked_structure,
    decode,
    identified,
    opening,
    read_bytes,
    read_capped,
    refuse,
    too_large,
    wrong_file,
)
from ._powsybl import importing
from ._ucte import clean_ucte, lost_injections, ucte_faults

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_BINARY_SUFFIXES = (".biidm", ".bin", ".mat")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_RDF = re.compile(r"<\w+:RDF\b")
_HEAD = 10_000
_UNSUPPORTED = "Unsupported file format"
_MOST_FAULTS = 10
_REMEDY = "Check that it is a whole grid file, such as UCTE, XIIDM or zipped CGMES."


@attrs.define
class GridReading:
    """What one reading of a grid is given, and what it finds beside the network."""

    options: dict[str, str] = attrs.Factory(dict)  # of the UCTE import
    warnings: list[str] = attrs.Factory(list)
    ucte: bytes | None = None  # the file's text, clean and in its own encoding and line ends


def read_network(path: Path, reading: GridReading | None = None) -> Network:
    network = _load(path, reading or GridReading())
    # PowSyBl takes these, and its load flow then gives flows that mean nothing.
    kilovolts = network.get_voltage_levels(attributes=["nominal_v"]).nominal_v
    if endless := kilovolts.index[kilovolts == math.inf].tolist():
        raise refuse(path, f"the voltage level {some(endless)} has an infinite nominal voltage. Give it in kV.")
    return network


def _load(path: Path, reading: GridReading) -> Network:
    try:
        data, name = _unpacked(read_bytes(path), path)
        members = _checked_members(data, path) if data.startswith(_ZIP) else {}
    except _DAMAGE as error:
        raise refuse(path, f"is a damaged archive ({error}). Pack or copy it again.") from None
    with importing(path, _REMEDY):
        if data.startswith(_ZIP):
            return _load_archive(data, members, path, reading)
        if name.lower().endswith(_BINARY_SUFFIXES):
            return pp.network.load(path.absolute())
        return _load_text(data, name, path, reading)


def _unpacked(data: bytes, path: Path) -> tuple[bytes, str]:
    for magic, unpack in _UNPACKERS.items():
        if data.startswith(magic):
            return read_capped(unpack(io.BytesIO(data)), path), path.stem
    return data, path.name


def _checked_members(data: bytes, path: Path) -> dict[str, bytes]:
    """Without folders, and what macOS adds."""
    check_zip_entries(io.BytesIO(data), path)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise too_large(path)
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store$", name)]
        return {name: archive.read(name) for name in names}


def _load_archive(data: bytes, members: dict[str, bytes], path: Path, reading: GridReading) -> Network:
    """A grid in one text file gets the same care as if it were not packed."""
    if not members:
        raise refuse(path, "is an empty archive. Pack the grid again.")
    if len(members) == 1:
        ((name, content),) = members.items()
        if not name.lower().endswith((*_BINARY_SUFFIXES, ".zip")) and not _RDF.search(
            content[:_HEAD].decode("latin-1")
        ):
            return _load_text(content, PurePosixPath(name).name, Path(f"{path}/{name}"), reading)
    for name, content in members.items():
        if name.lower().endswith((".xml", ".xiidm", ".iidm")):
            xml.checked_xml(decode(content, path / name), path / name)
    try:
        return pp.network.load_from_binary_buffer(io.BytesIO(data))
    except pp.PyPowsyblError as error:
        if _UNSUPPORTED in str(error):
            fault = f"is an archive of {some(list(members))}, which is not one grid that pypowsybl reads"
            raise refuse(path, f"{fault}. Pack one grid file, or the profiles of one CGMES model.") from None
        raise


def _load_text(data: bytes, name: str, path: Path, reading: GridReading) -> Network:
    # UCTE and PSS/E have no way to mark an encoding. Latin-1 keeps their columns and loses no byte.
    fixed_columns = not data.lstrip().startswith((b"<", b"{"))
    text = decode(data, path, fallback="latin-1" if fixed_columns else None)
    if text.lstrip().startswith("##"):
        return _load_ucte(text, data, path, reading)
    try:
        return _load_other_text(text, name, path)
    except pp.PyPowsyblError as error:
        if _UNSUPPORTED not in str(error):
            raise
        evidence = f"{opening(text)}, and pypowsybl has no reader for it"
        if identified(text)[0] == GRID:
            evidence = "it looks like one, but does not start with a version that pypowsybl knows"
        raise wrong_file(path, text, GRID, evidence) from None


def _load_other_text(text: str, name: str, path: Path) -> Network:
    start = text.lstrip()
    if start.startswith("<"):
        text = xml.checked_xml(text, path)
        if _RDF.search(text[:_HEAD]):
            return pp.network.load(path.absolute())  # CGMES: the other profiles lie beside this file
        return pp.network.load_from_string("grid.xiidm", text)
    if start.startswith("{"):
        checked_structure(text, path)
        name = name if name.lower().endswith(".rawx") else "grid.jiidm"
    return pp.network.load_from_string(name.lower(), text)


def _load_ucte(text: str, data: bytes, path: Path, reading: GridReading) -> Network:
    clean = clean_ucte(text, path, reading.warnings)
    reading.ucte = _encoded_like(data, clean)
    try:
        network = pp.network.load_from_string("grid.uct", clean, reading.options)
    except pp.PyPowsyblError:
        if faults := ucte_faults(text):
            raise refuse(path, *faults[:_MOST_FAULTS]) from None
        raise
    reading.warnings += lost_injections(network, path)
    return network


def _encoded_like(data: bytes, text: str) -> bytes:
    """In Latin-1 if it was, and otherwise in UTF-8."""
    text = text.replace("\n", "\r\n") if b"\r\n" in data else text
    is_latin = b"\0" not in data and data.decode(errors="replace").encode() != data
    return text.encode("latin-1" if is_latin else "utf-8")
