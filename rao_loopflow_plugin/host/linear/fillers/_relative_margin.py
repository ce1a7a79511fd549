"""The least relative margin."""

from .._problem import LinearProblem
from ._margin import MarginRows


class RelativeMarginRows(MarginRows):
    """maximise R, with F + S * R <= upper and F - S * R >= lower for each optimised CNEC, whose PTDF sum is S.

    That is the objective only where R >= 0. Below, margins count as they are, and `MarginRows` apply.
    """

    def applies_to(self, problem: LinearProblem) -> bool:
        return problem.relative
