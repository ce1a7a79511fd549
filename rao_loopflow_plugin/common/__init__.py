"""Facts of the field and small helpers that plugin, host and results all use. It imports none of them."""

from ._names import some

__all__ = ["some"]
