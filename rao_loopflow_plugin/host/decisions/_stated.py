"""Where the flows and costs that a RaoResult states differ from ours."""

from collections.abc import Iterator
from typing import Any

from ...common import folded, some
from ._fields import figure
from ._given import Data, Given

# In the run's unit. OpenRAO rounds, and its load flows stop at a mismatch of 1 MW.
_PLAY = 1.0
_UNITS = {"MW": "megawatt", "A": "ampere"}
_FLOWS = {"flow": "flow", "loopFlow": "loop_flow"}
_COSTS = {"loop-flow-cost": ("loopflow", "loop-flow cost"), "mnec-cost": ("mnecs", "MNEC cost")}
# The names that instants had until version 1.3, and sides until 1.4.
_OLD_INSTANTS = {"preventive": "afterPRA", "auto": "afterARA", "curative": "afterCRA"}
_SIDES = {1: ("side1", "leftSide"), 2: ("side2", "rightSide")}
_WHEN = {"initial": "before the decision", "final": "after the decision"}


def differences(given: Given, result: Data, instants: dict[str, str]) -> Iterator[str]:
    """`result` is ours, as JSON-ready data, and `instants` are the CRAC's kinds by id, in order."""
    if (stated := given.rao_result) is None:
        return
    if "failure" in (status := folded(stated.get("computationStatus"))):
        yield f"The RaoResult has the computation status {status!r}, so its decision may not be whole."
    yield from _costs(stated.get("costResults"), result, instants)
    listed = stated.get("flowCnecResults")
    cnecs = {str(_at(entry, "flowCnecId")).strip(): entry for entry in (listed if isinstance(listed, list) else [])}
    if strangers := sorted(cnecs.keys() - {cnec["id"].strip() for cnec in result["cnecs"]}):
        yield f"The RaoResult has the CNECs {some(strangers)}, which this run lacks. Check that the CRAC is the same."
    yield from _flows(cnecs, result, instants)


def _costs(stated: Any, result: Data, instants: dict[str, str]) -> Iterator[str]:
    for stage, when in _WHEN.items():
        theirs = _at(stated, "initial") if stage == "initial" else _latest(stated, instants, None)
        cost, virtual = result[stage]["cost"], result[stage]["virtual_costs"]
        pairs = {words: (_at(theirs, "virtualCost", key), virtual.get(name)) for key, (name, words) in _COSTS.items()}
        if cost is not None and None not in virtual.values():
            pairs["functional cost"] = _at(theirs, "functionalCost"), cost - sum(virtual.values())
        for words, (given, ours) in pairs.items():
            value = figure(given)
            if value is not None and ours is not None and abs(value - ours) > max(_PLAY, 0.005 * abs(ours)):
                yield f"The RaoResult states a {words} of {value:z.1f} {when}, and we find {ours:z.1f}."


def _flows(stated: dict[str, Any], result: Data, instants: dict[str, str]) -> Iterator[str]:
    unit, compared = result["unit"], False
    for stage, when in _WHEN.items():
        for key, name in _FLOWS.items():
            pairs = []
            for cnec in result["cnecs"]:
                entry = stated.get(cnec["id"].strip())
                state = _at(entry, "initial") if stage == "initial" else _latest(entry, instants, cnec["instant"])
                value, ours = _on_side(_at(state, _UNITS[unit]), cnec["side"], key), cnec[stage][name]
                if value is not None and ours is not None:
                    pairs.append((abs(value - ours), cnec["id"], value, ours))
            compared |= bool(pairs)
            if apart := [pair for pair in pairs if pair[0] > _PLAY]:
                _, worst, value, ours = max(apart)
                yield (
                    f"{len(apart)} of the RaoResult's {len(pairs)} {name.replace('_', ' ')}s {when} differ from ours "
                    f"by over {_PLAY:g} {unit}. Most on {worst!r}: it states {value:z.1f}, and we find {ours:z.1f}."
                )
    if stated and not compared:
        yield f"The RaoResult states no flow in {unit} for these CNECs, so its flows were not compared with ours."


def _latest(by_instant: Any, instants: dict[str, str], last: str | None) -> Any:
    """What is stated after all actions up to the `last` instant, or up to the end."""
    found = None
    for name, kind in instants.items():
        found = _at(by_instant, name) or _at(by_instant, _OLD_INSTANTS.get(kind, name)) or found
        if name == last:
            break
    return found


def _on_side(figures: Any, side: int, key: str) -> float | None:
    """Until version 1.1, one figure stood for both sides."""
    places = [*(_at(figures, name) for name in _SIDES[side]), figures]
    return figure(_at(next((place for place in places if _at(place, key) is not None), None), key))


def _at(value: Any, *keys: str) -> Any:
    """These figures decide nothing, so one that is missing or misplaced is only not compared."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
