"""Ids lose the spaces at their ends, unless that would make one of two."""

from collections import Counter
from collections.abc import Iterable


def told_apart_by_spaces(ids: Iterable[str]) -> set[str]:
    distinct = set(ids)
    counts = Counter(map(str.strip, distinct))
    return {name for name in distinct if counts[name.strip()] > 1}


def spellings_of(ids: Iterable[str]) -> dict[str, str]:
    """By our id, the file's, where they differ."""
    distinct = set(ids)
    return {name.strip(): name for name in distinct - told_apart_by_spaces(distinct) if name.strip() not in (name, "")}
