"""What a decision costs within a perimeter. The linear problem and the search both ask."""

from ._judge import NO_COST, Candidate, Judge

__all__ = ["NO_COST", "Candidate", "Judge"]
