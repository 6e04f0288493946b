"""Python's integers to words: by `struct`, and by machine code once there is enough to do."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from contextlib import suppress
from struct import Struct, calcsize
from typing import TYPE_CHECKING

from .deferred import Deferred

if TYPE_CHECKING:
    from .words_native import NativeWords

_ITEMS_TO_COMPILE = 2**19
_WORD = "l" if calcsize("l") == 8 else "q"  # The first is twice as fast on large values.


def packed(items: Sequence[object]) -> bytes:
    """Raises struct.error, or whatever an item's own `__index__` raises."""
    return Struct(f"{len(items)}{_WORD}").pack(*items)


def _make_native() -> NativeWords:
    from .words_native import NativeWords

    return NativeWords()


_native = Deferred(_ITEMS_TO_COMPILE, _make_native)


def as_words(items: Sequence[object], *, may_compile: bool) -> array[int] | None:
    """A new array, which nobody else can resize. None unless each item fits in a word."""
    if type(items) is array and items.typecode == "q":
        return items[:]
    native = _native.after(len(items)) if may_compile and type(items) is list else None
    if native and (words := native(items)):
        return words
    with suppress(Exception):
        return array("q", packed(items))
    return None
