"""When each search stops, which searches run, and which plan wins. Every figure is a cost: lower is better.

The stop rules are those of OpenRAO's `TreeParameters`, and `runs_second_preventive` is its
`shouldRunSecondPreventiveRao`. A perimeter is secure at a cost of 0 or less.
"""

import math

import attrs

from ..judging import LEAST_GAIN, NO_COST, Candidate
from ..model import Settings
from ._perimeters import FullDecision

# A smaller rise in cost is what the solver and the iterations leave, and would not show in a message.
_NO_RISE = 0.005


@attrs.frozen
class StopRule:
    target: float  # the search stops at this cost or less, if none of it is virtual
    depth: float  # or after taking this many network actions or combinations
    breadth: float = math.inf  # at each depth, it computes in full no more children than these, if bounds rank them


def preventive_stop(settings: Settings) -> StopRule:
    return StopRule(0.0 if settings.stop_when_secure else -math.inf, settings.depth)


def curative_stop(settings: Settings, preventive_cost: float) -> StopRule:
    rules = settings.curative
    targets = {
        "MIN_OBJECTIVE": -math.inf,
        "SECURE": 0.0,
        "PREVENTIVE_OBJECTIVE": preventive_cost - rules.improvement,
        "PREVENTIVE_OBJECTIVE_AND_SECURE": min(preventive_cost - rules.improvement, 0.0),
    }
    return StopRule(targets[rules.stop], rules.depth)


def second_preventive_stop(settings: Settings) -> StopRule:
    stops_when_secure = settings.stop_when_secure and settings.curative.stop != "MIN_OBJECTIVE"
    return StopRule(0.0 if stops_when_secure else -math.inf, settings.depth)


def minimum_impact(settings: Settings, cost: float) -> float:
    """What a network action must gain on that cost, unless it reaches the target."""
    return max(settings.absolute_impact, settings.relative_impact * abs(cost))


def runs_curative(settings: Settings, preventive: Candidate) -> bool:
    return settings.curative.despite_insecurity or not _has_missed_security(settings, preventive)


def runs_second_preventive(settings: Settings, initial: Candidate, preventive: Candidate, first: FullDecision) -> bool:
    rules = settings.curative
    if rules.second_preventive == "DISABLED" or _has_missed_security(settings, preventive):
        return False
    if rules.second_preventive == "COST_INCREASE" and not costs_more_than_nothing(first, initial):
        return False
    is_insecure = bool(first.spoilt_after) or not first.is_secure_after_contingencies
    is_behind = first.cost > first.preventive_cost - rules.improvement + NO_COST
    return {
        "MIN_OBJECTIVE": True,
        "SECURE": is_insecure,
        "PREVENTIVE_OBJECTIVE": is_behind,
        "PREVENTIVE_OBJECTIVE_AND_SECURE": is_behind or (is_insecure and rules.stop_is_its_own),
    }[rules.stop]


def second_plan_wins(first: FullDecision, second: FullDecision) -> bool:
    """Not at equal cost: the first has also served the states that do not set the result."""
    return second.cost < first.cost - LEAST_GAIN


def gives_up_security(earlier: Candidate, later: Candidate) -> bool:
    """Of one curative perimeter: it is overloaded, and by more than it was."""
    return later.functional_cost > max(earlier.functional_cost, 0.0) + LEAST_GAIN


def costs_more_than_nothing(plan: FullDecision, initial: Candidate) -> bool:
    return plan.cost > initial.cost + _NO_RISE


def _has_missed_security(settings: Settings, preventive: Candidate) -> bool:
    return settings.stop_when_secure and preventive.cost > 0
