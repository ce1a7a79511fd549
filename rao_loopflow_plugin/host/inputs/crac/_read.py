"""A CRAC, imported by pypowsybl, as the host's CNECs and actions."""

import functools
import io
import json
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import attrs
import pypowsybl as pp

from ....common import some
from ...files import read_text
from ...grid import Grid
from ...model import Crac, Settings, Use
from .._powsybl import Removed, importing
from ._cbcora import read_cbcora
from ._cnecs import read_cnecs
from ._creation import Creation
from ._file import CracFile
from ._hvdc_actions import with_hvdc_actions
from ._json import read_crac_json
from ._limits import limits_by_kind, warn_of_unknown_operators
from ._network_actions import read_network_actions
from ._places import hint_for
from ._range_actions import read_range_actions, regulating_psts
from ._scope import scope_of, warn_of_unused_cnecs


def read_crac(
    path: Path,
    creation: Creation,
    grid: Grid,
    settings: Settings,
    timestamp: datetime | None,
    warnings: list[str],
    *,
    optimising: bool,
    curative: bool,
    uses: Sequence[Use] = (),
) -> Crac:
    text = read_text(path)
    is_xml = text.lstrip().startswith("<")
    file = read_cbcora(text, path, grid, timestamp) if is_xml else read_crac_json(text, path, grid)
    warnings += file.warnings
    imported, removed = _import(file, path, creation, grid)
    causes = {name: cause for (kind, name), cause in removed.items() if kind == "Remedial action"}
    file = attrs.evolve(file, not_imported=causes | file.not_imported)
    cnecs = read_cnecs(imported, file, path, grid, settings.unit)
    if lost := sorted(set(file.cnec_ids) - {side.id for side in cnecs.sides}):
        warnings.append(
            f"The CNECs {some(lost, len(lost))} of {path.name} were not imported, so no limit of theirs applies. "
            "Check that their branches and outages are in the grid, and check their direction."
            + "".join([f" For {name!r}: {cause}." for (_, name), cause in removed.items() if name not in causes][:3])
        )
    # What the host cannot do with actions is of no concern to a run that takes none.
    about_actions = warnings if optimising else []
    file = with_hvdc_actions(file, creation.hvdc_lines, path, grid, about_actions)
    scope = scope_of(imported, file, cnecs, about_actions, curative=curative, uses=uses)
    warn_of_unused_cnecs(imported, cnecs, settings, about_actions)
    range_actions = read_range_actions(imported, file, scope.stages, path, grid, settings)
    held_psts = regulating_psts(grid, settings)
    network_actions, unusable = read_network_actions(imported, file, scope.stages, path, grid, held_psts, about_actions)
    sources = {creation.path: creation.usage_limits, path: file.usage_limits}
    preventive_limits, curative_limits = limits_by_kind(imported, sources, scope.curative_instants)
    curative_limits += settings.curative.usage_limits
    warn_of_unknown_operators(scope.operators, preventive_limits + curative_limits, about_actions)
    return Crac(
        cnecs,
        scope.rows_by_stage,
        range_actions,
        network_actions,
        preventive_limits,
        curative_limits,
        scope.curative_operators,
        attrs.evolve(scope.catalogue, inapplicable=scope.catalogue.inapplicable | unusable),
    )


def _import(file: CracFile, path: Path, creation: Creation, grid: Grid) -> tuple[pp.rao.Crac, Removed]:
    parameters = io.BytesIO(json.dumps(creation.for_pypowsybl(file.moment)).encode())
    remedy = "Mend that, and check that the CRAC belongs to this grid."
    with importing(path, remedy, file.log_level, functools.partial(hint_for, file)) as removed:
        imported: pp.rao.Crac = pp.rao.Crac.from_buffer_source(
            grid.network, io.BytesIO(file.content), file.name, parameters
        )
    return imported, removed
