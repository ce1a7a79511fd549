"""The plugins' soft limits as plain numbers, read back from a model that is never solved."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import mip
import numpy as np
import pluggy

from ....common import Floats, Indices, folded
from ....contract import Hooks, SimpleCase
from ...flows import GridState
from .._models import new_model
from ..fillers import MnecRows

# A plugin with this attribute promises: each of its rows has one flow and one slack, and with no adjustment coefficient
# they charge no more than its virtual cost.
_PROMISE = "_rows_bound_its_cost"


@attrs.frozen
class ExactRows:
    """A case and plugins whose rows never charge more than the virtual costs do."""

    case: SimpleCase
    hook: pluggy.HookRelay


def exact_rows(case: SimpleCase, hook: pluggy.HookRelay) -> ExactRows | None:
    """None if any plugin has a virtual cost of which nothing is known: it might even be negative."""
    manager = pluggy.PluginManager("rao")
    manager.add_hookspecs(Hooks)
    for plugin in (each.plugin for each in hook.rao_virtual_cost.get_hookimpls()):
        if isinstance(plugin, MnecRows):
            manager.register(attrs.evolve(plugin, follows_the_cost=True))
        elif getattr(plugin, _PROMISE, False):
            manager.register(plugin)
        else:
            return None
    return ExactRows(attrs.evolve(case, parameters=_without_adjustment(case.parameters)), manager.hook)


def _without_adjustment(tree: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _without_adjustment(value) if isinstance(value, Mapping) else value
        for key, value in tree.items()
        if not folded(key).endswith("constraint-adjustment-coefficient")
    }


class SoftRows:
    """A lazy `contract.Problem`. Row r says: signs[r] * flow of cnecs[r] <= its limit, or pay prices[r] per unit."""

    lazy = True

    def __init__(self, exact: ExactRows) -> None:
        self.model, self.stash = new_model(mip.CBC, 0.0), dict[str, Any]()
        self.perimeter: Sequence[int] | None = None
        self.cnecs: Indices = np.empty(0, np.intp)
        self.signs, self.prices = np.empty(0), np.empty(0)
        self._exact, self._flows, self._rows = exact, dict[int, mip.Var](), list[mip.Constr]()

    def flow(self, index: int) -> mip.Var:
        if index not in self._flows:
            self._flows[index] = self.model.add_var(f"flow{index}", lb=-mip.INF)
        return self._flows[index]

    def limits(self, state: GridState) -> Floats:
        """The state's perimeter must hold all `cnecs`."""
        if not self._rows:
            return np.empty(0)
        self.perimeter = self.cnecs  # type: ignore[assignment]
        self._exact.hook.rao_fill_problem(case=self._exact.case, state=state, problem=self)
        return self._limits_from(0)

    def add_violated(self, state: GridState, flows: Floats) -> Floats:
        """Returns the limits of the new rows."""
        self.perimeter = state.perimeter
        self._exact.hook.rao_add_violated_constraints(case=self._exact.case, state=state, problem=self, flows=flows)
        new = [self.model.constrs[number] for number in range(len(self._rows), self.model.num_rows)]
        cnec_of = {variable.idx: index for index, variable in self._flows.items()} if new else {}
        for row in new:
            expression = row.expr
            flow, slack = sorted(expression.expr, key=lambda variable: variable.idx not in cnec_of)
            assert math.isclose(expression.expr[flow], 1) and math.isclose(abs(expression.expr[slack]), 1)
            self.cnecs, self.prices = np.append(self.cnecs, cnec_of[flow.idx]), np.append(self.prices, slack.obj)
            self.signs = np.append(self.signs, 1.0 if expression.sense == "<" else -1.0)
        self._rows += new
        return self._limits_from(len(self._rows) - len(new))

    def _limits_from(self, first: int) -> Floats:
        limits: Floats = self.signs[first:] * np.array([row.rhs for row in self._rows[first:]])
        return limits
