"""What the loop-flow limits cost over a day, from each timestamp's trials."""

from statistics import fmean

from ._result import Data
from ._text import number
from ._trials import NEGLIGIBLE

_MOST_BRANCHES_IN_WORDS = 3


def over_the_day(costs: list[Data | None]) -> Data | None:
    """`costs` has one member for each timestamp, and `peak_at` is a position in it. None if no total is known.

    Means are over the timestamps whose total is known, so that quarter-hours compare with hours.
    """
    measured = {at: cost for at, cost in enumerate(costs) if cost and cost["total"] is not None}
    if not measured:
        return None
    peak_at = max(measured, key=lambda at: measured[at]["total"])
    return {
        "measure": measured[peak_at]["measure"],
        "measured": len(measured),
        "with_gain": sum(cost["total"] >= NEGLIGIBLE for cost in measured.values()),
        "with_penalty": sum(cost["has_penalty"] for cost in measured.values()),
        "without_short_list": sum(cost["total"] >= NEGLIGIBLE and not cost["rises"] for cost in measured.values()),
        "mean": fmean(cost["total"] for cost in measured.values()),
        "peak": measured[peak_at]["total"],
        "peak_at": peak_at,
        "branches": _ranked_branches([*measured.values()]),
    }


def _ranked_branches(costs: list[Data]) -> list[Data]:
    """A short list gains as a whole, and no trial tells each branch's share. So each is shown with all of that gain,
    which is kept apart from what it gains alone."""
    branches = []
    for name in dict.fromkeys(name for cost in costs for name in cost["rises"]):
        listed = [cost for cost in costs if name in cost["rises"]]
        rises = [cost["rises"][name] for cost in listed if cost["rises"][name] is not None]
        alone = sum(cost["short_list_gain"] for cost in listed if len(cost["rises"]) == 1)
        joint = sum(cost["short_list_gain"] for cost in listed if len(cost["rises"]) > 1)
        branches.append(
            {
                "branch": name,
                "timestamps": len(listed),
                "with_others": sum(len(cost["rises"]) > 1 for cost in listed),
                "gain_alone": alone / len(costs),
                "gain_with_others": joint / len(costs),
                "rise": max(rises, default=None),
            }
        )
    return sorted(branches, key=lambda one: (-one["gain_alone"] - one["gain_with_others"], -one["gain_alone"]))


def cost_lines(day: Data, unit: str, networks: list[str]) -> list[str]:
    """`day` is from `over_the_day`, and `networks` names the same timestamps."""
    cost = "nothing"
    if day["with_gain"]:
        cost = f"{number(day['mean'])} {unit} of {day['measure']} on average"
        cost += f", and at most {number(day['peak'])} in {networks[day['peak_at']]}"
    lines = [f"Cost of the loop-flow limits (best found): {cost}"]
    if day["measured"] < len(networks):
        lines.append(f"  Known for only {day['measured']} of {len(networks)} timestamps")
    if day["with_gain"] and day["with_penalty"]:
        lines.append(f"  It may include penalties that fall away, at {_timestamps(day['with_penalty'])}")
    for one in day["branches"][:_MOST_BRANCHES_IN_WORDS]:
        rise = "" if one["rise"] is None else f" by up to {number(one['rise'])} {unit}"
        often = "always" if one["with_others"] == one["timestamps"] else f"{one['with_others']} of them"
        others = f", {often} together with others" if one["with_others"] else ""
        lines.append(f"  {one['branch']} would have to rise{rise}, at {_timestamps(one['timestamps'])}{others}")
    if more := len(day["branches"][_MOST_BRANCHES_IN_WORDS:]):
        lines.append(f"  and {more} more, which the index lists")
    return lines


def _timestamps(count: int) -> str:
    return f"{count} timestamp{'' if count == 1 else 's'}"
