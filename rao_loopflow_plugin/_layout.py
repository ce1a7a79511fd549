"""The order of a case's CNECs and zones, and a host's arrays in that order, whether or not they have labels."""

import functools
import logging
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._values import some
from .common import area
from .contract import Case, Cnec, ContractError

_log = logging.getLogger(__package__)

_Labels = list[Hashable]


class Layout:
    """Holds plain lists, because indexing a host's pandas Series would go by label."""

    def __init__(self, case: Case) -> None:
        self.cnecs: list[Cnec] = list(case.cnecs)
        self.zones: list[str] = list(case.zones)
        self._own_labels = [list(axis) for axis in _axes(case.cnecs)]
        self._first_labels: dict[str, _Labels] = {}
        self._told: set[str] = set()

    def column(self, values: Any, name: str) -> NDArray[Any]:
        """One number or flag per CNEC."""
        array = _shaped(values, (len(self.cnecs),), name)
        if axes := _axes(values):
            return array[self._cnec_order(axes[0], name)]
        return array

    def table(self, values: Any, name: str) -> NDArray[Any]:
        """One row per CNEC, and one column per zone."""
        array = _shaped(values, (len(self.cnecs), len(self.zones)), name)
        if axes := _axes(values):
            if self._names_zones(axes[0]) and not self._names_zones(axes[1]):
                raise ContractError(f"{name} has one row per zone. Transpose it.")
            return array[self._cnec_order(axes[0], name)][:, self._zone_order(axes[1], name)]
        if isinstance(values, list | tuple) and values and _axes(values[0]):
            rows = zip(array, values, strict=True)
            return np.array([row[self._zone_order(given.index, name)] if _axes(given) else row for row, given in rows])
        return array

    @functools.cached_property
    def _cnec_names(self) -> list[_Labels]:
        """Each way to label the CNECs that says which is which."""
        return [
            [cnec.id for cnec in self.cnecs],
            [(cnec.id, cnec.side) for cnec in self.cnecs],
            [cnec.branch for cnec in self.cnecs],
            *(labels for labels in self._own_labels if not _are_positions(labels)),
        ]

    def _names_zones(self, axis: Iterable[Any]) -> bool:
        labels = set(axis)
        return set(map(area, labels)) == set(map(area, self.zones)) and labels != set(self._cnec_names[0])

    def _cnec_order(self, axis: Any, name: str) -> list[int] | slice:
        return self._order(axis.tolist(), self._cnec_names, name, "case.cnecs")

    def _zone_order(self, axis: Any, name: str) -> list[int] | slice:
        labels, zones = axis.tolist(), list[Hashable](self.zones)
        if set(labels) != set(zones):
            labels = [area(label) if isinstance(label, str) else label for label in labels]
            zones = [area(zone) for zone in self.zones]
        return self._order(labels, [zones], name, "case.zones")

    def _order(self, labels: _Labels, namings: list[_Labels], name: str, member: str) -> list[int] | slice:
        """Labels that name the case's entries are followed. Others count for nothing, unless they cast doubt."""
        if labels in namings:
            return slice(None)
        if _are_positions(labels):
            if any(set(names) == set(labels) for names in namings):
                self._tell(f"{member} has a shuffled index and {name} has not. Both are read by position.")
            return slice(None)
        position = {label: index for index, label in enumerate(labels)}
        for names in namings:
            if len(position) == len(labels) and position.keys() == set(names):
                self._tell(f"{name} is labelled in another order than {member}. Loop flows follow the labels.")
                return [position[label] for label in names]
        first = self._first_labels.setdefault(member, labels)
        if misplaced := _misplaced(labels, namings, first):
            raise ContractError(
                f"{name} has the label {some(map(str, misplaced))} at another place than {member} or an earlier "
                f"array has it. Give it in the order of {member}."
            )
        if position.keys() == set(range(len(labels))):
            self._tell(f"{name} has a shuffled index, and is read by position. Check that it follows {member}.")
        return slice(None)

    def _tell(self, warning: str) -> None:
        if warning not in self._told:
            self._told.add(warning)
            _log.warning(warning)


def _axes(values: Any) -> Sequence[Any]:
    """The labels of a Series or DataFrame. The plugin does not import pandas."""
    return values.axes if hasattr(values, "iloc") else ()


def _are_positions(labels: _Labels) -> bool:
    return labels == list(range(len(labels)))


def _misplaced(labels: _Labels, namings: list[_Labels], first: _Labels) -> _Labels:
    """The labels that stand elsewhere among the ids, or in any list of the very same labels."""
    same_labels = [names for names in (*namings, first) if set(names) == set(labels)]
    for names in (namings[0], *same_labels):
        known = set(names)
        if misplaced := [label for label, due in zip(labels, names, strict=True) if label != due and label in known]:
            return misplaced
    return []


def _shaped(values: Any, shape: tuple[int, ...], name: str) -> NDArray[Any]:
    """An array of floats or flags is not copied, as a call may need few of its rows."""
    remedy = "Give one row per entry of case.cnecs" + ", and one column per entry of case.zones" * (len(shape) - 1)
    try:
        if hasattr(values, "iloc"):
            values = _without_labels(values)
        ready = isinstance(values, np.ndarray) and values.dtype.kind in "fb"
        array = np.asarray(values, dtype=None if ready else float)
    except (TypeError, ValueError) as error:
        raise ContractError(f"{name} is not an array of numbers ({error}). {remedy}.") from None
    if array.shape != shape:
        raise ContractError(f"{name} has shape {array.shape}, not {shape}. {remedy}.")
    return array


def _without_labels(values: Any) -> Any:
    array = values.to_numpy()
    # pandas has a missing value of its own, which numpy cannot convert.
    return np.where(values.isna().to_numpy(), np.nan, array) if array.dtype == object else array
