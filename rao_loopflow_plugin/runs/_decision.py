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

_IDLE: Data = {"min_p": 0.0, "max_p": 0.0, "target_p": 0.0, "target_q": 0.0, "voltage_regulator_on": False}


def take_decision(result: Data, network: object, contingency: str | None) -> None:
    """Whole or not at all: it is tried on a variant first."""
    if not isinstance(network, Network):
        raise InputError(f"network: is a {type(network).__name__}. Give a pypowsybl Network.")
    steps = _steps(result, contingency)
    is_prepared = result.get("run", {}).get("options", {}).get("core_cc")
    added = _added_injections(network, steps) if is_prepared else {}
    with _in_megawatts(network):
        try:
            with _scratch_variant(network):
                apply_steps(network, [step for step in steps if step["element"] not in added])
        except (PyPowsyblError, ValueError, TypeError) as error:
            raise InputError(
                f"network: cannot take the decision, and is as it was: {cause(error)}. Give the grid of the result."
            ) from None
        for name, place in added.items():
            if name.endswith("_load"):
                network.create_loads(id=name, **place, p0=0.0, q0=0.0)
            else:
                network.create_generators(id=name, **place, **_IDLE)
                # UCTE has no way to write that there are none.
                network.create_minmax_reactive_limits(id=name, min_q=0.0, max_q=0.0)
        apply_steps(network, steps)


def _added_injections(network: Network, steps: list[Data]) -> dict[str, Data]:
    """Core's practice gives every node a generator and a load. The grid needs those that the decision uses."""
    known = network.get_identifiables().index
    levels = network.get_bus_breaker_view_buses(attributes=["voltage_level_id"]).voltage_level_id
    added = {}
    for name in (step["element"] for step in steps if step["element"] not in known):
        bus, _, kind = name.rpartition("_")
        if kind in ("generator", "load") and bus in known and bus in levels.index:
            added[name] = {"bus_id": bus, "voltage_level_id": levels[bus]}
    return added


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
