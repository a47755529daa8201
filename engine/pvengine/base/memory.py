"""Remembering recent results, where an `lru_cache` cannot."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from pvengine.base.progress import checkpoint

Value = TypeVar("Value")
_POLL_S = 0.1


class Recent(Generic[Value]):
    """The latest few values by key. A thread that asks for one that is being made waits for it."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._values: OrderedDict[Hashable, Value] = OrderedDict()
        self._under_way: dict[Hashable, threading.Event] = {}

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the value for `key`, from `make` if need be. It must not depend on anything else."""
        while True:
            with self._lock:
                if key in self._values:
                    self._values.move_to_end(key)
                    return self._values[key]
                if (other := self._under_way.get(key)) is None:
                    self._under_way[key] = threading.Event()
                    break
            while not other.wait(_POLL_S):
                checkpoint()
        try:
            value = make()
            with self._lock:
                self._values[key] = value
                if len(self._values) > self._size:
                    self._values.popitem(last=False)
            return value
        finally:
            with self._lock:
                self._under_way.pop(key).set()

    def clear(self) -> None:
        """Forget all."""
        with self._lock:
            self._values.clear()
