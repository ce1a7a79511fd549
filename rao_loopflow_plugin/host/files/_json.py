"""Parsing JSON within limits, and reading its values as people type them."""

import contextlib
import functools
import gc
import json
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._formats import opening, wrong_file
from ._text import MOST_NESTING, refuse, too_deep

Pairs = list[tuple[str, Any]]

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}:'))


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """A parsed file has no cycles, and looking for them among its objects takes longer than parsing it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def parse_json(text: str, path: Path, what: str) -> dict[str, Any]:
    """The top-level object. A repeated key is refused: one of its values would be lost."""
    keys_kept = 0

    def counted(made: dict[str, Any]) -> dict[str, Any]:
        nonlocal keys_kept
        keys_kept += len(made)
        return made

    if not text.lstrip().startswith("{"):
        raise wrong_file(path, text, what, opening(text))
    marks = checked_structure(text, path)
    try:
        tree: dict[str, Any] = json.loads(text, object_hook=counted, parse_int=_integer)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise refuse(path, f"is not valid JSON at {place}: {error.msg}. Is it cut short or mistyped?") from None
    # Every key has one colon. Looking for the repeated one doubles the time, so that waits until one is missing.
    if keys_kept < np.count_nonzero(marks == ord(":")):
        json.loads(text, object_pairs_hook=functools.partial(_refuse_repeats, path), parse_int=_integer)
    return tree


def _refuse_repeats(path: Path, pairs: Pairs) -> None:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise refuse(path, f"the key {key!r} stands twice in one object. Keep one.")


def _integer(digits: str) -> float:
    # int() refuses thousands of digits with an error that names no place.
    return int(digits) if len(digits) < 100 else float(digits)


def checked_structure(text: str, path: Path) -> NDArray[np.uint8]:
    """The brackets and colons outside strings, once they are known not to nest too deeply."""
    unescaped = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = signs == ord('"')
    marks: NDArray[np.uint8] = signs[~(np.logical_xor.accumulate(quotes) | quotes)]
    brackets = marks[marks != ord(":")]
    steps = np.where((brackets == ord("{")) | (brackets == ord("[")), np.int8(1), np.int8(-1))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MOST_NESTING:
        raise too_deep(path)
    return marks


def unquoted(value: Any) -> Any:
    """The number or truth value that a string spells; anything else as it is."""
    if not isinstance(value, str):
        return value
    word = value.strip().lower()
    if word in ("true", "false"):
        return word == "true"
    try:
        number = float(word)
    except ValueError:
        return value
    return int(number) if math.isfinite(number) and number.is_integer() else number
