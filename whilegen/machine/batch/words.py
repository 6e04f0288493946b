"""Python's integers to words: by `struct`, and by machine code once there is enough to do."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from contextlib import suppress
from struct import Struct, calcsize
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .words_native import NativeWords

_ITEMS_TO_COMPILE = 2**19
_WORD = "l" if calcsize("l") == 8 else "q"  # The first is twice as fast on large values.


def packed(items: Sequence[object]) -> bytes:
    """Raises struct.error, or whatever an item's own `__index__` raises."""
    return Struct(f"{len(items)}{_WORD}").pack(*items)


class _Converter:
    """Counts the items of the process's lists, and asks for the machine code after enough."""

    def __init__(self) -> None:
        self._items = 0
        self._native: NativeWords | None = None

    def as_words(self, items: Sequence[object], *, may_compile: bool) -> array[int] | None:
        """A new array, which nobody else can resize. None unless each item fits in a word."""
        if type(items) is array and items.typecode == "q":
            return items[:]
        is_listed = may_compile and type(items) is list
        if is_listed and (native := self._native_for(len(items))) and (words := native(items)):
            return words
        with suppress(Exception):
            return array("q", packed(items))
        return None

    def _native_for(self, count: int) -> NativeWords | None:
        before, self._items = self._items, self._items + count
        if before < _ITEMS_TO_COMPILE <= self._items:
            from ..native.tier import why_not_here

            if why_not_here() is None:
                from .words_native import NativeWords

                self._native = NativeWords()
        return self._native


as_words = _Converter().as_words
