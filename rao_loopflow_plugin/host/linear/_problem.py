"""The host's linear problem around one state: set-points, their cost, and flows made on demand."""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import mip
import numpy as np

from ..flows._calculator import GridState
from ..model._actions import Decision, Pst, RangeAction
from ..model._values import Floats

# Smaller sensitivities are noise, and only make the rows denser.
_LEAST_SLOPE = 1e-6


@attrs.define(eq=False)
class _Control:
    """Range actions that share one position: a group, or a single action."""

    members: list[tuple[RangeAction, mip.Var]]  # each with its set-point
    position: mip.Var
    low: float
    high: float

    @property
    def lead(self) -> RangeAction:
        return self.members[0][0]


class LinearProblem:
    """A `contract.Problem`. It minimises; the hooks add the margin and whatever plugins want."""

    perimeter = None
    lazy = True

    def __init__(
        self,
        actions: list[RangeAction],
        decision: Decision,
        state: GridState,
        costs: dict[str, float],
        solver: str,
    ) -> None:
        assert state.slopes is not None
        self.model = mip.Model(sense=mip.MINIMIZE, solver_name=solver)
        self.model.verbose = 0
        self.model.cuts = 0  # on these small, dense problems CBC's cuts take longer than they save
        self.model.lp_method = mip.LP_Method.DUAL  # with thousands of rows, five times faster than CBC's choice
        self.stash: dict[str, Any] = {}
        self.move_cost_ceiling = 0.0
        self._actions, self._flows, self._links = actions, dict[int, mip.Var](), list[mip.Constr]()
        self._steps: list[mip.Var] = []
        self._set_points = [self._add_set_point(action, costs[action.kind]) for action in actions]
        self._slopes = np.where(np.abs(state.slopes) > _LEAST_SLOPE, state.slopes, 0.0)
        now = [action.set_point(position) for action, position in zip(actions, decision.positions, strict=True)]
        self._offsets = state.flows - self._slopes @ np.array(now)
        self._controls = self._add_controls(decision)
        self._psts = [control for control in self._controls if isinstance(control.lead, Pst)]
        self._balance_injections()
        self.relax()

    def flow(self, index: int) -> mip.Var:
        """F = F(state) + sum over range actions of slope * (set-point - set-point in that state)."""
        if index not in self._flows:
            self._flows[index] = flow = self.model.add_var(f"flow{index}", lb=-mip.INF)
            slopes = zip(self._set_points, self._slopes[index].tolist(), strict=True)
            terms = {set_point: slope for set_point, slope in slopes if slope} | {flow: -1.0}
            self.model.add_constr(mip.LinExpr(expr=terms, const=float(self._offsets[index]), sense="="))
        return self._flows[index]

    def solved_flows(self) -> Floats:
        flows: Floats = self._offsets + self._slopes @ np.array([var.x for var in self._set_points])
        return flows

    def solved_positions(self, bias: float = 0.0) -> tuple[float, ...]:
        """One per range action. A PST gets the tap nearest to its angle plus `bias` times an average step."""
        positions: dict[RangeAction, float] = {}
        for control in self._controls:
            lead, set_point = control.members[0]
            position = min(max(round(control.position.x, 6), control.low), control.high)
            if isinstance(lead, Pst):
                taps = range(int(control.low), int(control.high) + 1)
                angle = set_point.x + bias * (lead.angles[taps[-1]] - lead.angles[taps[0]]) / len(taps)
                position = min(taps, key=lambda t: (round(abs(lead.angles[t] - angle), 6), abs(t - position)))
            elif abs(position - lead.initial) < 1e-5:
                position = lead.initial
            positions |= {action: position for action, _ in control.members}
        return tuple(positions[action] for action in self._actions)

    def neighbours(self, positions: tuple[float, ...]) -> Iterator[tuple[float, ...]]:
        """Every way to move one PST, or one group, by one tap."""
        now = dict(zip(self._actions, positions, strict=True))
        for control, step in itertools.product(self._psts, (-1, 1)):
            if control.low <= (tap := now[control.lead] + step) <= control.high:
                yield tuple((now | {action: tap for action, _ in control.members}).values())

    def relax(self) -> None:
        """Let every angle take any value within its range."""
        for control in self._relinked(mip.CONTINUOUS):
            self._link_by_chord(control, control.low, control.high, control.low)

    def choose_taps_near(self, positions: tuple[float, ...], reach: int) -> None:
        """Let each PST take a tap within `reach` of its position, at that tap's exact angle."""
        centres = dict(zip(self._actions, positions, strict=True))
        for control in self._relinked(mip.CONTINUOUS):
            centre = int(centres[control.lead])
            first, last = max(int(control.low), centre - reach), min(int(control.high), centre + reach)
            # Step k is 1 if the tap is beyond first + k.
            steps = [self.model.add_var(f"step{self.model.num_cols}", var_type=mip.BINARY) for _ in range(first, last)]
            self._steps += steps
            self._link(control.position - mip.LinExpr(steps, [1.0] * len(steps), first) == 0)
            for step, following in itertools.pairwise(steps):
                self._link(step >= following)
            for action, set_point in control.members:
                angles = [action.set_point(tap) for tap in range(first, last + 1)]
                self._link(set_point - mip.LinExpr(steps, np.diff(angles).tolist(), angles[0]) == 0)

    def choose_any_taps(self, positions: tuple[float, ...]) -> None:
        """Let each PST take any tap, with angles that are exact at its position and linear from there."""
        centres = dict(zip(self._actions, positions, strict=True))
        for control in self._relinked(mip.INTEGER):
            centre = centres[control.lead]
            self._link_by_chord(control, max(control.low, centre - 1), min(control.high, centre + 1), centre)

    def _relinked(self, tap_type: str) -> list[_Control]:
        """The PST controls, freed from whatever tied their angles to their taps."""
        if self._links:
            self.model.remove(self._links)
        for step in self._steps:
            step.var_type, step.ub = mip.CONTINUOUS, 0
        self._links, self._steps = [], []
        for control in self._psts:
            control.position.var_type = tap_type
        return self._psts

    def _link(self, row: mip.LinExpr) -> None:
        self._links.append(self.model.add_constr(row))

    def _link_by_chord(self, control: _Control, first: float, last: float, through: float) -> None:
        for action, set_point in control.members:
            slope = (action.set_point(last) - action.set_point(first)) / (last - first) if last > first else 0.0
            self._link(set_point - slope * control.position == action.set_point(through) - slope * through)

    def _add_set_point(self, action: RangeAction, cost: float) -> mip.Var:
        """The set-point, and a cost on its distance from the initial one."""
        serial, initial = self.model.num_cols, action.set_point(action.initial)
        set_point = self.model.add_var(f"set_point{serial}", lb=-mip.INF)
        move = self.model.add_var(f"move{serial}", obj=cost)
        self.model.add_constr(set_point - move <= initial)
        self.model.add_constr(set_point + move >= initial)
        self.move_cost_ceiling += cost * max(abs(action.set_point(end) - initial) for end in (action.low, action.high))
        return set_point

    def _add_controls(self, decision: Decision) -> list[_Control]:
        groups: dict[object, list[tuple[RangeAction, mip.Var]]] = {}
        for action, set_point in zip(self._actions, self._set_points, strict=True):
            groups.setdefault(action.team, []).append((action, set_point))
        controls: list[_Control] = []
        for members in groups.values():
            lead = members[0][0]
            low, high = max(action.low for action, _ in members), min(action.high for action, _ in members)
            if any(action.keys.keys() & decision.imposed.keys() for action, _ in members):
                low = high = lead.initial
            position = self.model.add_var(f"position{len(controls)}", lb=low, ub=high)
            controls.append(_Control(members, position, low, high))
            for action, set_point in members:
                if not isinstance(action, Pst):
                    self.model.add_constr(set_point == position)
        return controls

    def _balance_injections(self) -> None:
        """What some injection actions add, others take away: the slack is no remedial action."""
        set_points = zip(self._actions, self._set_points, strict=True)
        if terms := [action.imbalance * (var - action.initial) for action, var in set_points if action.imbalance]:
            self.model.add_constr(mip.xsum(terms) == 0)
