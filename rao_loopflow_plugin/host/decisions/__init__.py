"""A decision that someone else took: reading it, and naming the rules that it breaks."""

from ._fields import figure
from ._given import Given, decided_by
from ._reading import read_decision
from ._resolving import Resolved, resolve

__all__ = ["Given", "Resolved", "decided_by", "figure", "read_decision", "resolve"]
