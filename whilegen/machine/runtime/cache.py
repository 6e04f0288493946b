"""A cache that forgets what was used longest ago."""

from __future__ import annotations

import os
from _thread import RLock
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

MAX_ENTRIES = 128
MAX_WEIGHT = 500_000  # In syntax nodes, or as much memory as they take.


class Cache(Generic[K, V]):
    """Bounded in entries and in their total weight; the newest entry stays whatever it weighs."""

    def __init__(self) -> None:
        self._entries: OrderedDict[K, tuple[K, V, int]] = OrderedDict()
        self._weight = 0
        self._lock = RLock()  # gevent replaces the other kind with one that real threads hang on.
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._after_fork)

    def _after_fork(self) -> None:
        """A thread that did not come along may have been in the middle of a change."""
        self._lock = RLock()
        self._weight = sum(weight for _, _, weight in self._entries.values())

    def get(self, key: K) -> V | None:
        with self._lock:
            entry = self._entries.get(key)
            if entry is None:
                return None
            self._entries.move_to_end(entry[0])  # The stored key compares by identity, at once.
            return entry[1]

    def add(self, key: K, value: V, weight: int) -> V:
        """Store `value`, unless another thread was first. Returns what is stored."""
        with self._lock:
            entry = (key, value, weight)
            stored = self._entries.setdefault(key, entry)
            if stored is entry:
                self._weight += weight
            while len(self._entries) > (1 if self._weight > MAX_WEIGHT else MAX_ENTRIES):
                self._weight -= self._entries.popitem(last=False)[1][2]
            return stored[1]
