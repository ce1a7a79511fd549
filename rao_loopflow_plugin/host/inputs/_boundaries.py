"""The boundaries of a relative margin, as weights on the zones that have PTDFs."""

import numpy as np

from ...common import Floats, some
from ...contract import InputError
from ..model import RelativeMargin
from ._zones import Zoning


def boundary_weights(rules: RelativeMargin, zoning: Zoning, warnings: list[str]) -> Floats:
    """As in OpenRAO, a zone without keys drops out, and with it a boundary that has no two zones left."""
    if not zoning.zones:
        raise InputError("--glsk: a relative margin needs the PTDFs of zones. Give a GLSK, or another objective.")
    rows = {zone: row for row, zone in enumerate(zoning.zones)}
    weights = np.zeros((len(rows), len(rules.boundaries)))
    for column, boundary in enumerate(rules.boundaries):
        known = [name for name in boundary if name in zoning.named]
        for name in known if len(known) > 1 else ():
            weights[rows[zoning.named[name]], column] += boundary[name]
    names = {name for boundary in rules.boundaries for name in boundary}
    if unknown := sorted(names - zoning.named.keys() - zoning.keyless_hubs):
        warnings.append(
            f"The zones {some(unknown)} of ptdf-boundaries have no keys, and are left out of the PTDF sums. "
            "Give each keys in the GLSK, or a node of the grid in --virtual-hubs."
        )
    return weights
