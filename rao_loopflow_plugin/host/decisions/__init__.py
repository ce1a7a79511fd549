"""A decision that someone else took: reading it, and naming the rules that it breaks."""

from ._given import Given
from ._reading import read_decision
from ._resolving import Resolved, resolve
from ._stated import differences

__all__ = ["Given", "Resolved", "differences", "read_decision", "resolve"]
