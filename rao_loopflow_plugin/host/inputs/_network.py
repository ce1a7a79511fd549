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

from ._json import check_nesting
from ._powsybl import importing
from ._text import MOST_BYTES, decode, read_bytes, read_capped, refuse, too_large
from ._xml import checked_xml

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_BINARY_SUFFIXES = (".biidm", ".bin", ".mat")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
# The column at which the last field of a line or transformer that we need ends.
_UCTE_RECORD_LENGTHS = {"##L": 51, "##T": 76, "##R": 32}
_REMEDY = "Check that it is a whole grid file, such as UCTE, XIIDM or zipped CGMES."


def read_network(path: Path) -> Network:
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
        return _load_text(data, name, path)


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


def _load_text(data: bytes, name: str, path: Path) -> Network:
    # UCTE and PSS/E have no way to mark an encoding. Latin-1 keeps their columns and loses no byte.
    fixed_columns = not data.lstrip().startswith((b"<", b"{"))
    text = decode(data, path, fallback="latin-1" if fixed_columns else None)
    start = text.lstrip()
    if start.startswith("##"):
        return pp.network.load_from_string("grid.uct", _clean_ucte(text, path))
    if start.startswith("<"):
        text = checked_xml(text, path)
        if re.search(r"<\w+:RDF\b", text[:10_000]):
            return pp.network.load(path)  # CGMES: the other profiles lie beside this file
        return pp.network.load_from_string("grid.xiidm", text)
    if start.startswith("{"):
        check_nesting(text, path)
        name = name if name.lower().endswith(".rawx") else "grid.jiidm"
    return pp.network.load_from_string(name.lower(), text)


def _clean_ucte(text: str, path: Path) -> str:
    """pypowsybl takes a UCTE file that is cut short for a smaller grid, so look for the signs."""
    lines = [line.lstrip() for line in text.split("\n")]
    records = [line.rstrip().upper() if line.startswith("##") else line for line in lines if line]
    blocks = [record[:3] for record in records if record.startswith("##")]
    if not {"##L", "##T"} & set(blocks):
        raise refuse(path, "has no ##L or ##T block. The file is cut short: copy it again.")
    if 0 < len(lines[-1]) < (3 if lines[-1].startswith("#") else _UCTE_RECORD_LENGTHS.get(blocks[-1], 0)):
        raise refuse(path, f"line {len(lines)} ends in mid-record. The file is cut short: copy it again.")
    return "\n".join(records) + "\n"
