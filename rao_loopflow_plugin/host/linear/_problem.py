"""The host's linear problem around one state: the margin, set-points and their cost, and flows made on demand."""

import weakref
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import mip
import numpy as np

from ... import contract
from ...common import Floats
from ..flows import GridState, use_of
from ..model import CracRangeAction, Decision, Perimeter, Pst, Stage, Study, movable_in
from ._controls import Control, Freedom, Move
from ._models import new_model, release

# Smaller sensitivities are noise, and only make the rows denser.
_LEAST_SLOPE = 1e-6
_LEAST_MOVE = 1e-5  # in taps or MW; a shorter one is none
_FEW_ACTIONS = 15
# With more, as when most limits start on their bound, an integer search can take minutes.
_MANY_ROWS = 1000

Term: TypeAlias = mip.Var | float


class LinearProblem:
    """A `contract.SetPointProblem` and `AtLimitProblem`. It maximises `margin`, less all costs.

    A curative stage gets its variables when one of its flows is first asked for, and until then moves nothing.
    So a model of all stages holds only those that limit the result.
    """

    lazy = True

    def __init__(
        self, study: Study, scope: Perimeter, state: GridState, solver: str, *, relative: bool, at_limit: bool
    ) -> None:
        self.rows_at_limit = at_limit
        rules = study.settings.relative_margin
        self.least_sum = rules.least_sum if rules else 1.0  # a smaller PTDF sum counts as this
        self.model = new_model(solver, study.settings.mip_gap)
        self.perimeter, self.stash = state.perimeter, dict[str, Any]()
        self.study, self.scope, self.state, self.relative = study, scope, state, relative
        self.margin = self.model.add_var("margin", lb=-mip.INF, obj=-1.0)
        self.margins = {self.margin: scope.always_counted}  # each is no more than that of any of its CNECs
        self.sketched: Collection[Stage] = ()  # the stages that may take any angle, and as many actions as they like
        self.margin_cost = self.move_cost = 0.0  # their parts of the last objective
        self._distances: list[mip.Var] = []
        self.controls: dict[Stage, list[Control]] = {}
        self.choices: list[mip.Var] = []  # binaries that say which actions are used, and which spared CNECs count
        self.values: dict[mip.Var, float] = {}  # of the margin, positions and set-points in the last solution
        self.resting = state.decision.without_set_points(scope.range_actions)
        self.movable = movable_in(scope.range_actions, state.decision, aligning=scope.aligns_groups)
        weakref.finalize(self, release, self.model).atexit = False
        self._columns = {device.device: column for column, device in enumerate(study.crac.devices)}
        self._origins = {stage: self.study.crac.set_points(state.decision, stage) for stage in scope.rows_by_stage}
        self._stage_slopes = {stage: self._slopes(rows) for stage, rows in scope.rows_by_stage.items()}
        self._terms: dict[Stage, list[Term]] = {}
        self._flows: dict[int, mip.Var] = {}
        self._freedom, self._links = Freedom(state.decision), list[mip.Constr]()
        self._held, self._weight = set[CracRangeAction](), 1.0
        self.moves(scope.stage)

    @property
    def set_points(self) -> Mapping[contract.RangeAction, mip.Var]:
        return _SetPointVariables(self)

    @property
    def pst_controls(self) -> list[Control]:
        return [control for controls in self.controls.values() for control in controls if control.lead.kind == "pst"]

    @property
    def has_many_rows(self) -> bool:
        return bool(self.model.num_rows > _MANY_ROWS)

    @property
    def is_small(self) -> bool:
        """Then the solver's search alone is quicker than its heuristics."""
        return len(self.set_points) <= _FEW_ACTIONS and not self.has_many_rows

    def flow(self, index: int) -> mip.Var:
        """F = F(state) + sum over devices of slope * (set-point in the CNEC's stage - set-point in that state)."""
        if index not in self._flows:
            flow = self._flows[index] = self.model.add_var(f"flow{index}", lb=-mip.INF)
            terms, constant = self._flow_terms(index)
            self.model.add_constr(mip.LinExpr(expr=terms | {flow: -1.0}, const=constant, sense="="))
        return self._flows[index]

    def swing(self, index: int) -> float:
        """No choice of set-points moves that flow further from the state's."""
        terms, constant = self._flow_terms(index)
        ends = [(slope * set_point.lb, slope * set_point.ub) for set_point, slope in terms.items()]
        offset = constant - float(self.state.flows[index])
        return max(abs(offset + sum(map(extreme, ends))) for extreme in (min, max))

    def moves(self, stage: Stage) -> list[Move]:
        if stage not in self.controls:
            self._add_stage(stage)
        return [move for control in self.controls[stage] for move in control.moves]

    def allow(self, freedom: Freedom) -> None:
        if self._links:
            self.model.remove(self._links)
        self._freedom, self._links = freedom, []
        for choice in self.choices:
            choice.lb, choice.ub = freedom.choices.get(choice, 0), freedom.choices.get(choice, 1)
        self._link(
            [control for stage in self.controls if stage not in self.sketched for control in self.controls[stage]]
        )

    def hold(self, actions: Collection[CracRangeAction]) -> None:
        """From now on, these PSTs and their groups keep the taps of the state."""
        self._held = set(actions)
        self.allow(self._freedom)

    def weigh(self, factor: float) -> None:
        """Scale the host's own part of the objective: the margins, and the cost of moves."""
        for variable in (*self.margins, *self._distances):
            variable.obj *= factor
        self._weight *= factor

    def read_solution(self) -> None:
        """Before any hook is called: CBC discards its solution when a column is added."""
        moves = [move for stage in self.controls for move in self.moves(stage)]
        variables = [*self.margins, *(move.position for move in moves), *(move.set_point for move in moves)]
        self.values = {variable: variable.x for variable in variables}
        self.margin_cost = sum(margin.obj * margin.x for margin in self.margins)
        self.move_cost = sum(distance.obj * distance.x for distance in self._distances)

    def value(self, term: Term) -> float:
        return self.values[term] if isinstance(term, mip.Var) else term

    def solved_moves(self, stage: Stage) -> dict[CracRangeAction, float]:
        """In taps or MW. A stage that came in after the last solve has moved nothing yet."""
        solved = (
            move for control in self.controls.get(stage, ()) for move in control.moves if move.position in self.values
        )
        lengths = {move.action: self.value(move.position) - self.value(move.position_before) for move in solved}
        return {action: length for action, length in lengths.items() if abs(length) > _LEAST_MOVE}

    def solved_flows(self) -> Floats:
        return self._flows_at({stage: list(map(self.value, self._terms_of(stage))) for stage in self._origins})

    def flows_under(self, decision: Decision) -> Floats:
        return self._flows_at({stage: self.study.crac.set_points(decision, stage) for stage in self._origins})

    def solved_decision(self, bias: float = 0.0) -> Decision:
        """With the nearest taps; see `Control.nearest`."""
        decision = self.resting
        for stage, controls in self.controls.items():
            positions = {}
            for control in controls:
                position = control.nearest(self.value(control.position), self.value(control.moves[0].set_point), bias)
                for action in (move.action for move in control.moves):
                    if abs(position - decision.position(action, stage)) > 1e-5:
                        positions[action] = position
            decision = decision.with_positions(stage, positions)
        return decision

    def _slopes(self, rows: Any) -> Floats:
        assert self.state.slopes is not None
        slopes = self.state.slopes[rows]
        return np.where(np.abs(slopes) > _LEAST_SLOPE, slopes, 0.0)

    def _flow_terms(self, index: int) -> tuple[dict[mip.Var, float], float]:
        """A CNEC outside the perimeter keeps its flow."""
        stage, constant = self.study.crac.stage_of(index), float(self.state.flows[index])
        if stage not in self._origins:
            return {}, constant
        self.moves(stage)
        terms = {}
        for slope, term, origin in zip(self._slopes(index), self._terms_of(stage), self._origins[stage], strict=True):
            if slope and isinstance(term, mip.Var):
                terms[term] = float(slope)
            constant += slope * ((0.0 if isinstance(term, mip.Var) else term) - origin)
        return terms, float(constant)

    def _flows_at(self, set_points: dict[Stage, list[float]]) -> Floats:
        flows = self.state.flows.copy()
        for stage, rows in self.scope.rows_by_stage.items():
            flows[rows] += self._stage_slopes[stage] @ np.subtract(set_points[stage], self._origins[stage])
        return flows

    def _terms_of(self, stage: Stage) -> list[Term]:
        """Each device's set-point in that stage: its own variable, or else the preventive one, or else a number."""
        if stage not in self._terms:
            terms: list[Term] = list(self.study.crac.set_points(self.resting, stage))
            own = self.moves(stage) if stage in self.controls else []
            for move in (*self._inherited(stage).values(), *own):
                terms[self._columns[move.action.device]] = move.set_point
            self._terms[stage] = terms
        return self._terms[stage]

    def _inherited(self, stage: Stage) -> dict[object, Move]:
        """By device, the preventive moves of this problem that last into a curative stage."""
        if stage is None or None not in self.controls:
            return {}
        imposed = self.resting.at(stage).imposed
        return {move.action.device: move for move in self.moves(None) if imposed.isdisjoint(move.action.keys)}

    def _add_stage(self, stage: Stage) -> None:
        teams, inherited = defaultdict(list), self._inherited(stage)
        for action in self.movable[stage]:
            teams[action.team].append(action)
        self.controls[stage] = [self._add_control(stage, team, inherited) for team in teams.values()]
        self._terms.pop(stage, None)
        self._link(self.controls[stage])
        # What some injection actions add, others take away: the slack is no remedial action.
        if unbalanced := [move for move in self.moves(stage) if move.action.imbalance]:
            added = (move.action.imbalance * (move.set_point - move.set_point_before) for move in unbalanced)
            self.model.add_constr(mip.xsum(added) == 0)

    def _add_control(self, stage: Stage, team: list[CracRangeAction], inherited: dict[object, Move]) -> Control:
        ranges = []
        for action in team:
            earlier = inherited.get(action.device)
            resting = self.resting.position(action, stage)
            lowest, highest = (earlier.position.lb, earlier.position.ub) if earlier else (resting, resting)
            ranges.append((action.range_from(lowest)[0], action.range_from(highest)[1]))
        low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
        position = self.model.add_var(f"position{self.model.num_cols}", lb=low, ub=high)
        control = Control(stage, position, low, high)
        control.moves = [self._add_move(control, action, inherited.get(action.device)) for action in team]
        return control

    def _add_move(self, control: Control, action: CracRangeAction, earlier: Move | None) -> Move:
        """The set-point, its range from the one before, and a cost on the distance between the two."""
        model, position, low, high = self.model, control.position, control.low, control.high
        set_point = position
        if isinstance(action, Pst):
            angles = [action.angles[tap] for tap in range(int(low), int(high) + 1)]
            set_point = model.add_var(f"angle{model.num_cols}", lb=min(angles), ub=max(angles))
        resting = self.resting.position(action, control.stage)
        if earlier is None:
            longest = max(high - resting, resting - low)
            move = Move(action, position, set_point, resting, action.set_point(resting), longest)
        else:
            longest = max(high - earlier.position.lb, earlier.position.ub - low)
            longest = min(longest, max(action.most_move, -action.least_move))
            move = Move(action, position, set_point, earlier.position, earlier.set_point, longest)
            model.add_constr(position - earlier.position <= min(action.most_move, longest))
            model.add_constr(position - earlier.position >= max(action.least_move, -longest))
        cost = self._weight * self.study.settings.move_costs[action.kind]
        distance = model.add_var(f"move{model.num_cols}", obj=cost)
        model.add_constr(set_point - move.set_point_before <= distance)
        model.add_constr(move.set_point_before - set_point <= distance)
        self._distances.append(distance)
        return move

    def _link(self, controls: list[Control]) -> None:
        for control in controls:
            if control.stage in self.sketched:  # for good
                for row in control.links(Freedom(self.state.decision, on_tangents=True)):
                    self.model.add_constr(row)
                continue
            is_held = any(move.action in self._held for move in control.moves)
            freedom = Freedom(self.state.decision, reach=0) if is_held else self._freedom
            self._links += [self.model.add_constr(row) for row in control.links(freedom)]


@attrs.frozen(eq=False)
class _SetPointVariables(Mapping[contract.RangeAction, mip.Var]):
    problem: LinearProblem

    def __getitem__(self, use: contract.RangeAction) -> mip.Var:
        if use not in self:
            raise KeyError(use)
        return next(move.set_point for move in self.problem.moves(use[2]) if move.action.id == use[0])

    def __contains__(self, use: Any) -> bool:
        stage = use[2] if isinstance(use, tuple) and len(use) == 3 else ()
        return any(use_of(action, use[2]) == use for action in self.problem.movable.get(stage, ()))  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[contract.RangeAction]:
        return (use_of(action, stage) for stage, actions in self.problem.movable.items() for action in actions)

    def __len__(self) -> int:
        return sum(map(len, self.problem.movable.values()))
