"""Remedial actions from pypowsybl's data frames."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import pypowsybl as pp

from ...model._actions import Hvdc, Injection, NetworkAction, Pst, RangeAction, Step
from ...model._grid import Grid
from ...model._names import some
from ...model._settings import Settings
from .._powsybl import importing
from .._text import refuse


def read_range_actions(
    imported: pp.rao.Crac, usable: list[str], path: Path, grid: Grid, settings: Settings, warnings: list[str]
) -> list[RangeAction]:
    ranges = defaultdict(list)
    for row in imported.get_ranges().itertuples():
        ranges[row.Index].append(row)
    found = [*_psts(imported, path, grid), *_hvdcs(imported, path, grid), *_injections(imported, path, grid)]
    actions = [_within(action, ranges[action.id]) for action in sorted(found, key=lambda action: action.id)]
    emulating = grid.hvdcs_in_ac_emulation() if settings.load_flow.hvdc_ac_emulation else set()
    movable: list[RangeAction] = []
    held = defaultdict(list)
    for action in (action for action in actions if action.id in usable):
        if reason := _obstacle(action, movable, emulating):
            held[reason].append(action.id)
        else:
            movable.append(action)
    for action in list(movable):
        if action.group and any(o.group == action.group and not _alike(o, action) for o in actions if o.id in usable):
            held["the actions of their group do not all start at one set-point that they can leave"].append(action.id)
            movable.remove(action)
    unbalanced = [action for action in movable if action.imbalance]
    if len(unbalanced) == 1:
        held["no other injection action can balance them"].append(unbalanced[0].id)
        movable.remove(unbalanced[0])
    warnings += [f"The range actions {some(names)} stay as they are: {reason}." for reason, names in held.items()]
    return [attrs.evolve(action, movable=action in movable) for action in actions]


def _obstacle(action: RangeAction, earlier: list[RangeAction], emulating: set[str]) -> str:
    if math.isnan(action.initial):
        return "their injections do not start in proportion to their keys"
    if not action.low - 1e-6 <= action.initial <= action.high + 1e-6:
        return "they start outside their range"
    if not math.isfinite(action.high - action.low):
        return "their range has no end"
    if emulating & action.keys.keys():
        return "their HVDC line is in AC emulation"
    if any(other.keys.keys() & action.keys.keys() for other in earlier):
        return "another range action moves the same element"
    return ""


def _alike(one: RangeAction, other: RangeAction) -> bool:
    return isinstance(one, Pst) == isinstance(other, Pst) and abs(one.initial - other.initial) <= 1e-6


def _within(action: RangeAction, ranges: list[Any]) -> RangeAction:
    """Narrowed to all its ranges. Before the preventive instant there is only the initial grid."""
    low, high = action.low, action.high
    for row in ranges:
        if row.range_type != "RELATIVE_TO_PREVIOUS_TIME_STEP":
            origin = 0 if row.range_type == "ABSOLUTE" else action.initial
            low, high = max(low, origin + row.min), min(high, origin + row.max)
    return attrs.evolve(action, low=low, high=high)


def _psts(imported: pp.rao.Crac, path: Path, grid: Grid) -> Iterator[RangeAction]:
    changers, steps = grid.network.get_phase_tap_changers(), grid.network.get_phase_tap_changer_steps()
    for row in imported.get_pst_range_actions().itertuples():
        element = _element(row.Index, row.network_element_id, {"TWO_WINDINGS_TRANSFORMER"}, path, grid)
        if element not in changers.index:
            raise refuse(path, f"action {row.Index!r}: {element!r} has no phase tap changer. Mend or remove it.")
        table = steps.loc[element].sort_index()
        yield Pst(
            id=row.Index,
            keys={element: 1.0},
            group=row.group_id or "",
            initial=int(changers.tap[element]),
            low=int(table.index[0]),
            high=int(table.index[-1]),
            angles=dict(zip(table.index.tolist(), table.alpha.tolist(), strict=True)),
            shifts_only=bool((table[["rho", "r", "x"]].nunique() == 1).all()),
        )


def _hvdcs(imported: pp.rao.Crac, path: Path, grid: Grid) -> Iterator[RangeAction]:
    lines = grid.network.get_hvdc_lines()
    for row in imported.get_hvdc_range_actions().itertuples():
        line = lines.loc[_element(row.Index, row.network_element_id, {"HVDC_LINE"}, path, grid)]
        initial = line.target_p * (1 if line.converters_mode == Hvdc.FORWARD else -1)
        yield Hvdc(id=row.Index, keys={line.name: 1.0}, group=row.group_id or "", initial=float(initial))


def _injections(imported: pp.rao.Crac, path: Path, grid: Grid) -> Iterator[RangeAction]:
    keys: dict[str, dict[str, float]] = defaultdict(dict)
    for row in imported.get_network_element_ids_and_keys().itertuples():
        element = _element(row.Index, row.network_element_id, {"GENERATOR", "LOAD"}, path, grid)
        if row.distribution_key:
            keys[row.Index][element] = row.distribution_key
    for row in imported.get_injection_range_actions().itertuples():
        starts = [grid.injected(element) / key for element, key in keys[row.Index].items()]
        initial = starts[0] if starts and max(starts) - min(starts) < 1e-3 else math.nan
        yield Injection(id=row.Index, keys=keys[row.Index], group=row.group_id or "", initial=initial)


def read_network_actions(imported: pp.rao.Crac, usable: list[str], path: Path, grid: Grid) -> list[NetworkAction]:
    tables = {
        "terminals": imported.get_terminal_connection_actions(),
        "switch": imported.get_switch_actions(),
        "tap": imported.get_pst_tap_position_actions(),
        "generator": imported.get_generator_actions(),
        "load": imported.get_load_actions(),
        "boundary_line": imported.get_boundary_line_actions(),
        "sections": imported.get_shunt_compensator_position_actions(),
    }
    steps = defaultdict(list)
    for kind, table in tables.items():
        for name, element, value in table.itertuples():
            steps[name].append(Step(kind, element, value.lower() if isinstance(value, str) else value))
    for name, to_open, to_close in imported.get_switch_pairs().itertuples():
        steps[name] += [Step("switch", to_open, "open"), Step("switch", to_close, "close")]
    actions = [NetworkAction(name, tuple(steps[name])) for name in usable if name in steps]
    if actions:
        _try_out(actions, path, grid)
    return actions


def _try_out(actions: list[NetworkAction], path: Path, grid: Grid) -> None:
    """An action that cannot be applied is bad input now, not a failure halfway through the search."""
    grid.reset()
    for action in actions:
        with importing(path, f"Mend or remove the action {action.id!r}."):
            for step in action.steps:
                _element(action.id, step.element, None, path, grid)
                step.apply(grid)
    grid.reset()


def _element(action: str, element: str, kinds: set[str] | None, path: Path, grid: Grid) -> str:
    if element not in grid.kinds or (kinds and grid.kinds[element] not in kinds):
        wanted = " or ".join(sorted(kinds or {"element"})).lower().replace("_", " ")
        raise refuse(path, f"action {action!r}: {element!r} is no {wanted} of the grid. Mend or remove it.")
    return element
