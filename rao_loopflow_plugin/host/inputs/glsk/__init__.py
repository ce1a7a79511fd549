"""The GLSK readers."""

from ._file import GlskFile
from ._keys import zone_keys
from ._read import read_glsk

__all__ = ["GlskFile", "read_glsk", "zone_keys"]
