"""Opening a stored result, or the answer to `rao_report`.

It shares the host's limits and encodings. Those modules need none of the host's libraries.
"""

import os
from pathlib import Path
from typing import Any

from ..host.files import RESULT, opening, parse_json, read_text, refuse
from ..results import plain, stored_result
from ._in_memory import content_of, is_open_file
from ._result import Result
from ._staging import staged


def read(source: object) -> Result:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        return Result(stored_result(_parsed(path), str(path)), title=path.name)
    if is_open_file(source):
        content = content_of(source, "source")
        with staged({"source": content}) as paths:
            return Result(stored_result(_parsed(paths["source"]), content.origin), title=content.origin)
    return Result(stored_result(plain(source), "the given result"))


def _parsed(path: Path) -> Any:
    text = read_text(path)
    first = text.lstrip()[0]
    if first not in "{[":
        raise refuse(path, f"is not JSON: {opening(text)}. Give the JSON file that --output wrote.")
    # A hook call gives a list of answers, and the parser takes only objects.
    parsed = parse_json(f'{{"": {text}}}', path, RESULT)[""] if first == "[" else parse_json(text, path, RESULT)
    return plain(parsed) if "NaN" in text or "Infinity" in text else parsed
