"""From a path to text: the one place that deals with sizes and encodings."""

import codecs
import re
from pathlib import Path
from typing import IO

from ...contract import InputError

MIB = 2**20
MOST_BYTES = 512 * MIB
MOST_NESTING = 64

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
_DOCUMENTS = {b"%PDF-": "a PDF document", b"\xd0\xcf\x11\xe0": "an Excel or Word document"}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']\s*([\w.-]+)""", re.IGNORECASE)


def refuse(path: Path, *faults: str) -> InputError:
    return InputError(*(f"{path}: {fault}" for fault in faults))


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        if path.stat().st_size > most:
            raise too_large(path, most)
        with path.open("rb") as file:
            return read_capped(file, path, most)
    except OSError as error:
        raise refuse(path, f"cannot be read ({error.strerror}). Check the path and its permissions.") from None


def read_capped(file: IO[bytes], path: Path, most: int = MOST_BYTES) -> bytes:
    """Pipes and archives do not tell their size beforehand."""
    data = bytearray()
    while chunk := file.read(MIB):
        data += chunk
        if len(data) > most:
            raise too_large(path, most)
    return bytes(data)


def too_large(path: Path, most: int = MOST_BYTES) -> InputError:
    return refuse(path, f"is larger than the limit of {most // MIB} MiB. Check that it is the right file.")


def too_deep(path: Path) -> InputError:
    return refuse(path, f"is nested more than {MOST_NESTING} levels deep. Check that it is the right file.")


def read_text(path: Path, most: int = MOST_BYTES) -> str:
    data = read_bytes(path, most)
    if data.startswith(_ARCHIVES):
        remedy = "Give the file inside, unless it is a workbook or an NC CRAC, which are not supported."
        raise refuse(path, f"is an archive, and only a grid may be packed. {remedy}")
    return decode(data, path)


def decode(data: bytes, path: Path, fallback: str | None = None) -> str:
    """Decode as the file marks itself, else as UTF-8, with Unix line ends."""
    for mark, kind in _DOCUMENTS.items():
        if data.startswith(mark):
            raise refuse(path, f"is {kind}, a format that is not supported. Give the file that it was made from.")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise refuse(path, f"declares the unknown encoding {encoding!r}. Save it as UTF-8.") from None
    except UnicodeError as error:
        if fallback is None or encoding != "utf-8":
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise refuse(path, f"line {line} is not {encoding.upper()} text. Save the file as UTF-8.") from None
        text = data.decode(fallback)
    # Old DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise refuse(path, "is empty. Export or copy it again.")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Every format starts with an ASCII character, so a zero beside it gives away unmarked UTF-16.
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    declared = match[1].decode().lower() if (match := _DECLARED.match(data)) else "utf-8"
    return "utf-8" if declared.startswith(("utf-16", "utf-32")) else declared
