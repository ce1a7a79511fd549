"""The CRAC readers."""

from ._borders import border_crac
from ._creation import read_creation
from ._read import read_crac

__all__ = ["border_crac", "read_crac", "read_creation"]
