"""Usage limits on range actions."""

from collections.abc import Collection

import mip

from ...model import CracRangeAction, Decision, Stage, UsageLimit
from .._controls import Move
from .._problem import LinearProblem

_TOLERANCE = 1e-5


def add_violated_usage_limits(problem: LinearProblem, in_use: Decision) -> int:
    """With a binary `used` for each range action, and |position - position before| <= its longest move * used:

        actions, PSTs:  sum of used <= limit - network actions
        operators:      sum of active <= limit - operators with network actions;  used <= active of its operator
        elementary:     sum of |tap - tap before| <= limit - elementary actions of the network actions

    The range actions that `in_use` moves count as used, whether or not the solution moves them.
    """
    present: set[tuple[Stage, UsageLimit]] = problem.stash.setdefault("usage.limits", set())
    broken = [
        (stage, limit)
        for stage in problem.controls
        for limit in problem.study.crac.usage_limits(stage)
        if (stage, limit) not in present and stage not in problem.sketched and _is_broken(problem, stage, limit)
    ]
    for stage, limit in broken:
        _add_rows(problem, stage, limit, in_use.at(stage).positions)
    present.update(broken)
    return len(broken)


def _is_broken(problem: LinearProblem, stage: Stage, limit: UsageLimit) -> bool:
    used = limit.used_by(problem.resting.at(stage).network_actions, problem.solved_moves(stage))
    return used > limit.most + _TOLERANCE


def moves_beyond_the_limits(problem: LinearProblem, stage: Stage) -> list[Move]:
    """Of the solution's moves that break a limit on their number, the smaller half of those that are too many."""
    lengths, switched = problem.solved_moves(stage), problem.resting.at(stage).network_actions
    for limit in problem.study.crac.usage_limits(stage):
        too_many = int(limit.used_by(switched, lengths)) - limit.most
        if limit.counted != "elementary" and too_many > 0:
            moves = [move for move in problem.moves(stage) if move.action in lengths and limit.covers(move.action)]
            return sorted(moves, key=lambda move: abs(lengths[move.action]) / move.longest)[: max(too_many // 2, 1)]
    return []


def _add_rows(problem: LinearProblem, stage: Stage, limit: UsageLimit, kept: Collection[CracRangeAction]) -> None:
    network_actions = problem.resting.at(stage).network_actions
    moves = [move for move in problem.moves(stage) if limit.covers(move.action)]
    if limit.counted == "elementary":
        counts = [_length(problem, move) for move in moves]
    elif limit.counted == "operators":
        active = _active_operators(problem, moves, {action.operator for action in network_actions})
        for operator in active.keys() & {action.operator for action in kept if limit.covers(action)}:
            active[operator].lb = 1
        counts = list(active.values())
    else:
        counts = [_used(problem, move) for move in moves]
        for move, used in zip(moves, counts, strict=True):
            used.lb = int(move.action in kept)
    problem.model.add_constr(mip.xsum(counts) <= limit.most - limit.used_by(network_actions, {}))


def _used(problem: LinearProblem, move: Move) -> mip.Var:
    known: dict[Move, mip.Var] = problem.stash.setdefault("usage.used", {})
    if move not in known:
        known[move] = _binary(problem)
        _bound(problem, move, move.longest * known[move])
    return known[move]


def _length(problem: LinearProblem, move: Move) -> mip.Var:
    length = problem.model.add_var(f"length{problem.model.num_cols}")
    _bound(problem, move, length)
    return length


def _active_operators(problem: LinearProblem, moves: list[Move], counted: set[str | None]) -> dict[str | None, mip.Var]:
    operators = dict.fromkeys(move.action.operator for move in moves)
    active = {operator: _binary(problem) for operator in operators if operator not in counted}
    for move in moves:
        if move.action.operator in active:
            _bound(problem, move, move.longest * active[move.action.operator])
    return active


def _bound(problem: LinearProblem, move: Move, longest: mip.Var | mip.LinExpr) -> None:
    problem.model.add_constr(move.position - move.position_before <= longest)
    problem.model.add_constr(move.position_before - move.position <= longest)


def _binary(problem: LinearProblem) -> mip.Var:
    problem.choices.append(problem.model.add_var(f"used{problem.model.num_cols}", var_type=mip.BINARY))
    return problem.choices[-1]
