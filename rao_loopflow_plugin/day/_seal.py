"""A result's `run.fingerprint`: the hash of its inputs, a hyphen, and the hash of its own text, which shows an edit."""

import hashlib
from pathlib import Path

from ..host.files import read_text, refuse
from ..results import RunResult, as_data, json_text
from ..runs import read, typed

_UNSEALED_RELEASE = "0.2.0"  # it wrote only the hash of the inputs


def sealed(result: RunResult, inputs: str) -> str:
    """The text of the JSON file."""
    data = as_data(result)
    text = json_text(data | {"run": data["run"] | {"fingerprint": inputs}})
    return text.replace(inputs, f"{inputs}-{_hash(text)}", 1)


def read_sealed(path: Path) -> RunResult:
    """Raises `InputError` unless the file is as a day wrote it."""
    result = typed(read(path))
    inputs, _, seal = (result.run.fingerprint or "").partition("-")
    if not inputs:
        raise refuse(path, "was not written by the command 'day'.")
    too_old_to_tell = not seal and result.run.version == _UNSEALED_RELEASE
    if not too_old_to_tell and seal != _hash(read_text(path).replace(f"{inputs}-{seal}", inputs, 1)):
        raise refuse(path, "has been changed since it was written.")
    return result


def is_from(result: RunResult, inputs: str) -> bool:
    return (result.run.fingerprint or "").startswith(f"{inputs}-")


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
