"""Names: as people type them, in messages, and those that both the plugin and a run use."""

from collections.abc import Iterable
from typing import Any

EXTENSION = "LoopFlowThreshold"
SWITCHES = ("rao-with-loop-flow-limitation", "loop-flow-limitation")


def folded(text: Any) -> str:
    """The text without its letter case and surrounding spaces."""
    return str(text).strip().lower()


def some(names: Iterable[str], most: int = 20) -> str:
    """The first few distinct names, quoted, and how many follow."""
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(repr(name) for name in distinct[:most]) + rest
