"""Refusing a zip of too many entries before `zipfile` makes an object of each."""

from pathlib import Path
from typing import IO

from ._text import MIB, refuse

_MOST_ENTRIES = 10_000
_ENTRY = b"PK\x01\x02"  # how each record of a zip's directory starts


def check_zip_entries(file: IO[bytes], path: Path) -> None:
    """The records are counted, because `zipfile` reads them all whatever number the zip declares."""
    count, tail = 0, b""
    while chunk := file.read(MIB):
        count += (tail + chunk).count(_ENTRY)
        tail = chunk[1 - len(_ENTRY) :]
        if count > _MOST_ENTRIES:
            raise refuse(path, f"has more than {_MOST_ENTRIES} entries. Check that it is the right file.")
