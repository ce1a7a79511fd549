"""Parsing JSON within limits, and reading its values as people type them."""

import contextlib
import gc
import json
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ._formats import opening, wrong_file
from ._text import MOST_NESTING, refuse

Pairs = list[tuple[str, Any]]

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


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

    def checked_object(pairs: Pairs) -> dict[str, Any]:
        made = dict(pairs)
        if len(made) < len(pairs):
            (key, _), *_ = Counter(key for key, _ in pairs).most_common()
            raise refuse(path, f"the key {key!r} stands twice in one object. Keep one.")
        return made

    if not text.lstrip().startswith("{"):
        raise wrong_file(path, text, what, opening(text))
    check_nesting(text, path)
    try:
        return dict(json.loads(text, object_pairs_hook=checked_object, parse_int=_integer))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise refuse(path, f"is not valid JSON at {place}: {error.msg}. Is it cut short or mistyped?") from None


def _integer(digits: str) -> float:
    # int() refuses thousands of digits with an error that names no place.
    return int(digits) if len(digits) < 100 else float(digits)


def check_nesting(text: str, path: Path) -> None:
    unescaped = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    brackets = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    steps = np.where((brackets == ord("{")) | (brackets == ord("[")), np.int8(1), np.int8(-1))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MOST_NESTING:
        raise refuse(path, f"is nested more than {MOST_NESTING} levels deep. Check that it is the right file.")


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
