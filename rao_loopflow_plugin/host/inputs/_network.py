"""Grid files: whatever pypowsybl reads, made clean first where it is text."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pypowsybl as pp
from pypowsybl.network import Network

from ._formats import GRID, opening, wrong_file
from ._json import checked_structure
from ._powsybl import importing
from ._text import MOST_BYTES, decode, read_bytes, read_capped, refuse, too_large
from ._ucte import clean_ucte, ucte_faults
from ._xml import checked_xml

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_BINARY_SUFFIXES = (".biidm", ".bin", ".mat")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_MOST_FAULTS = 10
_REMEDY = "Check that it is a whole grid file, such as UCTE, XIIDM or zipped CGMES."


def read_network(path: Path, warnings: list[str] | None = None) -> Network:
    try:
        data, name = _unpacked(read_bytes(path), path)
        if data.startswith(b"PK\x03\x04"):
            _check_archive(data, path)
    except _DAMAGE as error:
        raise refuse(path, f"is a damaged archive ({error}). Pack or copy it again.") from None
    with importing(path, _REMEDY):
        if data.startswith(b"PK\x03\x04"):
            return pp.network.load_from_binary_buffer(io.BytesIO(data))
        if name.lower().endswith(_BINARY_SUFFIXES):
            return pp.network.load(path)
        return _load_text(data, name, path, [] if warnings is None else warnings)


def _unpacked(data: bytes, path: Path) -> tuple[bytes, str]:
    for magic, unpack in _UNPACKERS.items():
        if data.startswith(magic):
            return read_capped(unpack(io.BytesIO(data)), path), path.stem
    return data, path.name


def _check_archive(data: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise too_large(path)
        for member in archive.namelist():
            if member.lower().endswith((".xml", ".xiidm", ".iidm")):
                checked_xml(decode(archive.read(member), path / member), path / member)


def _load_text(data: bytes, name: str, path: Path, warnings: list[str]) -> Network:
    # UCTE and PSS/E have no way to mark an encoding. Latin-1 keeps their columns and loses no byte.
    fixed_columns = not data.lstrip().startswith((b"<", b"{"))
    text = decode(data, path, fallback="latin-1" if fixed_columns else None)
    if text.lstrip().startswith("##"):
        return _load_ucte(text, path, warnings)
    try:
        return _load_other_text(text, name, path)
    except pp.PyPowsyblError as error:
        if "Unsupported file format" in str(error):
            raise wrong_file(path, text, GRID, f"{opening(text)}, and pypowsybl has no reader for it") from None
        raise


def _load_other_text(text: str, name: str, path: Path) -> Network:
    start = text.lstrip()
    if start.startswith("<"):
        text = checked_xml(text, path)
        if re.search(r"<\w+:RDF\b", text[:10_000]):
            return pp.network.load(path)  # CGMES: the other profiles lie beside this file
        return pp.network.load_from_string("grid.xiidm", text)
    if start.startswith("{"):
        checked_structure(text, path)
        name = name if name.lower().endswith(".rawx") else "grid.jiidm"
    return pp.network.load_from_string(name.lower(), text)


def _load_ucte(text: str, path: Path, warnings: list[str]) -> Network:
    try:
        return pp.network.load_from_string("grid.uct", clean_ucte(text, path, warnings))
    except pp.PyPowsyblError:
        if faults := ucte_faults(text):
            raise refuse(path, *faults[:_MOST_FAULTS]) from None
        raise
