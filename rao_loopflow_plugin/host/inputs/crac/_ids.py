"""Ids and names. Ids lose the spaces at their ends, unless that would make one of two."""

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


def names_by_id(pairs: Iterable[tuple[object, object]]) -> dict[str, str]:
    """Without blank names. An id that has two, as a contingency's and an action's, gets neither."""
    names: dict[str, set[str]] = {}
    for key, name in pairs:
        if isinstance(name, str) and name.strip():
            names.setdefault(str(key), set()).add(name.strip())
    return {key: own.pop() for key, own in names.items() if len(own) == 1}
