"""A plan: a decision for every stage, and how it came about."""

import math

import attrs

from ..judging import Candidate
from ..model import Perimeter, Procedure


@attrs.frozen
class Failure:
    """Of one contingency's curative search."""

    cause: str
    warning: str
    spoils_the_plan: bool  # it leaves a hard row broken, or CNECs out of the cost


@attrs.frozen(eq=False)
class Plan:
    whole: Candidate
    procedure: Procedure
    perimeters: list[Perimeter]  # in which the decision was taken
    preventive_cost: float = -math.inf  # of the preventive perimeter; -inf if it has no optimised CNEC
    is_secure_after_contingencies: bool = True  # no curative perimeter has an overload or a virtual cost
    failures: dict[str, Failure] = attrs.Factory(dict)  # by contingency

    @property
    def spoilt_after(self) -> list[str]:
        return [name for name, failure in self.failures.items() if failure.spoils_the_plan]

    @property
    def cost(self) -> float:
        """For comparing plans: what a broken row or a lost state seems to gain is no gain."""
        return math.inf if self.spoilt_after else self.whole.cost
