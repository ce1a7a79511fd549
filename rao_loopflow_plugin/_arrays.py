"""Checking the objects and arrays that a host hands over."""

import copy
import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ._layout import Layout
from ._values import HUGE, some
from .common import Flags, Floats, Indices
from .contract import Cnec, ContractError, State, _positions


@attrs.frozen(eq=False)
class Snapshot:
    """A state's arrays, with one row per entry of `case.cnecs`. They are not copied, as a call may need few rows."""

    given_flows: Floats
    ptdf: Floats
    failed: Flags
    disconnected: Flags
    perimeter: Indices | None

    def flows(self, rows: Indices | slice = slice(None)) -> Floats:
        """A disconnected CNEC gets zero flow, whatever the host wrote there."""
        return np.where(self.disconnected[rows], 0.0, self.given_flows[rows].astype(float))

    def copy(self) -> "Snapshot":
        return Snapshot(*map(copy.copy, attrs.astuple(self, recurse=False)))


def snapshot(layout: Layout, state: State, name: str) -> Snapshot:
    """Check the members and their shapes."""
    require_members(state, State, name)
    rows, columns = len(layout.cnecs), len(layout.zones)
    return Snapshot(
        given_flows=layout.column(state.flows, f"{name}.flows"),
        ptdf=np.broadcast_to(np.nan, (rows, columns))
        if state.ptdf is None
        else layout.table(state.ptdf, f"{name}.ptdf"),
        failed=_flags(layout, state.failed, f"{name}.failed"),
        disconnected=_flags(layout, state.disconnected, f"{name}.disconnected"),
        perimeter=perimeter_rows(layout, state.perimeter, f"{name}.perimeter"),
    )


def perimeter_rows(layout: Layout, perimeter: Sequence[int] | None, name: str) -> Indices | None:
    """Sorted, and each once; None for all."""
    return None if perimeter is None else _positions(perimeter, len(layout.cnecs), name)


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
        return np.broadcast_to(False, len(layout.cnecs))
    array = layout.column(values, name)
    if array.dtype == bool:
        return array
    flags: Flags = array == 1
    if not (flags | (array == 0)).all():
        raise ContractError(f"{name} holds values other than True and False. Give one flag per CNEC.")
    return flags
