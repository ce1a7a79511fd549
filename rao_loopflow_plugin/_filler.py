"""Keeping a problem's loop-flow rows in step with a state. All checks come before the first change."""

from typing import Any

import mip
import numpy as np

from ._arrays import perimeter_rows, require_finite, require_members
from ._evaluation import Evaluation, evaluate
from ._limits import MARK_FAILED, Limits
from ._rows import Rows
from ._values import NOISE, some
from .common import Indices
from .contract import ContractError, Problem, State

_STASH_KEY = "loopflow.rows"
_MOST_CNECS_PER_ROUND = 30
# With these many in the model and still more violated, limits are not few: each round may then double them.
_MANY_CNECS = 120


def fill(limits: Limits, state: State, problem: Problem) -> None:
    """Update the rows that exist and, unless the problem is lazy, add all the others."""
    rows = rows_of(limits, problem)
    now = evaluate(limits, state, in_perimeter(limits, problem))
    new = np.empty(0, np.intp) if problem.lazy else rows.missing(now.places)
    _apply(limits, problem, rows, now, new)


def add_violated(limits: Limits, state: State, problem: Problem, flows: Any) -> int:
    """Add the rows of the CNECs that `flows` takes furthest beyond their bound; return the number of rows."""
    rows = rows_of(limits, problem)
    now = evaluate(limits, state, in_perimeter(limits, problem))
    missing = rows.missing(now.places)
    places = now.places[missing]
    solved = limits.rules.layout.column(flows, "flows")[limits.rows[places]]
    require_finite(solved, limits.rows[places], limits.cnecs, "flows", MARK_FAILED)
    violations = np.abs(solved - now.commercial_flows[missing]) - rows.bounds[places]
    violated = missing[np.argsort(-violations, kind="stable")[: np.count_nonzero(violations > NOISE)]]
    count = len(rows.places)
    worst = violated[:count] if count >= _MANY_CNECS else violated[_first_per_branch(limits, now.places[violated])]
    _apply(limits, problem, rows, now, worst)
    return 2 * worst.size


def rows_of(limits: Limits, problem: Problem) -> Rows:
    """The plugin's rows in the problem's model, once it is sure that the host left them intact."""
    require_members(problem, Problem, "problem")
    at_limit = bool(getattr(problem, "rows_at_limit", False))
    bounds = limits.limits if at_limit else limits.bounds
    if not was_filled(problem):
        return Rows(problem.model, bounds, at_limit)
    rows: Rows = problem.stash[_STASH_KEY]
    if rows.at_limit != at_limit:
        raise ContractError("problem.rows_at_limit has changed since the first fill. Make a new model for that.")
    if rows.bounds is not bounds and not np.array_equal(rows.bounds, bounds, equal_nan=True):
        raise ContractError("problem.stash was filled for another case. Make one problem for each case.")
    _require_in_model(rows)
    _require_same_flows(limits, problem, rows)
    _require_penalties(rows)
    return rows


def _apply(limits: Limits, problem: Problem, rows: Rows, now: Evaluation, new: Indices) -> None:
    """`new` holds positions in `now.places`."""
    flows = _flow_variables(limits, problem, limits.rows[now.places[new]].tolist())
    penalties = limits.rules.prices(now.places)
    rows.update(now.places, now.commercial_flows, penalties)
    rows.add(now.places[new], flows, now.commercial_flows[new], penalties[new])
    problem.stash[_STASH_KEY] = rows


def in_perimeter(limits: Limits, problem: Problem) -> Indices:
    """The places of the limited CNECs that the problem covers."""
    return limits.rules.places_in(perimeter_rows(limits.rules.layout, problem.perimeter, "problem.perimeter"))


def was_filled(problem: Problem) -> bool:
    return _STASH_KEY in problem.stash and problem.stash[_STASH_KEY].columns is problem.model.vars


def _first_per_branch(limits: Limits, places: Indices) -> Indices:
    # One branch under many contingencies gives near-copies of one row, and the worst mostly cures the rest.
    worst: dict[str, int] = {}
    for position, row in enumerate(limits.rows[places].tolist()):
        worst.setdefault(limits.cnecs[row].branch, position)
        if len(worst) == _MOST_CNECS_PER_ROUND:
            break
    return np.array(list(worst.values()), np.intp)


def _flow_variables(limits: Limits, problem: Problem, indices: list[int]) -> list[mip.Var]:
    flows, flow_of, model = [], problem.flow, problem.model
    for index in indices:
        try:
            flows.append(flow_of(index))
        except LookupError:
            flows.append(None)
    # python-mip binds a variable by its index, even one that was removed or belongs to another model.
    wrong = [
        limits.cnecs[index].id
        for index, flow in zip(indices, flows, strict=True)
        if not (isinstance(flow, mip.Var) and flow.model is model and flow.idx >= 0)
    ]
    if wrong:
        raise ContractError(
            f"problem.flow gives no variable of problem.model for CNEC {some(wrong)}. "
            "Return its mip.Var, or leave the CNEC out of problem.perimeter."
        )
    return flows


def _require_in_model(rows: Rows) -> None:
    # Setting the right-hand side of a removed row aborts the process on CBC.
    for handles in (rows.uppers, rows.lowers, rows.slacks, rows.flows):
        if -1 in [handle.idx for handle in handles]:
            raise ContractError(
                "Loop-flow rows, or variables in them, were removed from problem.model. "
                "Remove only rows of your own and keep the flow variables, or build a new model."
            )


def _require_same_flows(limits: Limits, problem: Problem, rows: Rows) -> None:
    indices, flow_of = limits.rows[rows.places].tolist(), problem.flow
    if changed := [i for i, flow in zip(indices, rows.flows, strict=True) if flow_of(i) is not flow]:
        raise ContractError(
            f"problem.flow gives a new variable for CNEC {some(limits.cnecs[i].id for i in changed)}. "
            "Make each flow variable once per model, and one problem for each case."
        )


def _require_penalties(rows: Rows) -> None:
    # Assigning an objective wipes every penalty, or all since it was read: the oldest and newest tell.
    expected = rows.sign * rows.penalties
    penalised = np.flatnonzero(expected)
    if any(rows.slacks[k].obj != expected[k] for k in (*penalised[:1], *penalised[-1:])):
        raise ContractError(
            "The loop-flow penalties were wiped from the objective, or its sense was changed, so the limits "
            "were not enforced. Assign model.objective and model.sense before the first rao_fill_problem; "
            "after that, change only your own variables' `obj`."
        )
