"""A run's result. The fields are the keys of the JSON file, which docs/results.md explains.

Those with a default are lacking in some stored results. `_stored.py` fills them in where it can.
"""

import enum
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Struct

from ..common import WarningKind

Data = dict[str, Any]  # for JSON, of no fixed shape
Finite = Annotated[float, msgspec.Meta(ge=-1e300, le=1e300)]
Figure = Finite | None
Position = int | Finite | None  # a tap, or MW
Margin = Literal["margin", "relative_margin"]

FORMAT_VERSION = 1


class RunKind(enum.StrEnum):
    COMPUTE = "compute"
    OPTIMISE = "optimise"
    CHECK = "check"
    OTHER_HOST = "other_host"  # made from the answers to `rao_report` alone, so without margins or actions


class Flows(Struct, kw_only=True, gc=False):
    """Of one CNEC, before or after the decision."""

    flow: Figure
    commercial_flow: Figure
    loop_flow: Figure
    margin: Figure
    ptdf_sum: Figure = None
    relative_margin: Figure = None


class CnecResult(Struct, kw_only=True):
    id: str
    name: str = ""
    side: int
    branch: str = ""
    border: str | None = None
    contingency: str | None = None
    instant: str | None = None
    instant_kind: str | None = None
    optimised: bool = True
    monitored: bool = False
    perimeter: str | None = None  # a curative one goes by its contingency
    initial: Flows
    final: Flows | None = None
    threshold: Figure
    limit: Figure
    bound: Figure
    bound_set_by: str | None
    excess: Figure
    headroom: Figure
    shadow_price: Figure
    audited_loop_flow: Figure
    commercial_flow_by_zone: dict[str, Finite] | None
    loop_flow_by_source: dict[str, Figure] | None = None

    @property
    def last(self) -> Flows:
        return self.final or self.initial

    @property
    def label(self) -> str:
        """Most CNECs are monitored on side 1, so only side 2 is named."""
        return f"{self.id} (side 2)" if self.side == 2 else self.id

    @property
    def title(self) -> str:
        """The label for people."""
        return f"{self.name} (side 2)" if self.side == 2 else self.name


class Costs(Struct, kw_only=True):
    cost: Figure = None
    functional_cost: Figure = None
    virtual_costs: dict[str, Figure] | None = None


class Scores(Costs, kw_only=True):
    """Of all CNECs, before or after the decision."""

    min_margin: Figure
    min_relative_margin: Figure = None
    loop_flow_cost: Figure

    def least(self, margin: Margin) -> float | None:
        return self.min_margin if margin == "margin" else self.min_relative_margin


class Actions(Struct, kw_only=True):
    """Those of one stage."""

    taps: dict[str, Position] = {}
    set_points: dict[str, Position] = {}
    network_actions: list[str] = []

    @property
    def positions(self) -> dict[str, Position]:
        return self.taps | self.set_points


class TrialDecision(Actions, kw_only=True):
    curative: dict[str, Actions] = {}
    decided_by: str | msgspec.UnsetType = msgspec.UNSET


class Trial(Struct, kw_only=True):
    branches: list[str] | None
    extra: Figure
    cost: Finite
    gain: Finite
    decision: TrialDecision
    exceeds: dict[str, Finite]
    other_penalties: Figure = None
    min_margin: Figure = None
    min_relative_margin: Figure = None
    uses_adjustment: dict[str, Finite] | None = None
    # Of the first trial and the short list, whose runs are made as a user would make them.
    thorough_cost: Figure = None
    plain_cost: Figure = None
    plain_min_margin: Figure = None
    plain_min_relative_margin: Figure = None
    rises: dict[str, Finite] | None = None
    allowances: dict[str, Finite] | None = None


class ElementaryAction(Struct):
    kind: str
    element: str
    value: str | bool | int | Finite


class ElementaryActions(Struct):
    preventive: list[ElementaryAction]
    curative: dict[str, list[ElementaryAction]]


class FlowColumns(Struct):
    flow: list[Figure]
    margin: list[Figure]


class CurativeColumns(FlowColumns):
    """For the CNECs that a curative action bears on."""

    index: list[int]
    ptdf_sum: list[Figure]
    commercial_flow: list[Figure]
    loop_flow: list[Figure]


class BeforeCurative(Costs, kw_only=True):
    cnecs: CurativeColumns


class ForRaoResult(Struct, kw_only=True):
    """What a RaoResult tells beyond the rest: instants, the state before the curative actions, and the other unit."""

    instants: dict[str, str]
    curative_instant: str | None = None
    before_curative: BeforeCurative | None = None
    nominal_kv: dict[str, list[Finite]] | None = None
    megawatts: dict[str, FlowColumns] | None = None
    spellings: dict[str, str] = {}  # by our id, the CRAC's, where it has spaces at its ends


class About(Struct, kw_only=True):
    version: Any = None
    timestamp: str | None = None
    inputs: dict[str, str | None] = {}
    options: Data = {}
    parameters: Any = None
    fingerprint: str | msgspec.UnsetType = msgspec.UNSET  # in a day's folder


class RunResult(Struct, kw_only=True):
    format_version: float = FORMAT_VERSION
    kind: RunKind = RunKind.OTHER_HOST
    unit: str
    initial: Scores
    final: Scores | None = None
    limiting_cnecs: dict[Margin, int] = {}  # the place in `cnecs` of the one that sets each least margin at the end
    limiting_perimeters: list[str | None] = []  # those that set the objective's margin
    taps: dict[str, Position] = {}
    set_points: dict[str, Position] = {}
    network_actions: list[str] = []
    curative: dict[str, Actions] = {}
    range_actions: list[str] = []
    decided_by: str | None = None
    curative_perimeters: list[str] = []
    failed_perimeters: dict[str, str] = {}
    initial_positions: dict[str, Position] = {}
    names: dict[str, str] = {}
    branch_names: dict[str, str] = {}
    elementary_actions: ElementaryActions | None = None
    time_limit_reached: bool = False
    warnings: list[str]
    warnings_by_kind: dict[WarningKind, list[str]] = {}
    cnecs: list[CnecResult]
    limit_costs: list[Trial] | None = None
    plugins: dict[str, Data] = {}
    for_rao_result: ForRaoResult | None = None
    broken_rules: list[str] = []
    run: About = msgspec.field(default_factory=About)
    unrecorded: list[str] = []  # the keys, here or of a CNEC, that its release or host did not write; never stored

    @property
    def scores(self) -> list[Scores]:
        """Before the decision and, if there is one, after."""
        return [self.initial, self.final] if self.final else [self.initial]

    @property
    def limit_is_on(self) -> bool:
        return self.initial.loop_flow_cost is not None

    @property
    def preventive(self) -> Actions:
        """A position also changes when another action on the same element is taken, which is no second move."""
        taps, set_points = (
            {name: position for name, position in own.items() if name in self.range_actions}
            for own in (self.taps, self.set_points)
        )
        return Actions(taps=taps, set_points=set_points, network_actions=self.network_actions)

    @property
    def positions_before_curative(self) -> dict[str, Position]:
        return self.initial_positions | self.taps | self.set_points

    def name_of(self, contingency_or_action: str) -> str:
        return self.names.get(contingency_or_action, contingency_or_action)

    def limiting(self, margin: Margin = "margin") -> CnecResult | None:
        return self.cnecs[self.limiting_cnecs[margin]] if margin in self.limiting_cnecs else None

    def is_outside_the_margin(self, cnec: CnecResult) -> bool:
        """Whether its perimeter is known not to set the margin. Its shadow price then gains none of it."""
        return bool(self.limiting_perimeters) and cnec.perimeter not in self.limiting_perimeters


def as_data(result: RunResult) -> Data:
    """The content of the JSON file. A key that a kind of run cannot have is left out."""
    data: Data = msgspec.to_builtins(result)
    del data["unrecorded"]
    if result.kind != RunKind.CHECK:
        del data["broken_rules"]
    if result.final is None:
        del data["for_rao_result"]
        for owner in (data, *data["cnecs"]):
            del owner["final"]
    return data
