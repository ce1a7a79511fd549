"""The states that one more opening would give, without computing any of them in full."""

from collections.abc import Collection, Sequence

import attrs
import numpy as np

from ...common import Indices
from ..grid import in_turn
from ..model import NetworkAction, Stage
from ._calculator import Calculator
from ._errors import NotModelled
from ._questions import Question
from ._state import GridState, Rows
from .dc import Cutter, DcMethod


class Previews:
    """Only for a study whose flows are linear. `actions` come on top of the parent's, in all these stages."""

    def __init__(
        self,
        calculator: Calculator,
        parent: GridState,
        stages: Collection[Stage],
        actions: Sequence[Sequence[NetworkAction]],
        *,
        fresh_sums: bool,
    ) -> None:
        method, study, size = calculator.methods.quick, calculator.study, parent.flows.size
        assert isinstance(method, DcMethod)
        self._calculator, self._first_zone = calculator, 1 + len(study.crac.devices)
        asked, columns = calculator.grid_states(parent.decision, stages), self._first_zone + len(study.zones)
        rows = np.concatenate([own for own, _ in asked])
        self._places = np.zeros(size, np.intp)
        self._places[rows] = np.arange(rows.size)
        self._grid_states = np.repeat(np.arange(len(asked)), [own.size for own, _ in asked])
        self._before, self._responses = np.zeros((rows.size, columns)), np.zeros((len(actions), rows.size))
        self._opened = np.zeros((len(actions), rows.size), bool)
        self._amounts = np.zeros((len(actions), len(asked), columns))
        cutter = Cutter(method, [in_turn(*(action.steps for action in together)) for together in actions])
        for number, (own, question) in enumerate(asked):
            if not parent.failed[own].all():
                self._add(cutter, number, self._places[own], question)
        self._known = set(np.flatnonzero(np.isfinite(self._amounts).all(axis=(1, 2))).tolist())
        self._scratch = attrs.evolve(
            parent,
            flows=parent.flows.copy(),
            disconnected=parent.disconnected.copy(),
            slopes=np.zeros((size, self._first_zone - 1)),
            ptdf=np.zeros((size, len(study.zones))),
            ptdf_sums=np.ones(size) if fresh_sums else parent.ptdf_sums,
            topology_start=None,
        )
        self._fresh_sums = fresh_sums

    def _add(self, cutter: Cutter, grid_state: int, places: Indices, question: Question) -> None:
        try:
            effects = cutter.effects(question)
        except NotModelled:
            effects = None
        if effects is None:
            self._amounts[:] = np.nan
            return
        self._before[places], self._amounts[:, grid_state] = effects.before, effects.amounts
        self._responses[:, places], self._opened[:, places] = effects.responses.T, effects.opened.T

    def knows(self, action: int) -> bool:
        return action in self._known

    def state(self, action: int, rows: Indices) -> GridState:
        """At the parent's set-points, for these CNECs only, and valid until the next call."""
        state, places = self._scratch, self._places[rows]
        changes = self._responses[action, places, np.newaxis] * self._amounts[action, self._grid_states[places]]
        values = self._before[places] - changes
        if self._fresh_sums and state.ptdf_sums is not None:
            state.ptdf_sums[rows] = self._calculator.ptdf_sums(values[:, self._first_zone :])
        values *= self._calculator.scale[rows, np.newaxis]
        assert state.slopes is not None and state.ptdf is not None
        state.flows[rows], state.disconnected[rows] = values[:, 0], self._opened[action, places]
        state.slopes[rows], state.ptdf[rows] = values[:, 1 : self._first_zone], values[:, self._first_zone :]
        return attrs.evolve(state, perimeter=Rows(rows))
