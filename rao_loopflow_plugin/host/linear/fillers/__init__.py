"""The host's own rows, one filler per concern. They are plugins on the same hooks as any other."""

from ._registration import with_fillers

__all__ = ["with_fillers"]
