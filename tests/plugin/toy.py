"""A linear host small enough to solve in one's head.

FR exports 1,000 MW to DE. By default one CNEC carries 340 MW and has a PTDF of 0.3, so its commercial
flow is 300 MW and its loop flow 40 MW. One control, `shift`, adds its value to every flow, and the host
gains 1 per MW of shift in the direction `push`, up to 500 MW.
"""

import mip
import numpy as np

from rao_loopflow_plugin.contract import SimpleCase, SimpleCnec, SimpleProblem, SimpleState

ON = {"rao-with-loop-flow-limitation": True}


def limited(name="line", threshold=100, unit="megawatt", **fields):
    extension = {"inputThreshold": threshold, "inputThresholdUnit": unit}
    return SimpleCnec(name, extensions={"LoopFlowThreshold": extension}, **fields)


def state(flows=(340,), ptdf=0.3, **fields):
    """`ptdf` is FR's, for all CNECs or for each; DE's is 0."""
    columns = None if ptdf is None else np.column_stack(np.broadcast_arrays(ptdf, np.zeros(len(flows))))
    return SimpleState(flows=np.array(flows, float), ptdf=columns, **fields)


def case(cnecs=None, initial=None, *, increase=0, adjustment=0, cost=10, level="FIXED_PTDF", more=(), **fields):
    cnecs = cnecs or [limited()]
    parameters = {
        **ON,
        "loop-flow-acceptable-augmentation": increase,
        "loop-flow-constraint-adjustment-coefficient": adjustment,
        "loop-flow-violation-cost": cost,
        "loop-flow-approximation": level,
        **dict(more),
    }
    defaults = {"parameters": parameters, "zones": ["FR", "DE"], "net_positions": {"FR": 1000, "DE": -1000}}
    return SimpleCase(cnecs=cnecs, initial=initial or state([340] * len(cnecs)), **defaults | fields)


def new_model(solver, sense=mip.MINIMIZE):
    model = mip.Model(sense=sense, solver_name=solver)
    model.verbose = 0
    return model


class Host:
    def __init__(self, hook, case, model, *, push=1, step=None, **problem_fields):
        self.hook, self.case = hook, case
        self.model = new_model(model) if isinstance(model, str) else model
        gain = push if self.model.sense == mip.MAXIMIZE else -push
        self.shift = self.model.add_var(lb=-500, ub=500, obj=gain)
        if step:
            self.model += self.shift == step * self.model.add_var(lb=-500, var_type=mip.INTEGER)
        self.flows = [self.model.add_var(lb=-mip.INF) for _ in case.cnecs]
        for flow, start in zip(self.flows, np.nan_to_num(case.initial.flows), strict=True):
            self.model += flow == self.shift + float(start)
        self.problem = SimpleProblem(model=self.model, **{"flow": self.flows.__getitem__} | problem_fields)

    def fill(self, state=None):
        self.hook.rao_fill_problem(case=self.case, state=state or self.case.initial, problem=self.problem)

    def solve(self, state=None):
        """The optimal shift."""
        self.fill(state)
        assert self.model.optimize() == mip.OptimizationStatus.OPTIMAL
        return self.shift.x


def contents(model):
    """Everything in a model, for comparing before and after."""
    columns = [(var.lb, var.ub, var.obj, var.var_type) for var in model.vars]
    rows = [(row.expr.sense, row.rhs, {v.idx: c for v, c in row.expr.expr.items()}) for row in model.constrs]
    return model.sense, columns, rows


def report(hook, case, state=None, problem=None):
    (answer,) = hook.rao_report(case=case, state=state or case.initial, problem=problem)
    return answer


def cost(hook, case, state):
    return sum(hook.rao_virtual_cost(case=case, state=state))
