"""Many grids with one set of other inputs, and the folder that holds their results."""

from ._reading import Day, read_day
from ._run import Order, run_day

__all__ = ["Day", "Order", "read_day", "run_day"]
