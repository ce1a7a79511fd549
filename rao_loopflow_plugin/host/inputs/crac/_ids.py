"""Ids lose the spaces at their ends, unless that would make one of two."""

from collections import Counter
from collections.abc import Iterable


def told_apart_by_spaces(ids: Iterable[str]) -> set[str]:
    distinct = set(ids)
    counts = Counter(map(str.strip, distinct))
    return {name for name in distinct if counts[name.strip()] > 1}
