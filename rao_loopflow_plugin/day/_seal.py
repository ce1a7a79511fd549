"""A result's `run.fingerprint`: the hash of its inputs, a hyphen, and the hash of its own text, which shows an edit."""

import hashlib
from pathlib import Path

from ..host.files import read_text, refuse
from ..results import Data, render
from ..runs import Result, read

_UNSEALED_RELEASE = "0.2.0"  # it wrote only the hash of the inputs


def sealed(result: Data, inputs: str) -> str:
    """The text of the JSON file."""
    text = render(result | {"run": result["run"] | {"fingerprint": inputs}}, ".json", "")
    return text.replace(inputs, f"{inputs}-{_hash(text)}", 1)


def read_sealed(path: Path) -> Result:
    """Raises `InputError` unless the file is as a day wrote it."""
    result = read(path)
    run = result._data.get("run", {})
    inputs, _, seal = _fingerprint(result).partition("-")
    if not inputs:
        raise refuse(path, "was not written by the command 'day'.")
    too_old_to_tell = not seal and run.get("version") == _UNSEALED_RELEASE
    if not too_old_to_tell and seal != _hash(read_text(path).replace(f"{inputs}-{seal}", inputs, 1)):
        raise refuse(path, "has been changed since it was written.")
    return result


def is_from(result: Result, inputs: str) -> bool:
    return _fingerprint(result).startswith(f"{inputs}-")


def _fingerprint(result: Result) -> str:
    return str(result._data.get("run", {}).get("fingerprint") or "")


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
