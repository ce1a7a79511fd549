"""What a decision costs within a perimeter. The linear problem and the search both ask."""

from ._judge import LEAST_GAIN, NO_COST, Candidate, Judge

__all__ = ["LEAST_GAIN", "NO_COST", "Candidate", "Judge"]
