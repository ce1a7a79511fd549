"""Whether any decision keeps a plugin's hard rows, even one that the host's own problem could not hold."""

import functools
import math

import mip

from ... import contract
from ...common import solve
from ..flows import GridState, use_of
from ..judging import Judge
from ._models import new_model
from ._solving import SOLVED

# By how much a flow or a set-point may miss a row: rounding, and in AC what a linearisation leaves.
_PLAY, _FLOW_PLAY_IN_AC = 1e-3, 0.1


def keeps_hard_rows(judge: Judge, state: GridState, solver: str) -> bool:
    """The judge's hook must lack the host's fillers. Every flow and set-point is fixed where the state has it."""
    model, state = new_model(solver, 0.0), state.within(judge.perimeter.rows)
    flow_play = _PLAY if judge.study.settings.load_flow.dc else _FLOW_PLAY_IN_AC

    def fixed(value: float, play: float) -> mip.Var:
        return model.add_var(f"fixed{model.num_cols}", lb=value - play, ub=value + play)

    uses = (use_of(action, stage) for stage, actions in judge.perimeter.range_actions.items() for action in actions)
    positions = {use: state.set_points[use] for use in uses if use in state.set_points}
    problem = contract.SimpleProblem(
        model=model,
        flow=functools.cache(lambda index: fixed(float(state.flows[index]), flow_play)),
        perimeter=state.perimeter,
        lazy=True,
        set_points={use: fixed(value, _PLAY) for use, value in positions.items() if math.isfinite(value)},
    )
    model.add_constr(fixed(0.0, 1.0) >= 0)  # solvers refuse an empty model
    judge.hook.rao_fill_problem(case=judge.case, state=state, problem=problem)
    while (status := solve(model)) in SOLVED and sum(
        judge.hook.rao_add_violated_constraints(case=judge.case, state=state, problem=problem, flows=state.flows)
    ):
        pass
    return status not in (mip.OptimizationStatus.INFEASIBLE, mip.OptimizationStatus.INT_INFEASIBLE)
