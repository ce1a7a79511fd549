"""From the names in a given decision to the study's actions. What cannot be applied is named in a warning."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator

import attrs

from ...common import nearest, some
from ...contract import InputError
from ..model import Crac, CracRangeAction, Decision, Measures, NetworkAction, Procedure, Pst, Stage
from ._fields import Fault
from ._given import Given, GivenAction
from ._positions import position_of, with_moves
from ._rules import broken_rules, unchecked_conditions

_MOST_FAULTS = 10
_OFF_TAP = 0.01  # degrees


@attrs.frozen(eq=False)
class Resolved:
    decision: Decision
    procedure: Procedure | None
    broken_rules: list[str]
    warnings: list[str]


def resolve(given: Given, crac: Crac) -> Resolved:
    """The CRAC must have been read with `given.uses`."""
    resolver = _Resolver(given, crac)
    whole = resolver.decision()
    if resolver.faults:
        faults = list(dict.fromkeys(resolver.faults))
        more = [f"has {len(faults) - _MOST_FAULTS} more such faults. Check that it belongs to this CRAC."]
        shown = faults[:_MOST_FAULTS] + (more if len(faults) > _MOST_FAULTS else [])
        raise InputError(*(f"{given.origin}: {fault}" for fault in shown))
    decision = Decision({stage: taken for stage, taken in whole.stages.items() if stage in crac.rows_by_stage})
    warnings = [
        f"Not applied, as {reason}: {some(names)}. The figures are those of the decision without them."
        for reason, names in resolver.left_out.items()
    ]
    if idle := [stage for stage in whole.stages if stage is not None and stage not in crac.rows_by_stage]:
        warnings.append(f"The curative actions after {some(idle)} are left out: no curative CNEC would show them.")
    warnings += [*resolver.other_starts(), *resolver.between_taps, *unchecked_conditions(crac, whole)]
    return Resolved(decision, _procedure(given.procedure, decision), list(broken_rules(crac, whole)), warnings)


def _procedure(claimed: Procedure | None, decision: Decision) -> Procedure | None:
    """What the decision says of itself, if that can be true of its actions."""
    if claimed is None:
        return None
    had_no_curative_search = claimed.is_staged and not claimed.spares_operators
    is_untrue = (claimed.fell_back and decision.stages) or (had_no_curative_search and set(decision.stages) - {None})
    return Procedure(spares_operators=True) if is_untrue else claimed


class _Resolver:
    def __init__(self, given: Given, crac: Crac) -> None:
        self._given, self._crac, self._catalogue = given, crac, crac.catalogue
        self._range_actions = {action.id: action for action in crac.range_actions}
        self._network_actions = {action.id: action for action in crac.network_actions}
        self.faults: list[str] = []
        self.left_out: dict[str, list[str]] = defaultdict(list)  # the ids of actions, by reason
        self.between_taps: list[str] = []

    def decision(self) -> Decision:
        switched: dict[Stage, dict[NetworkAction, None]] = defaultdict(dict)
        listed: dict[Stage, dict[CracRangeAction, float]] = defaultdict(dict)
        for entry in self._given.entries:
            try:
                self._place(entry, switched, listed)
            except Fault as fault:
                self.faults.append(str(fault))
        decision = Decision()
        for stage in dict.fromkeys([None, *switched, *listed]):
            try:
                decision = self._with_stage(decision, stage, tuple(switched[stage]), listed[stage])
            except Fault as fault:
                self.faults.append(str(fault) if stage is None else f"after {stage!r}, {fault}")
        return decision

    def _place(
        self,
        entry: GivenAction,
        switched: dict[Stage, dict[NetworkAction, None]],
        listed: dict[Stage, dict[CracRangeAction, float]],
    ) -> None:
        name, stage = self._action_id(entry), entry.use.contingency
        if stage is not None:
            stage = _known(stage, self._crac.cnecs.contingencies, "contingency")
        if reason := self._why_not_at_its_instant(entry) or self._catalogue.inapplicable.get(name):
            self.left_out[reason].append(name)
        elif entry.kind == "network_action":
            switched[stage][self._network_actions[name]] = None
        else:
            action = self._range_actions[name]
            position = position_of(action, entry)
            if listed[stage].setdefault(action, position) != position:
                raise Fault(f"gives {name!r} two positions in one state. Keep one.")
            if entry.kind == "set_point" and abs(action.set_point(position) - entry.value) > _OFF_TAP:
                self.between_taps.append(f"{name!r} has no tap at {entry.value:g} degrees, so it takes tap {position}.")

    def _action_id(self, entry: GivenAction) -> str:
        name, ranges, others = entry.use.action, self._range_actions.keys(), self._catalogue.network_actions
        if entry.kind == "network_action":
            if name in ranges:
                raise Fault(f"{name!r} is a range action. Give its position under taps or set_points.")
            return _known(name, others | self._catalogue.inapplicable.keys(), "network action")
        if name in others:
            raise Fault(f"{name!r} is a network action, and has no position. List it under network_actions.")
        return _known(name, ranges | self._catalogue.inapplicable.keys(), "range action")

    def _why_not_at_its_instant(self, entry: GivenAction) -> str:
        use, instants, curative = entry.use, self._catalogue.instants, self._catalogue.curative_instant
        kind = instants[_known(use.instant, instants, "instant")] if use.instant is not None else None
        if kind is not None and (kind == "preventive") != (use.contingency is None):
            remedy = "Give no contingency there." if kind == "preventive" else "Give its contingency."
            raise Fault(f"takes {use.action!r} at the instant {use.instant!r}. {remedy}")
        if use.contingency is None:
            return ""
        if kind not in (None, "curative"):
            return "automatic actions are not supported"
        if curative is None:
            return "this run takes no curative action"
        return "" if use.instant in (None, curative) else f"the only curative instant with actions is {curative!r}"

    def _with_stage(
        self,
        decision: Decision,
        stage: Stage,
        switched: tuple[NetworkAction, ...],
        listed: dict[CracRangeAction, float],
    ) -> Decision:
        for one, other in itertools.combinations(switched, 2):
            if one.contradicts(other):
                raise Fault(f"{one.id!r} and {other.id!r} do opposite things to one element. Leave one out.")
        moved = self._given.moved if stage is None else None

        def rank(action: CracRangeAction) -> tuple[bool, ...]:
            low, high = action.range_from(decision.position_before(action, stage))
            is_allowed = stage in self._catalogue.allowed.get(action.id, ())
            return action.id not in (moved or ()), not is_allowed, not low <= listed[action] <= high

        decision = decision.with_measures(stage, Measures(switched))
        in_order = {action: listed[action] for action in sorted(listed, key=rank)}
        decision = with_moves(decision, stage, in_order, lists_all=moved is not None)
        return decision.with_positions(stage, self._obeyed(decision, stage))

    def _obeyed(self, decision: Decision, stage: Stage) -> dict[CracRangeAction, float]:
        """The positions that the load flow does not overrule, in the CRAC's order."""
        released = {step.element for step in decision.steps(stage) if step.kind == "ac_emulation"}
        positions, obeyed = decision.at(stage).positions, {}
        for action in (action for action in self._crac.range_actions if action in positions):
            if action.obstacle and not released >= action.keys.keys():
                self.left_out[action.obstacle].append(action.id)
            else:
                obeyed[action] = positions[action]
        return obeyed

    def other_starts(self) -> Iterator[str]:
        def differs(action: CracRangeAction, entry: GivenAction) -> bool:
            ours = action.set_point(action.initial) if entry.kind == "set_point" else action.initial
            return abs(ours - entry.value) > (_OFF_TAP if isinstance(action, Pst) else 1.0)

        starts = ((self._range_actions.get(entry.use.action), entry) for entry in self._given.starts)
        if names := [action.id for action, entry in starts if action and differs(action, entry)]:
            yield (
                f"The decision says that {some(names)} started elsewhere than in this grid. Bounds come from this "
                "grid, so check that it is the one from before the decision."
            )


def _known(name: str, known: Collection[str], what: str) -> str:
    for spelling in (name, name.strip()):
        if spelling in known:
            return spelling
    raise Fault(f"the CRAC has no {what} {name!r}.{nearest(name, known) or ' Check that the decision belongs to it.'}")
