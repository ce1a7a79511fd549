"""Inputs that are in memory, put on disk for the host's readers."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import attrs

from ..contract import InputError


@attrs.frozen
class Content:
    name: str  # a bare file name, whose suffix may tell the format
    origin: str  # what the user calls it
    data: bytes = attrs.field(repr=False)


@contextlib.contextmanager
def staged(contents: Mapping[str, Content]) -> Iterator[dict[str, Path]]:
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
