"""The actions in OpenRAO's RaoResult JSON, in versions 1.0 to 1.8."""

from collections.abc import Iterator
from typing import Any

from ...common import folded, parse_version
from ..model import Procedure, Use
from ._fields import Fault, fields, identifier, number, sequence
from ._given import Data, Given, GivenAction

# Until version 1.2, each kind of range action had a list and an id of its own.
_RANGE_ACTIONS = ("rangeActionResults", "pstRangeActionResults", "hvdcRangeActionResults", "standardRangeActionResults")
_RANGE_IDS = ("rangeActionId", "pstRangeActionId", "hvdcRangeActionId")
_OF_A_RANGE_ACTION = (
    *_RANGE_IDS,
    *("activatedStates", "initialSetpoint", "initialTap"),
    *("afterPraSetpoint", "afterPraTap", "pstNetworkElementId", "hvdcNetworkElementId"),
)
_KEYS = (
    *("type", "version", "info", "computationStatus", "computationStatusMap", "secure", "extensions"),
    *("executionDetails", "optimizationStepsExecuted", "costResults"),
    *("flowCnecResults", "angleCnecResults", "voltageCnecResults", "networkActionResults", *_RANGE_ACTIONS),
)


def read_rao_result(data: Data, origin: str) -> Given:
    version = fields(data, ["version"], "the RaoResult", others=True).get("version", "1.0")
    if (parse_version(version) or (0,))[0] != 1:
        raise Fault(
            f"is a RaoResult of version {version!r}, and only versions 1.x are read. Export it as one of those."
        )
    found = fields(data, _KEYS, "the RaoResult")
    entries, starts = list(_network_actions(found)), []
    for key in _RANGE_ACTIONS:
        for member in sequence(found.get(key, []), key):
            action = fields(member, _OF_A_RANGE_ACTION, f"an entry of {key}")
            name = identifier(next((action[each] for each in _RANGE_IDS if each in action), None), f"an id in {key}")
            for use, state in _activations(name, action, ("setpoint", "tap")):
                entries.append(_position(use, state.get("setpoint"), state.get("tap")))
            if "initialTap" in action or folded(action.get("initialSetpoint", "nan")) != "nan":
                starts.append(_position(Use(name), action.get("initialSetpoint"), action.get("initialTap")))
    return Given(origin=origin, entries=entries, starts=starts, procedure=_procedure(found), rao_result=found)


def _network_actions(found: Data) -> Iterator[GivenAction]:
    for member in sequence(found.get("networkActionResults", []), "networkActionResults"):
        action = fields(member, ("networkActionId", "activatedStates"), "an entry of networkActionResults")
        name = identifier(action.get("networkActionId"), "a networkActionId")
        yield from (GivenAction(use, "network_action") for use, _ in _activations(name, action, ()))


def _activations(name: str, action: Data, more_keys: tuple[str, ...]) -> Iterator[tuple[Use, Data]]:
    for member in sequence(action.get("activatedStates", []), f"activatedStates of {name!r}"):
        state = fields(member, ("instant", "contingency", *more_keys), f"a state of {name!r}")
        contingency = identifier(state["contingency"], f"a contingency of {name!r}") if "contingency" in state else None
        yield Use(name, contingency, identifier(state.get("instant"), f"an instant of {name!r}").strip()), state


def _position(use: Use, set_point: Any, tap: Any) -> GivenAction:
    """Where a file has both, OpenRAO reads the set-point."""
    if tap is not None and folded(set_point) in ("none", "nan"):
        return GivenAction(use, "tap", number(tap, f"a tap of {use.action!r}"))
    return GivenAction(use, "set_point", number(set_point, f"a setpoint of {use.action!r}"))


def _procedure(found: Data) -> Procedure | None:
    """Its words are the same whether or not curative searches followed the first preventive one."""
    details = folded(found.get("executionDetails", found.get("optimizationStepsExecuted")))
    if "back to initial" in details:
        return Procedure(is_staged=False, fell_back=True)
    return Procedure(is_staged=False) if "second preventive improved" in details else None
