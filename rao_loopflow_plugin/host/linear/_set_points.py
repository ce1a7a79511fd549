"""The best set-points for one choice of network actions: linearise, solve, recompute, and repeat."""

import math
from collections.abc import Callable, Collection

import attrs

from ..judging import LEAST_GAIN, Candidate, Judge
from ..model import Decision, Pst, movable_in
from ._deadline import Deadline
from ._joint import JointSearch, moved_by, relaxation
from ._solving import Linearisation, Solution, inexact_psts
from ._taps import whole_taps

Recompute = Callable[[Decision], Candidate | None]


@attrs.frozen
class SetPointSearch:
    judge: Judge
    solver: str
    deadline: Deadline
    # The highest functional cost among the other perimeters. Below it, this one does not limit the result.
    cost_elsewhere: float = -math.inf
    goal: float = math.inf  # a cost of this or more is of no use

    def best(self, start: Candidate, recompute: Recompute) -> Candidate | None:
        """Of the start and what the model proposes. None if all break a hard row."""
        found = self._iterated(start, recompute, self._proposal)
        if aligned := self._with_groups_aligned(start, recompute):
            return self._better(found, self._iterated(aligned, recompute, self._proposal))
        return found

    def _with_groups_aligned(self, start: Candidate, recompute: Recompute) -> Candidate | None:
        """Another start, if the PSTs of a group stand at one angle on different taps."""
        scope = self.judge.perimeter
        if not scope.has_unlike_psts_in_a_group:
            return None
        staying, moving = (movable_in(scope.range_actions, start.decision, aligning=flag) for flag in (False, True))
        if staying == moving:
            return None
        judge = self.judge.within(attrs.evolve(scope, aligns_groups=True))
        proposal = attrs.evolve(self, judge=judge)._proposal(start)
        return proposal and recompute(proposal.decision)

    def refined(self, leaf: Candidate, recompute: Recompute) -> Candidate:
        """A joint search spends more on the leaf that it has chosen."""
        if not self.judge.perimeter.is_joint or self.deadline.cut_if_passed():
            return leaf
        return self._iterated(leaf, recompute, lambda origin: self._joint(origin).refine()) or leaf

    def _iterated(
        self, start: Candidate, recompute: Recompute, propose: Callable[[Candidate], Candidate | None]
    ) -> Candidate | None:
        judge, best, current, seen = self.judge, None, start, [start.decision]
        iterations, was_off = judge.study.settings.iterations, False
        if judge.has_many_psts and judge.rounds_at_limit and not judge.is_linear and iterations > 1:
            current, iterations = self._near_the_optimum(start, recompute), 1
        for iteration in range(iterations):
            if iteration and self.deadline.cut_if_passed():
                break
            proposal = propose(current)
            if proposal and proposal.decision == start.decision and current is start:
                return start
            if proposal is None or proposal.decision in seen or (moved := recompute(proposal.decision)) is None:
                break
            seen.append(proposal.decision)
            best, was_off = self._better(best, moved), moved.virtual_cost > proposal.virtual_cost + LEAST_GAIN
            # A worse candidate is still a better point to linearise at, unless the problem was exact.
            has_settled, current = judge.is_linear or abs(moved.merit - current.merit) < LEAST_GAIN, moved
            if has_settled:
                break
        if was_off and judge.rounds_at_limit and (proposal := self._exact_proposal(current)):
            best = self._better(best, recompute(proposal.decision))
        stays = best is None or start.merit <= best.merit + LEAST_GAIN
        return start if stays and self.admits(start) else best

    def _better(self, best: Candidate | None, moved: Candidate | None) -> Candidate | None:
        gains = moved is not None and (best is None or moved.merit < best.merit - LEAST_GAIN)
        return moved if moved and gains and (self.judge.is_linear or self.admits(moved)) else best

    def _near_the_optimum(self, start: Candidate, recompute: Recompute) -> Candidate:
        """A point to linearise at, for far less work than whole taps take."""
        model = relaxation(self.judge, start, self.solver)
        return (model and recompute(model.problem.solved_decision())) or start

    def _exact_proposal(self, origin: Candidate) -> Candidate | None:
        """Rows at the limit leave no room for error, so the PSTs whose taps change their impedance now stay."""
        judge = self.judge
        if judge.perimeter.is_joint:
            judge = judge.within(judge.perimeter.narrowed_to(moved_by(origin.decision)))
        return self._in_one_model(judge, origin, inexact_psts(judge))

    def admits(self, candidate: Candidate) -> bool:
        """Whether it keeps every plugin's hard rows."""
        judge = self.judge
        if judge.perimeter.is_joint:
            judge = judge.within(judge.perimeter.narrowed_to(moved_by(candidate.decision)))
        return Linearisation(judge, candidate, self.solver, relative=False).fixed_at(candidate.decision) is not None

    def _proposal(self, origin: Candidate) -> Candidate | None:
        return (
            self._joint(origin).propose() if self.judge.perimeter.is_joint else self._in_one_model(self.judge, origin)
        )

    def _joint(self, origin: Candidate) -> JointSearch:
        return JointSearch(self.judge, origin, self.solver, self._in_one_model)

    def _in_one_model(self, judge: Judge, origin: Candidate, held: Collection[Pst] = ()) -> Candidate | None:
        """A relative margin is linear on each side of 0, but not across it. So each side has its own problem."""
        relative = judge.study.settings.relative_margin is not None
        model = Linearisation(judge, origin, self.solver, relative=relative, held=held)
        found = self._solved(model, cut_off=0.0 if relative else math.inf)
        best = model.predicted(found.decision) if found else None
        if not relative or (best and best.cost <= 0):
            return best
        insecure = self._solved(Linearisation(judge, origin, self.solver, relative=False, ceiling=0, held=held))
        if model.was_cut_off:
            found = self._solved(model, cut_off=insecure.objective if insecure else math.inf)
        candidates = [model.predicted(each.decision) for each in (found, insecure) if each]
        return min(candidates, key=lambda candidate: candidate.merit, default=None)

    def _solved(self, model: Linearisation, cut_off: float = math.inf) -> Solution | None:
        """None also if the model's own objective cannot get below `cut_off`."""
        relaxed = model.relax(self.deadline, cut_off, self.cost_elsewhere)
        has_psts = any(isinstance(action, Pst) for actions in model.problem.movable.values() for action in actions)
        return (
            whole_taps(model, relaxed, self.deadline, self.cost_elsewhere, self.goal)
            if relaxed and has_psts
            else relaxed
        )
