"""The two gains that trials measure, in words: of a thorough search today, and of the options that raise limits."""

import re
import shlex

import attrs

from . import _findings as findings
from ._model import RunKind, RunResult, Trial
from ._text import NEGLIGIBLE, counted, number

_SAFE_IN_DOUBLE_QUOTES = re.compile(r"[\w .,:;+*/=()\[\]-]*")


@attrs.frozen
class _Standing:
    """Of one decision. A stored result may lack the margins."""

    cost: float
    margin: float | None
    relative_margin: float | None

    @classmethod
    def of(cls, trial: Trial) -> "_Standing":
        return cls(trial.cost, trial.min_margin, trial.min_relative_margin)

    @classmethod
    def of_plain_run(cls, trial: Trial) -> "_Standing | None":
        if trial.plain_cost is None:
            return None
        return cls(trial.plain_cost, trial.plain_min_margin, trial.plain_min_relative_margin)

    @property
    def objective(self) -> float | None:
        return self.margin if self.relative_margin is None else self.relative_margin

    def differs_only_in_margin(self, other: "_Standing") -> bool:
        if self.objective is None or other.objective is None:
            return False
        return abs(self.cost + self.objective - other.cost - other.objective) < NEGLIGIBLE


def _start(result: RunResult, first: Trial) -> tuple[_Standing, str] | None:
    """What the thorough search is held against. None with the limit off, whose cost lacks the penalty."""
    own = result.scores[-1]
    if result.run.options.get("thorough") and result.limit_is_on and (plain := _Standing.of_plain_run(first)):
        return plain, "a plain run"
    if own.cost is None or not result.limit_is_on:
        return None
    name = "the checked decision" if result.kind == RunKind.CHECK else "this run"
    return _Standing(own.cost, own.min_margin, own.min_relative_margin), name


def thorough_gain(result: RunResult, first: Trial) -> float | None:
    """None if it is not known."""
    start = _start(result, first)
    if start is None or _is_old(first) or _was_cut_short(result, first):
        return None
    return max(start[0].cost - first.cost, 0.0)


def is_all_margin(result: RunResult, first: Trial) -> bool:
    start = _start(result, first)
    return start is not None and start[0].differs_only_in_margin(_Standing.of(first))


def _is_old(first: Trial) -> bool:
    """Release 0.3.0 had no thorough search."""
    return first.uses_adjustment is None


def _was_cut_short(result: RunResult, first: Trial) -> bool:
    return first.thorough_cost is None and result.time_limit_reached and len(result.limit_costs or ()) == 1


def within_todays_limits(result: RunResult, first: Trial) -> list[str]:
    """The first sentence is the answer."""
    best, start, objective = _Standing.of(first), _start(result, first), findings.objective(result)
    is_repeatable = first.thorough_cost is not None and first.thorough_cost < first.cost + NEGLIGIBLE
    subject = "--thorough" if is_repeatable else "the first trial" if _is_old(first) else "a thorough search"
    search = f"Within today's limits, {subject}"
    if start and abs(start[0].cost - best.cost) < NEGLIGIBLE:
        ending = " before the time limit" if _was_cut_short(result, first) else ""
        return [f"{search} finds nothing better than {start[1]}{ending}."]
    if start is None:
        margin = "" if best.objective is None else f"a {objective} of {number(best.objective)} {result.unit}, at "
        said = [f"{search} reaches {margin}a total cost of {number(best.cost)}."]
    elif best.cost > start[0].cost:
        why = "breaks a rule" if result.broken_rules else "leaves the CNECs of spared operators out of its cost"
        said = [f"{search} ends at a total cost of {number(best.cost)}."]
        said.append(f"That is above the {number(start[0].cost)} of {start[1]}, which {why}.")
    else:
        said = [f"{search} {_change(start[0], best, result, f' over {start[1]}')}.", *_fall(start[0], best, result)]
    if _was_cut_short(result, first):
        said.append("The time limit cut that search short.")
    elif not is_repeatable and first.thorough_cost is not None:
        said.append(
            "The trials came upon that decision: --thorough alone ends at a total cost of "
            f"{number(first.thorough_cost)}. To use it, give check the first trial's decision from --output."
        )
    return [*said, *_about_the_room(first, result.unit)]


def _change(before: _Standing, after: _Standing, result: RunResult, over: str = "") -> str:
    """A gain is called margin only if it is all margin."""
    gain, objective = before.cost - after.cost, findings.objective(result)
    verb, costs = "gains" if gain > 0 else "loses", f"total cost {number(before.cost)} to {number(after.cost)}"
    if before.objective is None or after.objective is None:
        return f"{verb} {number(abs(gain))}{over} ({costs})"
    margins = f"{number(before.objective)} to {number(after.objective)}"
    if before.differs_only_in_margin(after):
        return f"{verb} {number(abs(gain))} {result.unit} of {objective}{over} ({margins})"
    return (
        f"{verb} {number(abs(gain))} in {objective} and penalties together{over} ({objective} {margins} {result.unit})"
    )


def _fall(before: _Standing, after: _Standing, result: RunResult) -> list[str]:
    if None in (before.relative_margin, after.relative_margin) or before.margin is None or after.margin is None:
        return []
    fall = f"The plain margin then falls from {number(before.margin)} to {number(after.margin)} {result.unit}."
    return [fall] if before.margin - after.margin >= NEGLIGIBLE else []


def _about_the_room(first: Trial, unit: str) -> list[str]:
    if (used := first.uses_adjustment) is None:
        return []
    if not used:
        return ["It leaves the adjustment's room unused at every loop-flow limit."]
    where, most = counted(len(used), "branch", "branches"), number(max(used.values()))
    return [f"It uses the adjustment's room between bound and limit on {where}, by up to {most} {unit}."]


def options(listed: Trial) -> str | None:
    """For a shell. They hold the run's own allowances too."""
    if listed.allowances is None:
        return None
    # One that starts with a dash would be taken for an option.
    allowed = (
        f"--allow{'=' if key.startswith('-') else ' '}{_quoted(f'{key}={extra:.15g}')}"
        for key, extra in listed.allowances.items()
    )
    return " ".join(["--thorough", *allowed])


def _quoted(text: str) -> str:
    """Double quotes suit Windows too."""
    return f'"{text}"' if _SAFE_IN_DOUBLE_QUOTES.fullmatch(text) else shlex.quote(text)


def how_to_give_them(result: RunResult) -> str:
    needs = [*["with the limit on"] * (not result.limit_is_on)]
    needs += ["in place of this run's --allow"] * bool(result.run.options.get("allowances"))
    return ", ".join(["Options for optimise", *needs]) + ":"


def what_they_give(result: RunResult, first: Trial, listed: Trial) -> list[str]:
    if listed.allowances is None:
        return []
    fall = _fall(_Standing.of(first), _Standing.of(listed), result)
    said = [" ".join([f"They give a total cost of {number(listed.cost)}.", *fall])]
    if (before := _Standing.of_plain_run(first)) and (after := _Standing.of_plain_run(listed)):
        change = "gains nothing" if abs(before.cost - after.cost) < NEGLIGIBLE else _change(before, after, result)
        said.append(" ".join([f"Without --thorough, a plain run with them {change}.", *_fall(before, after, result)]))
    return said
