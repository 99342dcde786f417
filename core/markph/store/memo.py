"""A small in-process cache of recently decoded or built values."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

ValueT = TypeVar("ValueT")


class Memo(Generic[ValueT]):
    """The last few values, all forgotten within a minute so that deleted data does not linger."""

    def __init__(self, size: int, seconds: float = 60) -> None:
        self._size = size
        self._seconds = seconds
        self._values: dict[Hashable, ValueT] = {}
        self._timer: threading.Timer | None = None

    def get(self, key: Hashable, make: Callable[[], ValueT]) -> ValueT:
        """The remembered value, or else what `make` returns."""
        value = self._values.pop(key, None)
        if value is None:
            for oldest in list(self._values)[: 1 - self._size or None]:
                self._values.pop(oldest, None)
            value = make()
        self._values[key] = value
        if self._timer is None:
            self._timer = threading.Timer(self._seconds, self._forget)
            self._timer.daemon = True
            self._timer.start()
        return value

    def _forget(self) -> None:
        self._timer = None
        self._values.clear()
