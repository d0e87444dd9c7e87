"""A memory of fixed size."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Recent(Generic[T]):
    """Forgets what has gone unused for longest."""

    def __init__(self, size: int) -> None:
        self._size, self._kept = size, OrderedDict[Hashable, T]()

    def find(self, key: Hashable) -> T | None:
        if (value := self._kept.get(key)) is not None:
            self._kept.move_to_end(key)
        return value

    def keep(self, key: Hashable, value: T) -> None:
        self._kept[key] = value
        if len(self._kept) > self._size:
            self._kept.popitem(last=False)
