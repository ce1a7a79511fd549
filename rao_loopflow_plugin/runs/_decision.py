"""Taking a result's decision in a caller's network. Import it only once `load_host` has passed."""

import contextlib
import uuid
from collections.abc import Iterator

from pypowsybl import PyPowsyblError
from pypowsybl.network import Network

from ..common import some
from ..contract import InputError
from ..host.grid import apply_steps
from ..host.inputs import cause
from ..results import Data


def take_decision(result: Data, network: object, contingency: str | None) -> None:
    """Whole or not at all: it is tried on a variant first."""
    if not isinstance(network, Network):
        raise InputError(f"network: is a {type(network).__name__}. Give a pypowsybl Network.")
    steps = _steps(result, contingency)
    with _in_megawatts(network):
        try:
            with _scratch_variant(network):
                apply_steps(network, steps)
        except (PyPowsyblError, ValueError, TypeError) as error:
            raise InputError(
                f"network: cannot take the decision, and is as it was: {cause(error)}. Give the grid of the result."
            ) from None
        apply_steps(network, steps)


def _steps(result: Data, contingency: str | None) -> list[Data]:
    actions = result.get("elementary_actions")
    if actions is None:
        raise InputError("this result does not tell what its actions do. Run optimise again with this release.")
    known = {cnec.get("contingency") for cnec in result["cnecs"]} | {None, *actions["curative"]}
    if contingency not in known:
        ids = some(sorted(filter(None, known))) or "none"
        raise InputError(f"contingency: {contingency!r} is not in this result, which has {ids}.")
    return [*actions["preventive"], *actions["curative"].get(contingency, [])]


@contextlib.contextmanager
def _in_megawatts(network: Network) -> Iterator[None]:
    before, network.per_unit = network.per_unit, False
    try:
        yield
    finally:
        network.per_unit = before


@contextlib.contextmanager
def _scratch_variant(network: Network) -> Iterator[None]:
    working, scratch = network.get_working_variant_id(), uuid.uuid4().hex
    network.clone_variant(working, scratch)
    network.set_working_variant(scratch)
    try:
        yield
    finally:
        network.set_working_variant(working)
        network.remove_variant(scratch)
