"""What a decision costs within a perimeter. The linear problem and the search both ask."""

from ._judge import LEAST_GAIN, NO_COST, Candidate, Judge
from ._promises import Bands, Promises, alone

__all__ = ["LEAST_GAIN", "NO_COST", "Bands", "Candidate", "Judge", "Promises", "alone"]
