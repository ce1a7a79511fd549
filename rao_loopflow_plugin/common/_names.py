"""Names: as people type them, in messages, and those that both the plugin and a run use."""

import difflib
from collections.abc import Iterable
from typing import Any

EXTENSION = "LoopFlowThreshold"
ALLOWANCE = "--allow"  # the extension by which a run adds to a CNEC's limit and bound, in the case's unit
SWITCHES = ("rao-with-loop-flow-limitation", "loop-flow-limitation")


def folded(text: Any) -> str:
    """The text without its letter case and surrounding spaces."""
    return str(text).strip().lower()


def some(names: Iterable[str], most: int = 20) -> str:
    """The first few distinct names, quoted, and how many follow."""
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(repr(name) for name in distinct[:most]) + rest


def nearest(name: str, known: Iterable[str]) -> str:
    """A question to end a message with; empty if nothing is known."""
    spellings = {each.casefold(): each for each in known}
    found = difflib.get_close_matches(name.casefold(), spellings, n=1, cutoff=0)
    return f" Did you mean {spellings[found[0]]!r}?" if found else ""
