"""The search over network actions, and whole runs."""

from ._case import new_case
from ._description import describe
from ._run import Outcome, assess, optimise

__all__ = ["Outcome", "assess", "describe", "new_case", "optimise"]
