"""Keeping the last few results of something costly."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Cache(Generic[Key, Value]):
    """Unlike `functools.lru_cache` on a method, it has a key of its own and does not keep its owner alive."""

    def __init__(self, size: int) -> None:
        self._size, self._values = size, dict[Key, Value]()

    def get(self, key: Key, make: Callable[..., Value], *arguments: Any) -> Value:
        value = self._values.pop(key) if key in self._values else make(*arguments)
        self._values[key] = value
        if len(self._values) > self._size:
            del self._values[next(iter(self._values))]
        return value
