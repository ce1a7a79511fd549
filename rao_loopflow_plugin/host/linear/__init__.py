"""The linear problem, the choice of taps, and one filler per concern."""

from ._deadline import Deadline
from ._hard_rows import keeps_hard_rows
from ._joint import priced_actions, relaxed_cost
from ._outlook import Outlook
from ._set_points import SetPointSearch
from ._solving import HardRowsBroken, Linearisation, inexact_psts

__all__ = [
    "Deadline",
    "HardRowsBroken",
    "Linearisation",
    "Outlook",
    "SetPointSearch",
    "inexact_psts",
    "keeps_hard_rows",
    "priced_actions",
    "relaxed_cost",
]
