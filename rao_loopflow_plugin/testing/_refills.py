"""Finding a host that fills in its first iteration alone. It then calls no hook, so its solves must be watched."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import attrs
import mip

from ..contract import Case, Change, Problem, State, hookimpl
from ._reuse import Observed, observe
from ._sample import MarkedSample

_ONE_WATCH_AT_A_TIME = threading.RLock()
_Shape = tuple[int, int, int]


@attrs.frozen
class _Solve:
    """A model as it went to the solver."""

    runs: int  # signs of a sensitivity run until then
    setup: list[object]  # what rounding, a cut or a second objective would change
    equations: set[object]  # what a new linearisation would change


@attrs.define(eq=False)
class _Filled:
    model: mip.Model
    bare_shape: _Shape  # before any plugin added to it
    solves: list[_Solve] = attrs.Factory(list)  # since the plugins last saw it

    def iterates(self, solve: _Solve) -> bool:
        """After a sensitivity run, is it linearised anew or simply solved again, rather than rounded or cut?"""
        if not self.solves or solve.runs == self.solves[-1].runs:
            return False
        linearised = not solve.equations >= self.solves[-1].equations
        return linearised or all(solve.setup == earlier.setup for earlier in self.solves)


class RefillWatch:
    """A host solves other models too, and one model several times. So only a host that never refills is blamed."""

    def __init__(self, sample: MarkedSample) -> None:
        self._sample = sample
        self._signs_of_runs = 0
        self._filled: list[_Filled] = []
        self._filled_from: list[Observed] = []
        self._runs_when_solved: dict[_Shape, int] = {}  # by bare shape, until the host reports
        self._refilled = self._skipped = False

    @contextlib.contextmanager
    def watching_solves(self) -> Iterator[None]:
        with _ONE_WATCH_AT_A_TIME:
            optimize = mip.Model.optimize

            def watched(model: mip.Model, *args: Any, **options: Any) -> Any:
                self._before_solve(model, relax=bool(options.get("relax")))
                return optimize(model, *args, **options)

            mip.Model.optimize = watched
            try:
                yield
            finally:
                mip.Model.optimize = optimize

    @hookimpl
    def rao_request_ptdf(self, change: Change) -> None:
        self._signs_of_runs += change in ("topology", "set-points")

    @hookimpl
    def rao_virtual_cost(self) -> None:
        self._signs_of_runs += 1

    @hookimpl(tryfirst=True)
    def rao_fill_problem(self, case: Case, state: State, problem: Problem) -> None:
        self._restart(problem.model)
        if now := observe(case, state):
            self._refilled |= any(now.moved_since(earlier) for earlier in self._filled_from)
            self._filled_from.append(now)

    @hookimpl(tryfirst=True)
    def rao_add_violated_constraints(self, problem: Problem) -> None:
        self._restart(problem.model)

    @hookimpl(tryfirst=True)
    def rao_report(self) -> None:
        self._runs_when_solved.clear()
        for filled in self._filled:
            filled.solves.clear()

    def mistakes(self) -> dict[str, str]:
        if self._skipped and not self._refilled:
            return {"hook-not-called": "A later iteration was solved without rao_fill_problem. Call it in each."}
        return {}

    def _entry(self, model: mip.Model) -> _Filled | None:
        return next((filled for filled in self._filled if filled.model is model), None)

    def _restart(self, model: mip.Model) -> None:
        if filled := self._entry(model):
            filled.solves.clear()
        else:
            self._filled.append(_Filled(model, _shape(model)))

    def _before_solve(self, model: mip.Model, *, relax: bool) -> None:
        runs = self._signs_of_runs + len(self._sample.runs)
        if filled := self._entry(model):
            solve = _Solve(runs, _setup(model, relax=relax), _equations(model))
            self._skipped |= filled.iterates(solve)
            filled.solves.append(solve)
            self._runs_when_solved[filled.bare_shape] = runs
        else:  # the next iteration's model, if it is built like one that was filled
            self._skipped |= runs > self._runs_when_solved.get(_shape(model), runs)


def _shape(model: mip.Model) -> _Shape:
    return model.num_cols, model.num_rows, sum(var.lb == var.ub for var in model.vars)


def _setup(model: mip.Model, *, relax: bool) -> list[object]:
    return [relax, *((var.lb, var.ub, var.obj, var.var_type) for var in model.vars), *_rows(model)]


def _equations(model: mip.Model) -> set[object]:
    """Not those on one variable, which only fix it."""
    return {row for row in _rows(model) if row[0] == mip.EQUAL and len(row[2]) > 1}


def _rows(model: mip.Model) -> Iterator[tuple[str, float, frozenset[tuple[int, float]]]]:
    for row in model.constrs:
        with contextlib.suppress(ValueError):  # python-mip cannot read a row with an infinite side
            expression = row.expr
            yield expression.sense, expression.const, frozenset((v.idx, c) for v, c in expression.expr.items())
