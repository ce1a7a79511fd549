"""Inputs that a caller gives as dictionaries or open files. They are put on disk, and pass the checks of a file."""

import contextlib
import io
import json
import os
import tempfile
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any

import attrs

from ..contract import InputError
from ..host.files import read_capped

_BIIDM = (b"Binary IIDM", b"\x28\xb5\x2f\xfd")  # plain, and packed with Zstandard as pypowsybl writes it


@attrs.frozen
class Content:
    name: str  # a bare file name, whose suffix may tell the format
    origin: str  # what the user calls it
    data: bytes = attrs.field(repr=False)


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


@contextlib.contextmanager
def on_disk(contents: Mapping[str, Content]) -> Iterator[dict[str, Path]]:
    """A temporary file under each key. Errors name the origins, as the user never saw those files."""
    with tempfile.TemporaryDirectory(prefix="rao-loopflow-") as folder:
        paths = {key: Path(folder, key, content.name) for key, content in contents.items()}
        for key, path in paths.items():
            path.parent.mkdir()
            path.write_bytes(contents[key].data)
        try:
            yield paths
        except InputError as error:
            faults = (renamed(fault, paths, contents) for fault in error.args)
            raise InputError(*faults, subjects=error.subjects) from error.__cause__
        except RuntimeError as error:
            error.args = (renamed(error, paths, contents),)
            raise


def renamed(message: object, paths: Mapping[str, Path], contents: Mapping[str, Content]) -> str:
    text = str(message)
    for key, path in paths.items():
        text = text.replace(str(path), contents[key].origin)
    return text
