"""What the loop-flow limits cost over a day, from each timestamp's trials: in figures, and in words."""

from statistics import fmean

import attrs

from ._answer import LimitCost
from ._page import Sentence, bold
from ._text import NEGLIGIBLE, counted, number

_MOST_BRANCHES_IN_WORDS = 3


@attrs.frozen
class ListedBranch:
    """A short list gains as a whole, and no trial tells each branch's share. So each is shown with all of that gain,
    which is kept apart from what it gains alone."""

    branch: str  # its name
    id: str
    gain_alone: float
    gain_with_others: float
    rise: str  # by how much, if that is known
    when: str


@attrs.frozen
class DayCost:
    """Means are over the timestamps whose total is known, so that quarter-hours compare with hours."""

    measure: str
    unit: str
    timestamps: int
    measured: int
    with_gain: int
    with_penalty: int
    without_short_list: int
    mean: float
    peak: float
    peak_at: int  # a position among the timestamps
    branches: list[ListedBranch]
    today: str | None  # what a thorough search gains

    def lines(self, networks: list[str]) -> list[str]:
        cost = "nothing"
        if self.with_gain:
            cost = f"{number(self.mean)} {self.unit} of {self.measure} on average"
            cost += f", and at most {number(self.peak)} in {networks[self.peak_at]}"
        lines = [*filter(None, [self.today]), f"Cost of the loop-flow limits (best found): {cost}"]
        if self.measured < self.timestamps:
            lines.append(f"  Known for only {self.measured} of {self.timestamps} timestamps")
        if self.with_gain and self.with_penalty:
            lines.append(f"  It may include penalties that fall away, at {timestamps(self.with_penalty)}")
        lines += [
            f"  {one.branch} would have to rise{one.rise}, {one.when}"
            for one in self.branches[:_MOST_BRANCHES_IN_WORDS]
        ]
        if more := len(self.branches[_MOST_BRANCHES_IN_WORDS:]):
            lines.append(f"  and {more} more, which the index lists")
        if self.branches:
            lines.append("  The index has the options to paste for each timestamp")
        return lines

    def sentences(self) -> list[Sentence]:
        first: Sentence = ["Lifting the loop-flow limits gains ", bold("nothing"), ", as far as the search found."]
        if self.with_gain:
            mean, most = bold(f"{number(self.mean)} {self.unit} of {self.measure}"), f"{number(self.peak)} {self.unit}"
            first = [
                "The loop-flow limits cost ",
                mean,
                f" on average, and at most {most}, at ",
                {"link": self.peak_at},
                ".",
            ]
        if self.measured < self.timestamps:
            first.append(f" That is known for only {self.measured} of {self.timestamps} timestamps.")
        if self.with_gain and self.with_penalty:
            first.append(f" At {timestamps(self.with_penalty)} it may include penalties that fall away.")
        # None is called the dearest: branches that always share a list cannot be told apart.
        sentences: list[Sentence] = (
            [first, ["To gain most of it, limits would have to rise on:"]] if self.branches else [first]
        )
        sentences += [[bold(one.branch), f"{one.rise} {one.when}"] for one in self.branches[:_MOST_BRANCHES_IN_WORDS]]
        if more := len(self.branches[_MOST_BRANCHES_IN_WORDS:]):
            sentences.append([f"and {counted(more, 'more branch', 'more branches')}, listed below"])
        return [[self.today], *sentences] if self.today else sentences


def over_the_day(costs: list[LimitCost | None], unit: str) -> DayCost | None:
    """`costs` has one member for each timestamp. None if no total is known."""
    measured = [(at, cost, cost.total) for at, cost in enumerate(costs) if cost and cost.total is not None]
    if not measured:
        return None
    peak_at, dearest, peak = max(measured, key=lambda found: found[2])
    return DayCost(
        measure=dearest.measure,
        unit=unit,
        timestamps=len(costs),
        measured=len(measured),
        with_gain=sum(total >= NEGLIGIBLE for *_, total in measured),
        with_penalty=sum(cost.has_penalty for _, cost, _ in measured),
        without_short_list=sum(total >= NEGLIGIBLE and not cost.rises for _, cost, total in measured),
        mean=fmean(total for *_, total in measured),
        peak=peak,
        peak_at=peak_at,
        branches=_ranked_branches([cost for _, cost, _ in measured], unit),
        today=_within_todays_limits([cost for cost in costs if cost], unit),
    )


def _within_todays_limits(costs: list[LimitCost], unit: str) -> str | None:
    """None with the limit off."""
    if not (gains := [cost.thorough_gain for cost in costs if cost.thorough_gain is not None]):
        return None
    if max(gains) < NEGLIGIBLE:
        return "Within today's limits, a thorough search finds nothing better."
    measure = costs[0].measure
    of = (
        f"{unit} of {measure}" if all(cost.gain_is_margin for cost in costs) else f"in {measure} and penalties together"
    )
    said = f"Within today's limits, a thorough search gains {number(fmean(gains))} {of} on average"
    said += f", and at most {number(max(gains))}."
    if using := sum(cost.uses_adjustment for cost in costs):
        said += f" It uses the adjustment's room at {timestamps(using)}."
    return said


def _ranked_branches(costs: list[LimitCost], unit: str) -> list[ListedBranch]:
    branches = []
    for name in dict.fromkeys(name for cost in costs for name in cost.rises):
        listed = [
            (cost, cost.short_list_gain) for cost in costs if name in cost.rises and cost.short_list_gain is not None
        ]
        rise = max((by for cost, _ in listed if (by := cost.rises[name]) is not None), default=None)
        joint = [gain for cost, gain in listed if len(cost.rises) > 1]
        often = "always" if len(joint) == len(listed) else f"{len(joint)} of them"
        branches.append(
            ListedBranch(
                next(cost.names[name] for cost in costs if name in cost.names),
                name,
                gain_alone=sum(gain for cost, gain in listed if len(cost.rises) == 1) / len(costs),
                gain_with_others=sum(joint) / len(costs),
                rise="" if rise is None else f" by up to {number(rise)} {unit}",
                when=f"at {timestamps(len(listed))}" + (f", {often} together with others" if joint else ""),
            )
        )
    return sorted(branches, key=lambda one: (-one.gain_alone - one.gain_with_others, -one.gain_alone))


def timestamps(count: int) -> str:
    return counted(count, "timestamp", "timestamps")
