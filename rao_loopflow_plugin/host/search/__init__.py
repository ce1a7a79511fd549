"""The search over network actions, and whole runs."""

from ._case import new_case
from ._description import describe, describe_decision
from ._improving import Improver, improving
from ._perimeters import everything
from ._run import Outcome, assess, check, optimise, virtual_costs

__all__ = [
    "Improver",
    "Outcome",
    "assess",
    "check",
    "describe",
    "describe_decision",
    "everything",
    "improving",
    "new_case",
    "optimise",
    "virtual_costs",
]
