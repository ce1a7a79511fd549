"""Turning whatever others hand over into data that JSON can hold."""

import math
import numbers
from collections.abc import Mapping, Set
from typing import Any

# Well within the nesting that a stored result may have. It also ends data that holds itself.
_MOST_LEVELS = 32


def plain(value: Any) -> Any:
    """A copy in which NaN and infinities are None, arrays are lists, and any other object is its text."""
    return _plain(value, ())


def _plain(value: Any, within: tuple[int, ...]) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    if id(value) in within or len(within) >= _MOST_LEVELS:
        return "..."
    try:
        return _container(value, (*within, id(value)))
    except Exception:  # an object that cannot even be shown must not cost the run
        return f"<{type(value).__name__}>"


def _container(value: Any, within: tuple[int, ...]) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(member, within) for key, member in value.items()}
    if isinstance(value, list | tuple | Set | range):
        return [_plain(member, within) for member in value]
    for conversion in ("to_dict", "tolist"):  # pandas, then numpy
        if hasattr(value, conversion):
            return _plain(getattr(value, conversion)(), within)
    return str(value)
