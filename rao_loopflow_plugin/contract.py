"""What a host RAO and its plugins promise each other: the hooks and the objects they pass.

Any object with a protocol's members will do, so a host need not import this package.
The `Simple*` classes are there for hosts that want ready-made ones, and the functions do what every host repeats.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, runtime_checkable

import attrs
import numpy as np
import pluggy

if TYPE_CHECKING:
    import mip
    from numpy.typing import ArrayLike, NDArray

__all__ = [
    "AtLimitProblem",
    "Case",
    "Change",
    "Cnec",
    "ContractError",
    "DetailedCnec",
    "FlowLimits",
    "Hooks",
    "InputError",
    "Problem",
    "RangeAction",
    "SetPointProblem",
    "SetPointState",
    "SimpleCase",
    "SimpleCnec",
    "SimpleProblem",
    "SimpleState",
    "State",
    "fill_and_solve",
    "first_of_topology",
    "hookimpl",
    "loop_flow_threshold",
    "plugin_manager",
    "requested_ptdfs",
]

hookimpl = pluggy.HookimplMarker("rao")
_hookspec = pluggy.HookspecMarker("rao")

Change = Literal["initial", "topology", "set-points", "final"]
_Subject = Literal["parameters", "cnecs", "zones", "net_positions"] | None


class _Faults(ValueError):
    """Everything that is wrong, one fault per argument, each with its place, cause and remedy."""

    def __str__(self) -> str:
        shown, hidden = self.args[:20], len(self.args) - 20
        return "\n".join(shown) + (f"\n... and {hidden} more" if hidden > 0 else "")


class InputError(_Faults):
    """The user's input is wrong: a parameter, a threshold, a file.

    `subjects` takes the member of the case that the faults are about: one for all, or one for each.
    """

    _subjects: tuple[_Subject, ...] = ()

    def __init__(self, *faults: object, subjects: _Subject | Sequence[_Subject] = None) -> None:
        super().__init__(*faults)
        self._subjects = (subjects,) * len(faults) if subjects is None or isinstance(subjects, str) else (*subjects,)
        if len(self._subjects) != len(faults):
            raise TypeError(f"{len(self._subjects)} subjects for the faults {faults}. Give one for all, or one each.")

    @property
    def subjects(self) -> tuple[_Subject, ...]:
        """For each of `args`, what it is about, so that a host can name the file; None if that is not known."""
        return self._subjects if len(self._subjects) == len(self.args) else (None,) * len(self.args)


class ContractError(_Faults):
    """The host broke this contract."""


class Cnec(Protocol):
    """One monitored side of a branch in one grid state. A two-sided CNEC is two of these with one id."""

    @property
    def id(self) -> str:
        """The CNEC's id in the CRAC."""

    @property
    def side(self) -> int:
        """1 or 2. Both sides count flow from side 1 to side 2."""

    @property
    def branch(self) -> str:
        """The id of the branch, shared by the CNECs that watch it in other grid states."""

    @property
    def countries(self) -> Sequence[str]:
        """The countries at the branch's ends, as ISO codes or EICs."""

    @property
    def nominal_kv(self) -> float | None:
        """The nominal voltage of this side; needed only to convert between MW and A."""

    @property
    def flow_limit(self) -> float:
        """The tightest limit on this side before the reliability margin, in the case's unit."""

    @property
    def reliability_margin(self) -> float:
        """In the case's unit."""

    @property
    def extensions(self) -> Mapping[str, Any]:
        """The CNEC's `extensions` object, as in a JSON CRAC."""


class State(Protocol):
    """One sensitivity result. Every array has one row per entry of `case.cnecs`."""

    @property
    def flows(self) -> ArrayLike:
        """In the case's unit. A current takes the sign of the active power."""

    @property
    def ptdf(self) -> ArrayLike | None:
        """Flow gained per MW that a zone exports, one column per entry of `case.zones`.

        Rows that were not computed for this state are NaN; None if none was.
        """

    @property
    def failed(self) -> ArrayLike | None:
        """True where the CNEC's grid state did not converge; None if all did."""

    @property
    def disconnected(self) -> ArrayLike | None:
        """True where the CNEC's branch is out of service; None if none is."""

    @property
    def topology_start(self) -> State | None:
        """The first state computed for this topology; None if this is that state."""

    @property
    def perimeter(self) -> Sequence[int] | None:
        """The indices of the CNECs that were computed, and that count in a cost; None for all."""


class Case(Protocol):
    """What stays the same during a run."""

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The user's parameter file, parsed and otherwise untouched."""

    @property
    def unit(self) -> str:
        """`MW` or `A`: the unit of flows, limits and margins."""

    @property
    def cnecs(self) -> Sequence[Cnec]:
        """A CNEC's position here is its index in every hook and array."""

    @property
    def zones(self) -> Sequence[str]:
        """The zones and virtual hubs that have PTDFs, in column order."""

    @property
    def net_positions(self) -> Mapping[str, float]:
        """Each zone's export in the reference programme, always in MW."""

    @property
    def initial(self) -> State | None:
        """The state before any remedial action. None until it is computed, then never replaced."""

    @property
    def stash(self) -> MutableMapping[str, Any]:
        """Starts empty. Plugins keep here what they derive from this case."""


class Problem(Protocol):
    """One case's share of one model."""

    @property
    def model(self) -> mip.Model:
        """Its objective and sense are set before the first fill, and not assigned again."""

    @property
    def perimeter(self) -> Sequence[int] | None:
        """The indices of the CNECs that this model covers; None for all."""

    @property
    def lazy(self) -> bool:
        """True promises to call `rao_add_violated_constraints` after every solve."""

    @property
    def stash(self) -> MutableMapping[str, Any]:
        """Starts empty and lives as long as the model. Plugins keep their handles here."""

    def flow(self, index: int, /) -> mip.Var:
        """The flow variable of `case.cnecs[index]`. It may be made on demand, but only once."""


@runtime_checkable
class DetailedCnec(Cnec, Protocol):
    """Optional: a CNEC that tells its grid state, its limits and its role."""

    @property
    def contingency(self) -> str | None:
        """The contingency's id; None in the base case."""

    @property
    def instant(self) -> str:
        """The kind of instant: `preventive`, `outage`, `auto` or `curative`."""

    @property
    def operator(self) -> str | None:
        """The operator in charge, if it is known."""

    @property
    def lower_limit(self) -> float:
        """The least flow allowed: signed, in the case's unit, net of the reliability margin; -inf if absent."""

    @property
    def upper_limit(self) -> float:
        """The greatest flow allowed, likewise; inf if absent."""

    @property
    def optimised(self) -> bool:
        """Whether its margin counts in the objective."""

    @property
    def monitored(self) -> bool:
        """Whether it is an MNEC, whose margin must not get much worse."""


class RangeAction(NamedTuple):
    """One use of a range action. A model may hold the preventive use and several curative ones."""

    id: str
    kind: str  # `pst`, `hvdc` or `injection`
    contingency: str | None = None  # None for the preventive use, else the curative use after this one


@runtime_checkable
class SetPointState(State, Protocol):
    """Optional: a state that tells where the range actions stand."""

    @property
    def set_points(self) -> Mapping[RangeAction, float]:
        """In degrees for a PST, otherwise in MW.

        It has at least the keys of any problem that is filled from this state. `case.initial` has every key.
        """


@runtime_checkable
class SetPointProblem(Problem, Protocol):
    """Optional: a problem that gives the variables of its range actions."""

    @property
    def set_points(self) -> Mapping[RangeAction, mip.Var]:
        """The set-point of each range action that this problem can move: degrees for a PST, otherwise MW."""


@runtime_checkable
class AtLimitProblem(Problem, Protocol):
    """Optional: a problem whose host judges each solution on recomputed flows, and so needs no safety margin."""

    @property
    def rows_at_limit(self) -> bool:
        """True asks for rows that allow every flow that costs nothing. It stays as it was at the first fill."""


@attrs.frozen(kw_only=True, eq=False)
class FlowLimits:
    """An answer to `rao_flow_limits`. Its arrays have one length, and flows are in the case's unit.

        cost = sum of prices * max(0, lower - flow, flow - upper)

    With no entry, it says only that the plugin's cost is never negative.
    """

    indices: ArrayLike = ()  # in `case.cnecs`, each once
    lower: ArrayLike = ()  # the band that costs nothing; infinite where it has no end
    upper: ArrayLike = ()
    aim_lower: ArrayLike = attrs.Factory(lambda self: self.lower, takes_self=True)  # the band of the plugin's rows
    aim_upper: ArrayLike = attrs.Factory(lambda self: self.upper, takes_self=True)
    prices: ArrayLike = ()  # per unit of flow outside, in the objective's unit


class Hooks:
    """The hook specifications. A call returns one answer per plugin that has something to say."""

    @_hookspec
    def rao_request_ptdf(self, case: Case, change: Change) -> Sequence[int] | None:
        """Name the CNECs that need zonal PTDFs in the coming sensitivity run.

        Fires before each run, with what changed since the last, and with `final` before the report.
        """

    @_hookspec
    def rao_fill_problem(self, case: Case, state: State, problem: Problem) -> None:
        """Add variables, rows and costs to the model, or bring them up to date with `state`.

        Fires every iteration, before solving.
        """

    @_hookspec
    def rao_add_violated_constraints(self, case: Case, state: State, problem: Problem, flows: ArrayLike) -> int | None:
        """Add missing rows that `flows`, the solution's flow on every CNEC, violates; return how many.

        Fires after each solve of a lazy problem. The host solves again until no plugin adds a row.
        """

    @_hookspec
    def rao_virtual_cost(self, case: Case, state: State) -> float | None:
        """Price a candidate's flows, in the objective's unit; lower is better.

        Fires on recomputed flows before the host accepts or rejects a candidate, and perhaps on predicted ones.
        """

    @_hookspec
    def rao_flow_limits(self, case: Case, state: State) -> FlowLimits | None:
        """Give the limits on the flows of the state's perimeter as data. Optional for hosts and for plugins.

        An answer promises that `rao_virtual_cost` is at least what it charges, for any flows with these PTDFs.
        """

    @_hookspec
    def rao_report(self, case: Case, state: State, problem: Problem | None) -> Mapping[str, Any] | None:
        """Explain the final state as JSON-ready data, with at least `plugin` and `warnings`.

        Fires at the end, once for each perimeter. `problem` is the last one solved for that perimeter and
        that state's topology, if any.
        """


def plugin_manager() -> pluggy.PluginManager:
    """Make a plugin manager that has loaded and checked every installed RAO plugin."""
    manager = pluggy.PluginManager("rao")
    manager.add_hookspecs(Hooks)
    manager.load_setuptools_entrypoints("rao")
    manager.check_pending()
    return manager


def loop_flow_threshold(value: float, unit: str = "megawatt") -> dict[str, Any]:
    """The `extensions` of a CNEC with this threshold, in `megawatt`, `ampere` or `percent_imax` (a fraction)."""
    return {"LoopFlowThreshold": {"inputThreshold": value, "inputThresholdUnit": unit}}


def requested_ptdfs(
    hook: pluggy.HookRelay,
    case: Case,
    change: Change,
    perimeter: Sequence[int] | NDArray[np.integer[Any]] | None = None,
) -> NDArray[np.intp]:
    """Call `rao_request_ptdf`, and give the indices that any plugin names within `perimeter`, sorted, once each."""
    size = len(case.cnecs)
    within = None if perimeter is None else _positions(perimeter, size, "perimeter")
    answers = hook.rao_request_ptdf(case=case, change=change if within is None else _ChangeWithin(change, within))
    named = [_positions(answer, size, "An answer to rao_request_ptdf") for answer in answers]
    wanted = _sorted_once(np.concatenate([np.empty(0, np.intp), *named]))
    return wanted if within is None else np.intersect1d(wanted, within, assume_unique=True)


class _ChangeWithin(str):
    """A `change` that carries a perimeter, so that a plugin which looks need not list the whole case.

    A new hook argument cannot do this: if required it breaks hosts, and pluggy passes none that has a default.
    """

    perimeter: NDArray[np.intp] | None

    def __new__(cls, change: str, perimeter: NDArray[np.intp] | None = None) -> _ChangeWithin:
        self = super().__new__(cls, change)
        self.perimeter = perimeter
        return self


def _positions(indices: Any, size: int, name: str) -> NDArray[np.intp]:
    """Sorted and each once. Checked, as numpy would take flags for a mask and count a negative index from the end."""
    ready = isinstance(indices, list) or (hasattr(indices, "__array__") and np.asarray(indices).dtype != object)
    array = np.asarray(indices if ready else list(indices))
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= size):
        raise ContractError(f"{name} must list positions in case.cnecs, from 0 to {size - 1}, not ids or flags.")
    return _sorted_once(array.astype(np.intp, copy=False).ravel())


def _sorted_once(indices: NDArray[np.intp]) -> NDArray[np.intp]:
    return indices if (indices[1:] > indices[:-1]).all() else np.unique(indices)


def first_of_topology(previous: State | None) -> State | None:
    """The `topology_start` of a state that keeps the topology of `previous`; None if there is no such state."""
    if previous is None or previous.topology_start is None:
        return previous
    return previous.topology_start


def fill_and_solve(
    hook: pluggy.HookRelay,
    case: Case,
    state: State,
    problem: Problem,
    flows: Callable[[], ArrayLike] | None = None,
    **options: Any,
) -> mip.OptimizationStatus:
    """Fill the problem and solve it; if it is lazy, again until no plugin adds a row. Returns the last status.

    A lazy problem needs `flows`, which gives the solution's flow on every CNEC. Each `model.optimize` gets `options`.
    """
    import mip  # here, as it is slow to load and the protocols do not need it

    if problem.lazy and flows is None:
        raise ContractError("A lazy problem needs `flows`. Give a function that returns the solution's flows.")
    hook.rao_fill_problem(case=case, state=state, problem=problem)
    while True:
        status = problem.model.optimize(**options)
        solved = status in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)
        if flows is None or not problem.lazy or not solved:
            return status
        if not sum(hook.rao_add_violated_constraints(case=case, state=state, problem=problem, flows=flows())):
            return status


def _net_limit(cnec: SimpleCnec) -> float:
    try:
        return float(cnec.flow_limit) - float(cnec.reliability_margin)
    except (TypeError, ValueError, OverflowError):
        return math.nan  # a plugin that needs these numbers refuses them, and names the CNEC


def _unless_nan(limit: float) -> float | None:
    """NaN differs from itself, and would make equal CNECs unequal."""
    return limit if limit == limit else None


@attrs.frozen
class SimpleCnec:
    """A ready-made `Cnec` and `DetailedCnec`. Unless told, it is preventive, optimised and limited both ways."""

    id: str
    side: int = attrs.field(default=1, kw_only=True)
    branch: str = attrs.field(default=attrs.Factory(lambda self: self.id, takes_self=True), kw_only=True)
    countries: Sequence[str] = attrs.field(default=(), kw_only=True)
    nominal_kv: float | None = attrs.field(default=None, kw_only=True)
    flow_limit: float = attrs.field(default=math.inf, kw_only=True)
    reliability_margin: float = attrs.field(default=0.0, kw_only=True)
    extensions: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    contingency: str | None = attrs.field(default=None, kw_only=True)
    instant: str = attrs.field(default="preventive", kw_only=True)
    operator: str | None = attrs.field(default=None, kw_only=True)
    lower_limit: float = attrs.field(
        default=attrs.Factory(lambda self: -_net_limit(self), takes_self=True), kw_only=True, eq=_unless_nan
    )
    upper_limit: float = attrs.field(default=attrs.Factory(_net_limit, takes_self=True), kw_only=True, eq=_unless_nan)
    optimised: bool = attrs.field(default=True, kw_only=True)
    monitored: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen(kw_only=True, eq=False)
class SimpleState:
    """A ready-made `State` and `SetPointState`."""

    flows: ArrayLike
    ptdf: ArrayLike | None = None
    failed: ArrayLike | None = None
    disconnected: ArrayLike | None = None
    topology_start: State | None = None
    perimeter: Sequence[int] | None = None
    set_points: Mapping[RangeAction, float] = attrs.field(factory=dict)


@attrs.define(kw_only=True, eq=False)
class SimpleCase:
    """A ready-made `Case`. Assign `initial` once it is computed."""

    parameters: Mapping[str, Any]
    cnecs: Sequence[Cnec]
    unit: str = "MW"
    zones: Sequence[str] = ()
    net_positions: Mapping[str, float] = attrs.field(factory=dict)
    initial: State | None = None
    stash: MutableMapping[str, Any] = attrs.field(factory=dict, init=False, repr=False)


@attrs.frozen(kw_only=True, eq=False)
class SimpleProblem:
    """A ready-made `Problem`, `SetPointProblem` and `AtLimitProblem`."""

    model: mip.Model
    flow: Callable[[int], mip.Var]
    perimeter: Sequence[int] | None = None
    lazy: bool = False
    set_points: Mapping[RangeAction, mip.Var] = attrs.field(factory=dict)
    rows_at_limit: bool = False
    stash: MutableMapping[str, Any] = attrs.field(factory=dict, init=False, repr=False)
