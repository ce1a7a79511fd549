"""Inputs that a caller gives as dictionaries or open files. They pass the checks of a file, and stay as they were."""

import io
import json
import os
from collections.abc import Mapping, Set
from pathlib import Path
from typing import Any

from ..contract import InputError
from ..host.files import read_capped
from ._staging import Content

_BIIDM = (b"Binary IIDM", b"\x28\xb5\x2f\xfd")  # plain, and packed with Zstandard as pypowsybl writes it


def is_open_file(given: object) -> bool:
    return callable(getattr(given, "read", None))


def name_of(file: object) -> str | None:
    """Without its folder. A buffer has none, and a file that was opened by its descriptor has a number."""
    name = getattr(file, "name", None)
    bare = Path(os.fsdecode(name)).name if isinstance(name, str | bytes | os.PathLike) else ""
    return bare if bare not in ("", "..") else None


def content_of(given: Any, role: str) -> Content:
    """Of a mapping, or of an open file from where it stands."""
    if isinstance(given, Mapping):
        return Content(role, role, _as_json(given, role))
    name = name_of(given)
    try:
        if isinstance(given, io.TextIOBase) or isinstance(given.read(0), str):
            raise InputError(f"{name or role}: is open as text. Open it in binary mode, with 'rb'.")
        data = read_capped(given, Path(name or role))
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{name or role}: cannot be read ({error}). Give a file that is open for reading.") from None
    if not data:
        raise InputError(f"{name or role}: is empty, or was read to its end. Open it again, or seek(0).")
    # A binary grid is the one format that its reader knows by the name alone.
    return Content(name or (f"{role}.biidm" if data.startswith(_BIIDM) else role), name or role, data)


def _as_json(given: Mapping[str, Any], role: str) -> bytes:
    try:
        return json.dumps(given, default=_for_json).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{role}: {error}. Give only what a JSON file can hold.") from None


def _for_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Set):
        return sorted(value)
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        return value.tolist()
    raise TypeError(f"{value!r} is a {type(value).__name__}")
