"""The search over network actions, and whole runs."""

from ._improving import Effort, Improver, improving
from ._rao import new_case
from ._run import Outcome, Searches, assess, before_curative, both_searches, check, optimise, virtual_costs

__all__ = [
    "Effort",
    "Improver",
    "Outcome",
    "Searches",
    "assess",
    "before_curative",
    "both_searches",
    "check",
    "improving",
    "new_case",
    "optimise",
    "virtual_costs",
]
