"""The search over network actions, and whole runs."""

from ._case import new_case
from ._description import describe
from ._plan import DecidedBy
from ._run import Outcome, assess, check, optimise

__all__ = ["DecidedBy", "Outcome", "assess", "check", "describe", "new_case", "optimise"]
