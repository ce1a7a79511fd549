"""Network actions from pypowsybl's data frames, as steps that are known to work on this grid."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import attrs
import pypowsybl as pp

from ....common import some
from ...files import refuse
from ...grid import AC_EMULATION, CLOSE, NO_STEPS, OPEN, Grid, Step, apply_step
from ...model import NetworkAction, Stage, SwitchPair
from .._powsybl import importing
from ._file import CracFile
from ._switching import switching_steps

# For each kind of elementary action, what it may act on. Anything may be opened or closed.
_ELEMENTS = {
    "tap": {"TWO_WINDINGS_TRANSFORMER"},
    "generator": {"GENERATOR"},
    "load": {"LOAD"},
    "boundary_line": {"BOUNDARY_LINE"},
    "sections": {"SHUNT_COMPENSATOR"},
    "ac_emulation": {"HVDC_LINE"},
    "pair": {"SWITCH"},
}


class _Unusable(Exception):
    """Why an action cannot do what it says."""


def read_network_actions(
    imported: pp.rao.Crac,
    file: CracFile,
    stages: dict[str, frozenset[Stage]],
    path: Path,
    grid: Grid,
    held_psts: set[str],
    warnings: list[str],
) -> tuple[list[NetworkAction], dict[str, str]]:
    """Also why each of the others is unusable. `held_psts` are those whose tap the load flow sets."""
    elementary, operators = _elementary_actions(imported, file), imported.get_network_actions().operator.to_dict()
    actions, unusable, remarks = [], {}, defaultdict(list)
    for name in (name for name in stages if name in operators):
        try:
            action = _action(name, elementary[name], path, grid, held_psts)
        except _Unusable as reason:
            unusable[name] = str(reason)
            remarks[f"are not used: {reason}"].append(name)
            continue
        actions.append(attrs.evolve(action, operator=operators[name] or None, stages=stages[name]))
        if not action.applies_after(NO_STEPS):
            remarks["do not apply to the grid as it is: a switch pair needs exactly one open switch"].append(name)
    warnings += [f"The network actions {some(names)} {remark}." for remark, names in remarks.items()]
    _try_out(actions, path, grid)
    return actions, unusable


def _elementary_actions(imported: pp.rao.Crac, file: CracFile) -> dict[str, list[Step]]:
    tables = {
        "terminals": imported.get_terminal_connection_actions(),
        "switch": imported.get_switch_actions(),
        "tap": imported.get_pst_tap_position_actions(),
        "generator": imported.get_generator_actions(),
        "load": imported.get_load_actions(),
        "boundary_line": imported.get_boundary_line_actions(),
        "sections": imported.get_shunt_compensator_position_actions(),
        "pair": imported.get_switch_pairs(),
    }
    found = defaultdict(list)
    for kind, table in tables.items():
        for name, element, value in table.itertuples():
            found[name].append(Step(kind, element, value.lower() if kind in ("terminals", "switch") else value))
    for name, lines in file.emulation_stops.items():
        found[name] += [Step("ac_emulation", line, False) for line in lines]
    return found


def _action(name: str, elementary: list[Step], path: Path, grid: Grid, held_psts: set[str]) -> NetworkAction:
    if not elementary:
        raise _Unusable("they have no elementary action of a kind that we know")
    steps, pairs = [], []
    for kind, element, value in elementary:
        checked_element(name, element, _ELEMENTS.get(kind), path, grid)
        if kind == "pair":
            switches = element, checked_element(name, value, _ELEMENTS[kind], path, grid)
            closed = frozenset(switch for switch in switches if grid.wiring.closed[grid.wiring.switches[switch]])
            pairs.append(SwitchPair(*switches, closed))
            steps += [Step("switch", element, OPEN), Step("switch", value, CLOSE)]
        else:
            steps += _steps(kind, element, value, grid, held_psts)
    return NetworkAction(name, tuple(steps), tuple(pairs), tuple(elementary))


def _steps(kind: str, element: str, value: Any, grid: Grid, held_psts: set[str]) -> list[Step]:
    if kind in ("terminals", "switch"):
        steps = switching_steps(grid, element, value)
        if steps is None:
            raise _Unusable(f"the grid has no switch that would {value} their element")
        return steps
    if kind == "tap" and element in held_psts:
        raise _Unusable("the load flow regulates their PST")
    if kind == "boundary_line" and element not in grid.wiring.x_node_terminals:
        raise _Unusable("they set the power of a boundary line that is half of a tie line")
    if kind == "ac_emulation" and element not in grid.as_read().get_extensions(AC_EMULATION).index:
        raise _Unusable("their HVDC line has no AC emulation to switch off")
    return [Step(kind, element, value)]


def _try_out(actions: list[NetworkAction], path: Path, grid: Grid) -> None:
    """A value that the grid refuses is bad input now, not a failure halfway through the search."""
    settings = [(action, step) for action in actions for step in action.steps if step.kind in _ELEMENTS]
    network = grid.scratch() if settings else grid.network
    for action, step in settings:
        with importing(path, f"Mend or remove the action {action.id!r}."):
            apply_step(network, step)
    grid.as_read()


def checked_element(action: str, element: str, kinds: set[str] | None, path: Path, grid: Grid) -> str:
    if element not in grid.kinds or (kinds and grid.kinds[element] not in kinds):
        wanted = " or ".join(sorted(kinds or {"element"})).lower().replace("_", " ")
        raise refuse(path, f"action {action!r}: {element!r} is no {wanted} of the grid. Mend or remove it.")
    return element
