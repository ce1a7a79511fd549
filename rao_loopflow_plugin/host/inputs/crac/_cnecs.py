"""Flow CNECs from pypowsybl's data frames: one entry per monitored side, limits in the run's unit."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pypowsybl as pp

from ....common import amperes_per_megawatt, some
from ...files import refuse
from ...grid import CurrentLimits, Grid, Steps
from ...model import Cnecs, Side
from ._file import CracFile

_NO_EXTENSIONS: dict[str, Any] = {}


def read_cnecs(imported: pp.rao.Crac, file: CracFile, path: Path, grid: Grid, unit: str) -> Cnecs:
    frame = imported.get_flow_cnecs()
    if frame.empty:
        raise refuse(path, "has no flow CNEC on this grid. Check that it belongs to the grid and the timestamp.")
    if unknown := sorted(set(frame.network_element_id.tolist()) - grid.branches.keys()):
        raise refuse(
            path,
            f"CNECs watch {some(unknown)}: no line or two-winding transformer of the grid. Remove or mend them.",
        )
    sides = _sides(imported, frame, file, grid, unit)
    scale = amperes_per_megawatt(sides.nominal_kv.to_numpy()) if unit == "A" else 1.0
    sides["reliability_margin"] *= scale
    lower, upper, margins = (sides[column].to_numpy() for column in ("min", "max", "reliability_margin"))
    ids, branches = sides.id.tolist(), sides.network_element_id.tolist()
    columns = {
        "id": ids,
        "side": sides.side.tolist(),
        "branch": branches,
        "countries": [grid.branches[branch].countries for branch in branches],
        "nominal_kv": sides.nominal_kv.tolist(),
        "flow_limit": np.minimum(np.abs(lower), np.abs(upper)).tolist(),
        "reliability_margin": margins.tolist(),
        "extensions": [file.extensions.get(name, _NO_EXTENSIONS) for name in ids],
        "lower_limit": (lower + margins).tolist(),
        "upper_limit": (upper - margins).tolist(),
        "contingency": [name or None for name in sides.contingency_id.fillna("").tolist()],
        "instant": sides.instant.map(imported.get_instants().kind.str.lower()).tolist(),
        "instant_id": sides.instant.tolist(),
        "operator": [name or None for name in sides.operator.fillna("").tolist()],
        "optimised": sides.optimized.tolist(),
        "monitored": sides.monitored.tolist(),
    }
    return Cnecs(
        sides=list(map(Side, *columns.values())),
        lower=lower + margins,
        upper=upper - margins,
        optimised=sides.optimized.to_numpy(bool),
        contingencies=_contingencies(imported, file, path, grid),
    )


def _sides(imported: pp.rao.Crac, frame: Any, file: CracFile, grid: Grid, unit: str) -> Any:
    """One row per CNEC and side, in the file's order, with the tightest of that side's thresholds."""
    rows = imported.get_thresholds().join(frame, how="inner").reset_index(names="id")
    rows["side"] = np.where(rows.side == "TWO", 2, 1)
    places = list(zip(rows.network_element_id.tolist(), rows.side.tolist(), strict=True))
    rows["nominal_kv"] = [grid.branches[branch].nominal_kv[side - 1] for branch, side in places]
    to_amperes = amperes_per_megawatt(rows.nominal_kv.to_numpy())
    in_megawatts, relative = (rows.unit == "MEGAWATT").to_numpy(), (rows.unit == "PERCENT_IMAX").to_numpy()
    scale = np.where(in_megawatts, to_amperes, 1.0) if unit == "A" else np.where(in_megawatts, 1.0, 1 / to_amperes)
    currents = CurrentLimits(grid)
    scale[relative] *= [currents.permanent(*places[row]) for row in np.flatnonzero(relative)]
    rows["min"], rows["max"] = (rows["min"] * scale).fillna(-math.inf), (rows["max"] * scale).fillna(math.inf)
    if file.counts_from_x_nodes:
        turned = [grid.kinds[branch] == "BOUNDARY_LINE" for branch, _ in places]
        rows.loc[turned, ["min", "max"]] = -rows.loc[turned, ["max", "min"]].to_numpy()
    positions = {name: position for position, name in enumerate(file.cnec_ids)}
    rows["position"] = [positions.get(name, len(positions)) for name in rows.id.tolist()]
    same_side = rows.groupby(["id", "side"], sort=False)
    rows["min"], rows["max"] = same_side["min"].transform("max"), same_side["max"].transform("min")
    return rows.drop_duplicates(["id", "side"]).sort_values(["position", "side"])


def _contingencies(imported: pp.rao.Crac, file: CracFile, path: Path, grid: Grid) -> dict[str, Steps]:
    outages: dict[str, Steps] = {name: frozenset() for name in imported.get_contingencies().index}
    for name, element in imported.get_contingency_elements().index:
        if element not in grid.kinds:
            raise refuse(path, f"contingency {name!r} names {element!r}, which the grid lacks. Mend or remove it.")
        steps = grid.wiring.loss_of(element)
        if not steps and grid.kinds[element] not in ("BUS", "BUSBAR_SECTION"):
            kind = grid.kinds[element].lower().replace("_", " ")
            raise refuse(path, f"contingency {name!r} names the {kind} {element!r}. Name the elements that are lost.")
        outages[name] |= frozenset(steps)
    # Of the lines to a hub's X-node, the import takes any one.
    for name in outages.keys() & file.lost_hubs.keys():
        lines = (line for node in file.lost_hubs[name] for line in grid.lines_to_open_x_nodes.get(node, ()))
        outages[name] |= {step for line in lines for step in grid.wiring.loss_of(line)}
    return outages
