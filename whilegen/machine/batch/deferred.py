"""Putting off the compiler until a process has done enough of some work to pay for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

_Native = TypeVar("_Native")


class Deferred(Generic[_Native]):
    """Calls `make` once `enough` work has been counted, if there can be native code here."""

    def __init__(self, enough: int, make: Callable[[], _Native]) -> None:
        self._left, self._make = enough, make
        self._native: _Native | None = None

    def after(self, work: int) -> _Native | None:
        if self._left > 0:
            self._left -= work
            if self._left <= 0:
                from ..native.tier import why_not_here

                self._native = self._make() if why_not_here() is None else None
        return self._native
