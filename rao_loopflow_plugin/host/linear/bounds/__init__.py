"""Lower bounds on what a leaf can cost at any set-points, so that most leaves need no model of their own."""

from ._bounds import CostBounds, Leaf
from ._room import MoveLimits

__all__ = ["CostBounds", "Leaf", "MoveLimits"]
