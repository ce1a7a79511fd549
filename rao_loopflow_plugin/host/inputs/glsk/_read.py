"""Telling the formats of a GLSK apart."""

from datetime import datetime
from pathlib import Path

from ...documents import xml
from ...files import GLSK, read_text, wrong_file
from ._cim import read_cim_glsk
from ._file import GlskFile
from ._ucte import read_ucte_glsk


def read_glsk(path: Path, timestamp: datetime | None, warnings: list[str]) -> GlskFile:
    text = read_text(path)
    root = xml.parse_xml(text, path, GLSK, "GSKDocument", "GLSK_MarketDocument")
    if xml.name(root).lower() == "glsk_marketdocument":
        return read_cim_glsk(root, path, timestamp)
    if not xml.descendants(root, "GSKSeries"):
        raise wrong_file(path, text, GLSK, "it has no GSKSeries")
    return read_ucte_glsk(root, path, timestamp, warnings)
