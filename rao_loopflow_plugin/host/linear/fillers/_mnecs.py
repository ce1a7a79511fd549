"""MNECs. This filler uses nothing but the public contract, as a plugin of its own could."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....common import amperes_per_megawatt, some
from ....contract import Case, DetailedCnec, FlowLimits, Problem, State, hookimpl

_MOST_ROWS_PER_ROUND = 30
_NOISE = 1e-6
_LEAST_SHOWN = 0.005  # a smaller loss would be shown as 0.00


@attrs.frozen(eq=False)
class _Mnecs:
    """Arrays follow `rows`, the monitored sides whose initial flow is known."""

    rows: NDArray[np.intp]
    places: NDArray[np.intp]  # by CNEC, its position in `rows`; -1 if it has none
    lower: NDArray[np.float64]  # the flows that cost nothing
    upper: NDArray[np.float64]
    lowest: NDArray[np.float64]  # the flows that the rows aim at
    highest: NDArray[np.float64]
    prices: NDArray[np.float64]  # the sides of a CNEC share the violation cost

    def allowed_in(self, problem: Problem) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return (self.lower, self.upper) if getattr(problem, "rows_at_limit", False) else (self.lowest, self.highest)

    def places_in(self, state: State, perimeter: Any) -> NDArray[np.intp]:
        places = self.places[slice(None) if perimeter is None else np.asarray(perimeter, np.intp)]
        places = places[places >= 0]
        return places if state.failed is None else places[~np.asarray(state.failed)[self.rows[places]]]


@attrs.frozen(kw_only=True)
class MnecRows:
    """Soft limits. With F0 the initial flow, and a slack S that costs `violation_cost` over the CNEC's sides:

        F - S <= max(upper, F0 + decrease) - adjustment
        F + S >= min(lower, F0 - decrease) + adjustment

    On recomputed flows, cost = violation_cost * max(0, min(0, initial margin - decrease) - margin).
    """

    decrease: float
    adjustment: float
    violation_cost: float
    amounts_in_mw: bool

    @hookimpl
    def rao_fill_problem(self, case: Case, state: State, problem: Problem) -> None:
        if not problem.lazy:
            self._add(case, problem, self._missing(case, state, problem))

    @hookimpl
    def rao_add_violated_constraints(self, case: Case, state: State, problem: Problem, flows: ArrayLike) -> int:
        mnecs, places = self._mnecs(case), self._missing(case, state, problem)
        solved = np.asarray(flows)[mnecs.rows[places]]
        lowest, highest = mnecs.allowed_in(problem)
        beyond = np.maximum(solved - highest[places], lowest[places] - solved)
        worst: dict[str, int] = {}  # one branch gives near-copies of one row, and the worst mostly cures the rest
        for place in places[np.argsort(-beyond, kind="stable")[: np.count_nonzero(beyond > _NOISE)]].tolist():
            worst.setdefault(case.cnecs[mnecs.rows[place]].branch, place)
        chosen = np.array(list(worst.values())[:_MOST_ROWS_PER_ROUND], np.intp)
        self._add(case, problem, chosen)
        return int(chosen.size)

    @hookimpl
    def rao_virtual_cost(self, case: Case, state: State) -> float:
        return self.violation_cost * sum(self._violations(case, state).values())

    @hookimpl
    def rao_flow_limits(self, case: Case, state: State) -> FlowLimits:
        mnecs = self._mnecs(case)
        places = mnecs.places_in(state, state.perimeter)
        return FlowLimits(
            indices=mnecs.rows[places],
            lower=mnecs.lower[places],
            upper=mnecs.upper[places],
            aim_lower=mnecs.lowest[places],
            aim_upper=mnecs.highest[places],
            prices=mnecs.prices[places],
        )

    @hookimpl
    def rao_report(self, case: Case, state: State) -> dict[str, Any]:
        violations = {name: loss for name, loss in self._violations(case, state).items() if loss >= _LEAST_SHOWN}
        names = some(sorted(violations, key=violations.__getitem__, reverse=True))
        most = max(violations.values(), default=0)
        warning = f"MNECs lose up to {most:.2f} {case.unit} more margin than they may: {names}."
        return {"plugin": "mnecs", "warnings": [warning] if violations else []}

    def _violations(self, case: Case, state: State) -> dict[str, float]:
        """By CNEC id, that of its worse side."""
        mnecs = self._mnecs(case)
        places = mnecs.places_in(state, state.perimeter)
        flows = np.asarray(state.flows)[mnecs.rows[places]]
        lacking = np.maximum(flows - mnecs.upper[places], mnecs.lower[places] - flows)
        violations: dict[str, float] = {}
        for row, amount in zip(mnecs.rows[places[lacking > _NOISE]], lacking[lacking > _NOISE], strict=True):
            name = case.cnecs[row].id
            violations[name] = max(violations.get(name, 0.0), float(amount))
        return violations

    def _missing(self, case: Case, state: State, problem: Problem) -> NDArray[np.intp]:
        mnecs = self._mnecs(case)
        places = mnecs.places_in(state, problem.perimeter)
        present = problem.stash.setdefault("mnecs.rows", np.zeros(mnecs.rows.size, bool))
        missing: NDArray[np.intp] = places[~present[places]]
        return missing

    def _add(self, case: Case, problem: Problem, places: NDArray[np.intp]) -> None:
        mnecs, model = self._mnecs(case), problem.model
        (lowest, highest), sign = mnecs.allowed_in(problem), -1 if model.sense == "MAX" else 1
        for place in places.tolist():
            flow = problem.flow(int(mnecs.rows[place]))
            slack = model.add_var(f"mnec{model.num_cols}", obj=sign * float(mnecs.prices[place]))
            if math.isfinite(highest[place]):
                model.add_constr(flow - slack <= float(highest[place]))
            if math.isfinite(lowest[place]):
                model.add_constr(flow + slack >= float(lowest[place]))
        problem.stash["mnecs.rows"][places] = True

    def _mnecs(self, case: Case) -> _Mnecs:
        if "mnecs" not in case.stash:
            case.stash["mnecs"] = self._read(case)
        mnecs: _Mnecs = case.stash["mnecs"]
        return mnecs

    def _read(self, case: Case) -> _Mnecs:
        assert case.initial is not None and isinstance(case.cnecs[0], DetailedCnec)
        cnecs: Any = case.cnecs
        flows = np.asarray(case.initial.flows, float)
        rows = np.flatnonzero(np.array([cnec.monitored for cnec in cnecs], bool) & ~np.isnan(flows))
        sides, flows = [cnecs[row] for row in rows.tolist()], flows[rows]
        lower, upper = (np.array([getattr(side, name) for side in sides]) for name in ("lower_limit", "upper_limit"))
        converted = self.amounts_in_mw and case.unit == "A"
        scales = np.array([amperes_per_megawatt(side.nominal_kv) if converted else 1.0 for side in sides])
        decrease, adjustment = self.decrease * scales, self.adjustment * scales
        owners = np.unique([side.id for side in sides], return_inverse=True)[1]
        floors = np.zeros(rows.size)  # by CNEC, the least margin that costs nothing
        np.minimum.at(floors, owners, np.minimum(upper - flows, flows - lower) - decrease)
        places = np.full(len(cnecs), -1)
        places[rows] = np.arange(rows.size)
        return _Mnecs(
            rows,
            places,
            lower=lower + floors[owners],
            upper=upper - floors[owners],
            lowest=np.minimum(lower, flows - decrease) + adjustment,
            highest=np.maximum(upper, flows + decrease) - adjustment,
            prices=self.violation_cost / np.bincount(owners)[owners],
        )
