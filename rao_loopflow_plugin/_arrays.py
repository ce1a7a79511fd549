"""Checking the objects and arrays that a host hands over."""

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ._layout import Layout
from ._values import HUGE, Flags, Floats, Indices, some
from .contract import Cnec, ContractError, State, _positions


@attrs.frozen(eq=False)
class Snapshot:
    """A state as arrays of the right shape, with one row per entry of `case.cnecs`."""

    flows: Floats
    ptdf: Floats
    failed: Flags
    disconnected: Flags
    covered: Flags

    def copy(self) -> "Snapshot":
        return Snapshot(*(array.copy() for array in attrs.astuple(self, recurse=False)))


def snapshot(layout: Layout, state: State, name: str) -> Snapshot:
    """Check the shapes. A disconnected CNEC gets zero flow, whatever the host wrote there."""
    require_members(state, State, name)
    rows, columns = len(layout.cnecs), len(layout.zones)
    disconnected = _flags(layout, state.disconnected, f"{name}.disconnected")
    flows = layout.column(state.flows, f"{name}.flows").astype(float)
    flows[disconnected] = 0.0
    return Snapshot(
        flows=flows,
        ptdf=np.broadcast_to(np.nan, (rows, columns))
        if state.ptdf is None
        else layout.table(state.ptdf, f"{name}.ptdf"),
        failed=_flags(layout, state.failed, f"{name}.failed"),
        disconnected=disconnected,
        covered=perimeter_flags(state.perimeter, rows, f"{name}.perimeter"),
    )


def perimeter_flags(perimeter: Sequence[int] | None, rows: int, name: str) -> Flags:
    """True for each CNEC in the perimeter."""
    if perimeter is None:
        return np.ones(rows, bool)
    flags = np.zeros(rows, bool)
    flags[_positions(perimeter, rows, name)] = True
    return flags


def require_finite(values: Floats, rows: Indices, cnecs: Sequence[Cnec], name: str, remedy: str) -> None:
    """Refuse NaN, which makes CBC drop the row, and infinity. `values[k]` belongs to `cnecs[rows[k]]`."""
    wrong = rows[~(np.abs(values) < HUGE)]
    if wrong.size:
        raise ContractError(f"{name}: no finite value for CNEC {some(cnecs[i].id for i in wrong)}. {remedy}")


def require_members(instance: object, protocol: type, name: str) -> None:
    """Name everything that a host's own class lacks, before it is missed halfway through."""
    if missing := [member for member in _members(protocol) if not hasattr(instance, member)]:
        raise ContractError(f"{name} lacks {', '.join(missing)}. Give it every member of contract.{protocol.__name__}.")


@functools.cache
def _members(protocol: type) -> list[str]:
    return [member for member in vars(protocol) if not member.startswith("_")]


def _flags(layout: Layout, values: Any, name: str) -> Flags:
    if values is None:
        return np.zeros(len(layout.cnecs), bool)
    array = layout.column(values, name)
    if array.dtype == bool:
        return array
    flags: Flags = array == 1
    if not (flags | (array == 0)).all():
        raise ContractError(f"{name} holds values other than True and False. Give one flag per CNEC.")
    return flags
