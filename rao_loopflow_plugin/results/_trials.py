"""What a result's trials say: the cost of the limits, and the short list."""

from ._findings import objective
from ._result import Data

NEGLIGIBLE = 0.05  # less would read as 0.0


def limit_cost_of(result: Data) -> Data | None:
    """None if no trials were asked for. The `total` is None if the time limit came before all limits were lifted."""
    if not (trials := result.get("limit_costs")):
        return None
    total = next((trial["gain"] for trial in trials if trial["branches"] is None and trial["extra"] is None), None)
    cost: Data = {
        "total": total,
        "measure": objective(result),
        # Then the gain is not all margin.
        "has_penalty": bool(trials[0]["exceeds"]) or has_other_penalties(result),
        "rises": {},
        "short_list_gain": None,
    }
    if (last := trials[-1])["branches"]:
        rises = {branch: last["exceeds"].get(branch) for branch in last["branches"]}
        cost |= {"rises": rises, "short_list_gain": last["gain"]}
    return cost


def has_other_penalties(result: Data) -> bool:
    """Whether those of MNECs or other plugins differ between the trials, and so are part of a gain."""
    penalties = [trial.get("other_penalties") or 0.0 for trial in result["limit_costs"]]
    return bool(max(penalties) - min(penalties) >= NEGLIGIBLE)
