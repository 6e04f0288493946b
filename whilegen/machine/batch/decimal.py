"""Decimal text to words and back: in Python, and by machine code once there is enough to do."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from struct import error as PackError
from typing import TYPE_CHECKING

from ..runtime.buffers import Words
from .deferred import Deferred
from .words import packed

if TYPE_CHECKING:
    from .decimal_native import NativeDecimal

_BYTES_TO_COMPILE = 2**17
_PIECE = 2**13  # Python's objects for so much text stay in the processor's cache.
_PLAIN = b"0123456789- \t\r\n"
_PADDED = b"0" * 20  # No word needs so many, and a driver may have a limit on a token's length.


def _make_native() -> NativeDecimal:
    from .decimal_native import NativeDecimal

    return NativeDecimal()


_native = Deferred(_BYTES_TO_COMPILE, _make_native)


def parse(text: bytes, *, may_compile: bool) -> tuple[array[int], int] | None:
    native = _native.after(len(text)) if may_compile else None
    if native and native.can_parse():
        return native.parse(text)
    if text.translate(None, _PLAIN) or _PADDED in text:
        return None
    if b"\r" in text and text.count(b"\r") != text.count(b"\r\n"):
        return None
    words, start = array("q"), 0
    try:
        while start < len(text):
            end = text.find(b"\n", start + _PIECE) + 1 or len(text)
            words.frombytes(packed([*map(int, text[start:end].split())]))
            start = end
    except (ValueError, PackError):
        return None
    return words, text.count(b"\n")


def print_words(chunk: Words, end: str) -> bytes:
    """Only native code makes such a chunk, so compiling is allowed."""
    native = _native.after(8 * len(chunk.words))
    if native and native.can_print():
        return native.print(chunk, end)
    return print_values(chunk.values(), end)


def print_values(values: Sequence[int | str], end: str) -> bytes:
    try:
        return (b"%d" + end.encode()) * len(values) % tuple(values)
    except TypeError:  # There is a string among them.
        return (("%s" + end) * len(values) % tuple(values)).encode()
