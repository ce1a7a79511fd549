"""Range actions from pypowsybl's data frames."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import pypowsybl as pp

from ...files import refuse
from ...grid import AC_EMULATION, HVDC_FORWARD, NO_STEPS, Grid
from ...model import CracRangeAction, Hvdc, Injection, Pst, Settings, Stage
from ._file import CracFile
from ._network_actions import checked_element


def read_range_actions(
    imported: pp.rao.Crac,
    file: CracFile,
    stages: dict[str, frozenset[Stage]],
    path: Path,
    grid: Grid,
    settings: Settings,
) -> list[CracRangeAction]:
    ranges = defaultdict(list)
    for row in imported.get_ranges().itertuples():
        ranges[row.Index].append(row)
    automatic = _hvdcs_in_ac_emulation(grid, settings) | regulating_psts(grid, settings)
    found = [*_psts(imported, path, grid), *_hvdcs(imported, path, grid), *_injections(imported, path, grid)]
    found += file.built_actions
    return [
        attrs.evolve(
            _within(action, ranges[action.id]),
            stages=stages.get(action.id, frozenset()),
            obstacle=action.obstacle or _obstacle(action, automatic),
        )
        for action in sorted(found, key=lambda action: action.id)
    ]


def _hvdcs_in_ac_emulation(grid: Grid, settings: Settings) -> set[str]:
    """A line between two synchronous areas follows its set-point whatever its control says."""
    droops = grid.as_read().get_extensions(AC_EMULATION)
    enabled = set(droops.index[droops.enabled.astype(bool)]) if settings.load_flow.hvdc_ac_emulation else set()
    ones, twos = grid.islands.of_terminals(grid.wiring.hvdc_terminals)
    return enabled.intersection(grid.wiring.hvdc_stations.index[ones == twos])


def regulating_psts(grid: Grid, settings: Settings) -> set[str]:
    if not settings.load_flow.phase_shifter_regulation_on:
        return set()
    changers = grid.as_read().get_phase_tap_changers()
    return set(changers.index[changers.regulating.astype(bool)])


def _obstacle(action: CracRangeAction, automatic: set[str]) -> str:
    if automatic.isdisjoint(action.keys):
        return ""
    return "the load flow regulates their PST" if isinstance(action, Pst) else "their HVDC line is in AC emulation"


def _within(action: CracRangeAction, ranges: list[Any]) -> CracRangeAction:
    """Narrowed to all its ranges. One timestamp has no previous time step."""
    low, high, least_move, most_move = action.low, action.high, -math.inf, math.inf
    for row in ranges:
        if row.range_type == "RELATIVE_TO_PREVIOUS_INSTANT":
            least_move, most_move = max(least_move, row.min), min(most_move, row.max)
        elif row.range_type != "RELATIVE_TO_PREVIOUS_TIME_STEP":
            origin = 0 if row.range_type == "ABSOLUTE" else action.initial
            low, high = max(low, origin + row.min), min(high, origin + row.max)
    return attrs.evolve(action, low=low, high=high, least_move=least_move, most_move=most_move)


def _common(row: Any) -> dict[str, Any]:
    return {"id": row.Index, "group": row.group_id or "", "operator": row.operator or None}


def _psts(imported: pp.rao.Crac, path: Path, grid: Grid) -> Iterator[CracRangeAction]:
    changers, steps = grid.network.get_phase_tap_changers(), grid.network.get_phase_tap_changer_steps()
    for row in imported.get_pst_range_actions().itertuples():
        element = checked_element(row.Index, row.network_element_id, {"TWO_WINDINGS_TRANSFORMER"}, path, grid)
        if element not in changers.index:
            raise refuse(path, f"action {row.Index!r}: {element!r} has no phase tap changer. Mend or remove it.")
        table = steps.loc[element].sort_index()
        yield Pst(
            **_common(row),
            keys={element: 1.0},
            initial=int(changers.tap[element]),
            low=int(table.index[0]),
            high=int(table.index[-1]),
            angles=dict(zip(table.index.tolist(), table.alpha.tolist(), strict=True)),
            shifts_only=bool((table[["rho", "r", "x"]].nunique() == 1).all()),
        )


def _hvdcs(imported: pp.rao.Crac, path: Path, grid: Grid) -> Iterator[CracRangeAction]:
    lines = grid.network.get_hvdc_lines()
    for row in imported.get_hvdc_range_actions().itertuples():
        line = lines.loc[checked_element(row.Index, row.network_element_id, {"HVDC_LINE"}, path, grid)]
        initial = line.target_p * (1 if line.converters_mode == HVDC_FORWARD else -1)
        yield Hvdc(**_common(row), keys={line.name: 1.0}, initial=float(initial))


def _injections(imported: pp.rao.Crac, path: Path, grid: Grid) -> Iterator[CracRangeAction]:
    keys: dict[str, dict[str, float]] = defaultdict(dict)
    for row in imported.get_network_element_ids_and_keys().itertuples():
        element = checked_element(row.Index, row.network_element_id, {"GENERATOR", "LOAD"}, path, grid)
        if row.distribution_key:
            keys[row.Index][element] = row.distribution_key
    for row in imported.get_injection_range_actions().itertuples():
        own = keys[row.Index]
        loads = frozenset(element for element in own if grid.kinds[element] == "LOAD")
        injected = {element: _injected(grid, element) for element in own}
        action = Injection(**_common(row), keys=own, initial=math.nan, loads=loads, injected=injected)
        yield attrs.evolve(action, initial=action.position_after(NO_STEPS))


def _injected(grid: Grid, element: str) -> float:
    if grid.kinds[element] == "GENERATOR":
        return float(grid.as_read().get_generators(id=[element]).target_p.iloc[0])
    return -float(grid.as_read().get_loads(id=[element]).p0.iloc[0])
