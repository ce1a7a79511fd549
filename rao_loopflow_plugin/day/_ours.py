"""Telling the files that a day wrote, even edited or cut short, from anyone else's. Those are never replaced."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from ..contract import InputError
from ..host.files import MOST_BYTES
from ..results import INDEX_TITLE, OF_A_DAY, REPORT_TITLE, page_head

Recogniser = Callable[[str], bool]

_RESULT_HEAD = '{\n "format_version": 1,\n'
_FINGERPRINT = re.compile(r'"fingerprint":\s*"[0-9a-f]{64}')
_SUMMARY_HEAD = "timestamp,network,status,"
_MOST_NAMED = 5


def is_result(text: str) -> bool:
    """One of a single run has no fingerprint, and may be its user's only copy."""
    is_cut_short = _begins(text, _RESULT_HEAD) and not text.rstrip().endswith("}") and '"run":' not in text
    return is_cut_short or ('"format_version"' in text and bool(_FINGERPRINT.search(text)))


def is_page(text: str) -> bool:
    return _begins(text, page_head(REPORT_TITLE))


def is_empty(text: str) -> bool:
    return not text


def is_index(text: str) -> bool:
    return _begins(text, page_head(INDEX_TITLE))


def is_summary(text: str) -> bool:
    """A spreadsheet may have saved it with quotes or semicolons."""
    header, ending, _ = text.replace('"', "").replace(";", ",").partition("\n")
    return _begins(header, _SUMMARY_HEAD) and ("final_loop_flow_cost" in header or not ending)


def is_rao_result(text: str) -> bool:
    return not text or f'"{OF_A_DAY}"' in text


def _begins(text: str, head: str) -> bool:
    return text.startswith(head) or head.startswith(text)


def refuse_those_of_others(files: Iterable[tuple[Path, Recogniser]]) -> None:
    if others := [path for path, is_ours in files if path.is_file() and not _recognised(path, is_ours)]:
        more = f" So it is with {len(others) - _MOST_NAMED} more." if others[_MOST_NAMED:] else ""
        remedy = "Move it away, or choose another folder."
        *faults, last = (
            f"{path}: would be replaced, but 'rao-loopflow day' cannot tell that it wrote it. {remedy}"
            for path in others[:_MOST_NAMED]
        )
        raise InputError(*faults, last + more)


def _recognised(path: Path, is_ours: Recogniser) -> bool:
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return is_ours(file.read(MOST_BYTES).rstrip("\0"))  # a power cut can leave zeros
    except OSError:
        return False
