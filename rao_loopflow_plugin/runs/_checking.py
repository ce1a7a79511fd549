"""Checking a given decision, and where the flows and costs that its RaoResult states differ from ours."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
from pypowsybl import PyPowsyblError
from pypowsybl.rao import RaoResult

from ..common import UNIT_NAMES, folded, some
from ..contract import InputError
from ..host.decisions import Given, figure, read_decision, resolve
from ..host.flows import Calculator, NoConvergence
from ..host.inputs import cause
from ..host.search import check, new_case
from ..results import RunResult, plain
from ._plugins import load_plugins
from ._result import Result
from ._switch import Run, switched

_NO_GLSK = "No loop flow was checked, for want of a GLSK. Give one with --glsk."


def given_decision(source: object) -> Given:
    if isinstance(source, Path):
        return read_decision(source)
    if isinstance(source, RaoResult):
        try:
            return read_decision(source.to_json())
        except PyPowsyblError as error:
            raise InputError(f"decision: pypowsybl cannot write this RaoResult: {cause(error)}.") from None
    data = source.to_dict() if isinstance(source, Result) else source
    if not isinstance(data, Mapping):
        kinds = "a path, an open binary file, a dictionary, a Result or pypowsybl's RaoResult"
        raise InputError(f"decision: is a {type(source).__name__}. Give {kinds}.")
    is_result = "format_version" in data
    return read_decision(plain({key: value for key, value in data.items() if not (is_result and key == "cnecs")}))


def checked(given: Given, calculator: Calculator, solver: str) -> tuple[Run, list[str]]:
    """Also the rules that it breaks."""
    # Without a GLSK there can be no loop flows, and the switch tells whether that is a fault.
    plugins, case = load_plugins(), switched(calculator, on=True) if calculator.study.zones else new_case(calculator)
    resolved = resolve(given, calculator.study.crac)
    try:
        outcome = check(calculator, case, plugins, solver, resolved.decision, resolved.procedure)
    except NoConvergence as error:
        if case.initial is None:
            raise
        raise RuntimeError(
            f"{given.origin}: the load flow of the base case does not converge after its preventive actions. "
            "Check that the decision belongs to this grid."
        ) from error
    warnings = [*resolved.warnings, *([] if calculator.study.zones else [_NO_GLSK]), *outcome.warnings]
    return Run(case, plugins, attrs.evolve(outcome, warnings=warnings)), [
        *resolved.broken_rules,
        *outcome.broken_hard_rows,
    ]


# In the run's unit. OpenRAO rounds, and its load flows stop at a mismatch of 1 MW.
_PLAY = 1.0
_FLOWS = {"flow": "flow", "loopFlow": "loop flow"}
_COSTS = {"loop-flow-cost": ("loopflow", "penalty for excess"), "mnec-cost": ("mnecs", "MNEC cost")}
# The names that instants had until version 1.3, and sides until 1.4.
_OLD_INSTANTS = {"preventive": "afterPRA", "auto": "afterARA", "curative": "afterCRA"}
_SIDES = {1: ("side1", "leftSide"), 2: ("side2", "rightSide")}
_BEFORE, _AFTER = "before the decision", "after the decision"


def differences(given: Given, result: RunResult, instants: dict[str, str]) -> Iterator[str]:
    """`result` is ours, and `instants` are the CRAC's kinds by id, in order."""
    if (stated := given.rao_result) is None:
        return
    if "failure" in (status := folded(stated.get("computationStatus"))):
        yield f"The RaoResult has the computation status {status!r}, so its decision may not be whole."
    yield from _costs(stated.get("costResults"), result, instants)
    listed = stated.get("flowCnecResults")
    cnecs = {str(_at(entry, "flowCnecId")).strip(): entry for entry in (listed if isinstance(listed, list) else [])}
    if strangers := sorted(cnecs.keys() - {cnec.id.strip() for cnec in result.cnecs}):
        yield f"The RaoResult has the CNECs {some(strangers)}, which this run lacks. Check that the CRAC is the same."
    yield from _flows(cnecs, result, instants)


def _costs(stated: Any, result: RunResult, instants: dict[str, str]) -> Iterator[str]:
    for scores, when in zip(result.scores, (_BEFORE, _AFTER), strict=True):
        theirs = _at(stated, "initial") if when == _BEFORE else _latest(stated, instants, None)
        virtual = scores.virtual_costs or {}
        pairs = {words: (_at(theirs, "virtualCost", key), virtual.get(name)) for key, (name, words) in _COSTS.items()}
        pairs["functional cost"] = _at(theirs, "functionalCost"), scores.functional_cost
        for words, (given, ours) in pairs.items():
            value = figure(given)
            if value is not None and ours is not None and abs(value - ours) > max(_PLAY, 0.005 * abs(ours)):
                yield f"The RaoResult states a {words} of {value:z.1f} {when}, and we find {ours:z.1f}."


def _flows(stated: dict[str, Any], result: RunResult, instants: dict[str, str]) -> Iterator[str]:
    unit, compared = result.unit, False
    for when in (_BEFORE, _AFTER):
        for key, name in _FLOWS.items():
            pairs = []
            for cnec in result.cnecs:
                entry, own = stated.get(cnec.id.strip()), cnec.initial if when == _BEFORE else cnec.last
                state = _at(entry, "initial") if when == _BEFORE else _latest(entry, instants, cnec.instant)
                value = _on_side(_at(state, UNIT_NAMES[unit]), cnec.side, key)
                ours = own.flow if key == "flow" else own.loop_flow
                # After a run with curative actions, OpenRAO states loop flows with fresh PTDFs.
                audited = cnec.audited_loop_flow if (key, when) == ("loopFlow", _AFTER) else None
                if value is not None and ours is not None:
                    ours = audited if audited is not None and abs(value - audited) < abs(value - ours) else ours
                    pairs.append((abs(value - ours), cnec.id, value, ours))
            compared |= bool(pairs)
            if apart := [pair for pair in pairs if pair[0] > _PLAY]:
                _, worst, value, ours = max(apart)
                yield (
                    f"{len(apart)} of the RaoResult's {len(pairs)} {name}s {when} differ from ours "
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
