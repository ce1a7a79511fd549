"""The values of a decision's file, read as people type them. A `Fault` tells where and what to give."""

import math
import re
from collections.abc import Iterable
from typing import Any

from ...common import nearest
from ..files import unquoted
from ._given import Data


class Fault(Exception):
    pass


def bare(key: str) -> str:
    return re.sub(r"[\s_-]", "", key).lower()


def fields(value: Any, keys: Iterable[str], place: str, *, others: bool = False) -> Data:
    """An object's members under these spellings, without nulls. A key that is not read might hide an action."""
    spellings, found = {bare(key): key for key in keys}, {}
    for key, member in mapping(value, place).items():
        known = spellings.get(bare(key))
        if known is None and not others:
            raise Fault(f"{place} has the unknown key {key!r}.{nearest(key, spellings.values())}")
        if known in found:
            raise Fault(f"{place} has the key {known!r} twice. Keep one.")
        if known is not None and member is not None:
            found[known] = member
    return found


def mapping(value: Any, place: str) -> Data:
    if not isinstance(value, dict):
        raise Fault(f"{place} is {_shown(value)}. Give an object, in braces.")
    return value


def sequence(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise Fault(f"{place} is {_shown(value)}. Give a list, in square brackets.")
    return value


def identifier(value: Any, place: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise Fault(f"{place} is {_shown(value)}. Give an id, in quotes.")
    return str(value)


def figure(value: Any) -> float | None:
    found = unquoted(value)
    is_number = isinstance(found, int | float) and not isinstance(found, bool)
    return float(found) if is_number and math.isfinite(found) else None


def number(value: Any, place: str) -> float:
    if (found := figure(value)) is None:
        raise Fault(f"{place} is {_shown(value)}. Give a number, with a point for decimals.")
    return found


def _shown(value: Any) -> str:
    return "missing or null" if value is None else repr(value)[:40]
