"""The search over network actions, and whole runs."""

from ._improving import Effort, Improver, improving
from ._rao import new_case
from ._run import Outcome, assess, before_curative, check, optimise, virtual_costs

__all__ = [
    "Effort",
    "Improver",
    "Outcome",
    "assess",
    "before_curative",
    "check",
    "improving",
    "new_case",
    "optimise",
    "virtual_costs",
]
