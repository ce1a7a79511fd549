"""Opening a stored result, or the answer to `rao_report`."""

import os
from pathlib import Path
from typing import Any

from ..host.inputs._json import parse_json
from ..host.inputs._text import read_text
from ..results._plain import plain
from ..results._stored import stored_result
from ._result import Result


def read(source: object) -> Result:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        return Result(stored_result(_parsed(path), str(path)), title=path.name)
    return Result(stored_result(plain(source), "the given result"))


def _parsed(path: Path) -> Any:
    text, what = read_text(path), "a JSON result"
    # A hook call gives a list of answers, and the parser takes only objects.
    listed = text.lstrip().startswith("[")
    parsed = parse_json(f'{{"": {text}}}', path, what)[""] if listed else parse_json(text, path, what)
    return plain(parsed) if "NaN" in text or "Infinity" in text else parsed
