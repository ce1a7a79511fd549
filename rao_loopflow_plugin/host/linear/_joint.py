"""Set-points for the preventive stage and the curative ones together.

One model of every curative action is quick to relax but slow to search, as a usage limit lets each stage move only a
few of them. So the relaxation chooses which may move, and small models choose the taps:

- For each leaf, a stage gets the actions that the relaxation moves, less the smallest moves beyond its usage limits.
- The best leaf is then refined while it falls short of the relaxation. Each stage that does so chooses its actions
  anew, alone and from all of them, and the taps are chosen again with the old and the new ones.

A curative action in a model stays within its range, and a group at one position, even if unused. That can hold back a
preventive move, so such actions are also tried left out.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping

from ..judging import LEAST_GAIN, NO_COST, Candidate, Judge
from ..model import CracRangeAction, Decision, Perimeter, Stage
from ._solving import Linearisation
from .fillers import moves_beyond_the_limits

Actions = Mapping[Stage, Collection[CracRangeAction]]

# With no more curative uses than this, one model of all of them is searched quickly.
_FEW_USES = 20
_ROUNDS, _MOST_ALONE, _FREED_STAGES = 2, 8, 2
# Within this fraction of the relaxation, no more is tried.
_NEAR_ENOUGH = 0.003


class JointSearch:
    def __init__(
        self, judge: Judge, origin: Candidate, solver: str, propose: Callable[[Judge, Candidate], Candidate | None]
    ) -> None:
        """`propose` gives the best set-points within a judge's perimeter, with their predicted flows."""
        self._judge, self._origin, self._solver, self._propose = judge, origin, solver, propose
        self._available = judge.perimeter.range_actions
        self._tried: list[Actions] = []
        self._best: Candidate | None = None

    def propose(self) -> Candidate | None:
        chosen = self._available if _has_few_uses(self._judge.perimeter) else self._dive()
        self._try(chosen)
        holding = holding_back(self._judge.perimeter)
        if any(holding.values()):
            used = moved_by(self._best.decision if self._best else Decision())
            for kept in (used, moved_by(self._origin.decision), {}):
                self._try({s: set(own) - holding[s].difference(kept.get(s, ())) for s, own in chosen.items()})
        return self._best

    def refine(self) -> Candidate | None:
        """None if that gains nothing on the origin."""
        model = None if _has_few_uses(self._judge.perimeter) else relaxation(self._judge, self._origin, self._solver)
        if model is None:
            return None
        self._best, goal = self._origin, model.objective + _NEAR_ENOUGH * abs(model.objective)
        for _ in range(_ROUNDS):
            before = self._best
            if before.merit <= goal:
                break
            self._keep(alone := self._each_stage_alone(before, -model.margin))
            old, new = moved_by(before.decision), moved_by(alone.decision)
            if self._best.merit > goal:
                self._try({stage: {*old.get(stage, ()), *new.get(stage, ())} for stage in self._available})
            if self._best.merit > goal and self._best.merit > before.merit - LEAST_GAIN:
                self._try({**old, **{stage: self._available[stage] for stage in self._by_cost(before)[:_FREED_STAGES]}})
            if self._best is before:
                break
        return None if self._best is self._origin else self._best

    def _each_stage_alone(self, whole: Candidate, goal: float) -> Candidate:
        """With the preventive set-points held, for the worst stages, until one is at `goal` or no longer the worst."""
        for stage in self._by_cost(whole)[:_MOST_ALONE]:
            judge = self._judge.within(self._judge.perimeter.only(stage))
            now = judge.priced(whole.state)
            if now.functional_cost <= goal and now.virtual_cost < NO_COST:
                break
            if (found := self._propose(judge, now)) and found.merit < now.merit - LEAST_GAIN:
                whole, now = self._judge.priced(found.state), found
            goal = max(goal, now.functional_cost)
        return whole

    def _try(self, actions: Actions) -> None:
        scope = self._judge.perimeter.narrowed_to(actions)
        if scope.range_actions not in self._tried:
            self._tried.append(scope.range_actions)
            self._keep(self._propose(self._judge.within(scope), self._origin))

    def _keep(self, found: Candidate | None) -> None:
        if found and (self._best is None or found.merit < self._best.merit - LEAST_GAIN):
            self._best = found

    def _dive(self) -> Actions:
        """For each stage, a few actions with which the relaxation stays near its optimum."""
        model = relaxation(self._judge, self._origin, self._solver)
        if model is None:
            return moved_by(self._origin.decision)
        problem, later = model.problem, [stage for stage in self._available if stage is not None]
        while surplus := [move for stage in later for move in moves_beyond_the_limits(problem, stage)]:
            for move in surplus:
                problem.model.add_constr(move.position == move.position_before)
            if not model.relax_without_choices():
                break
        chosen: dict[Stage, list[CracRangeAction]] = {}
        for stage in self._available:
            chosen[stage] = list(problem.solved_moves(stage))
            # What the origin moves may help to even out whole taps, if the usage limits leave room for it.
            for action in self._origin.decision.at(stage).positions:
                if action not in chosen[stage] and self._has_room(stage, [*chosen[stage], action]):
                    chosen[stage].append(action)
        return chosen

    def _has_room(self, stage: Stage, actions: list[CracRangeAction]) -> bool:
        switched, moves = self._origin.decision.at(stage).network_actions, dict.fromkeys(actions, 1.0)
        return all(limit.used_by(switched, moves) <= limit.most for limit in self._judge.study.crac.usage_limits(stage))

    def _by_cost(self, whole: Candidate) -> list[Stage]:
        """The curative stages that can move, the worst first."""
        scope = self._judge.perimeter
        stages: list[Stage] = [stage for stage, actions in self._available.items() if stage is not None and actions]
        return sorted(stages, key=lambda stage: -self._judge.within(scope.only(stage)).priced(whole.state).cost)


def relaxed_cost(judge: Judge, origin: Candidate, solver: str) -> float:
    model = relaxation(judge, origin, solver)
    return model.objective - model.problem.move_cost if model else math.inf


def relaxation(judge: Judge, origin: Candidate, solver: str) -> Linearisation | None:
    """Solved, on the side of a margin of 0 where its optimum lies."""
    relative = judge.study.settings.relative_margin is not None
    model = Linearisation(judge, origin, solver, relative=relative)
    if model.relax_without_choices(cut_off=0.0 if relative else math.inf):
        return model
    model = Linearisation(judge, origin, solver, relative=False, ceiling=0)
    return model if relative and model.relax_without_choices() else None


def _has_few_uses(scope: Perimeter) -> bool:
    return sum(len(actions) for stage, actions in scope.range_actions.items() if stage is not None) <= _FEW_USES


def moved_by(decision: Decision) -> Actions:
    return {stage: measures.positions for stage, measures in decision.stages.items()}


def priced_actions(judge: Judge, decision: Decision) -> Actions:
    """Those that shadow prices may move: the decision's, and others if that needs no choice among them."""
    scope, moved, holding = judge.perimeter, moved_by(decision), holding_back(judge.perimeter)
    if judge.study.crac.curative_limits:
        return moved
    return {s: set(own) - holding[s] | set(moved.get(s, ())) for s, own in scope.range_actions.items()}


def holding_back(scope: Perimeter) -> dict[Stage, set[CracRangeAction]]:
    """The curative actions whose range or group does not allow all that the preventive ones can do."""
    earlier, holding = {action.device: action for action in scope.range_actions[None]}, {}
    for stage, actions in scope.range_actions.items():
        later = [(action, earlier.get(action.device)) for action in actions if stage is not None]
        teams = {one.team for one, before in later if before and (before.low < one.low or before.high > one.high)}
        origins = Counter(team for team, _ in {(one.team, before and before.team) for one, before in later})
        holding[stage] = {action for action, _ in later if action.team in teams or origins[action.team] > 1}
    return holding
