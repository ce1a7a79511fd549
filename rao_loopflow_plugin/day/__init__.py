"""Many grids with one set of other inputs, and the folder that holds their results."""

from ._run import Order, run_day

__all__ = ["Order", "run_day"]
