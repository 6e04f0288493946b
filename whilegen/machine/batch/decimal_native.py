"""Calling the machine code that parses and prints decimal text."""

from __future__ import annotations

import ctypes
from array import array
from collections.abc import Sequence
from functools import lru_cache

from ..runtime.buffers import Words
from ..runtime.scratch import SCRATCH_BYTES, borrow, give_back
from .decimal_ir import MOST_NUMBER_BYTES, OVERRUN, STRING_BYTES, parser_text, printer_text
from .function import NativeFunction

_POINTER, _WORD = ctypes.c_void_p, ctypes.c_int64
_POWERS = array("q", [10**exponent for exponent in range(9)])
_PADDING = b" " * OVERRUN


class NativeDecimal:
    """For any number of threads. Each direction is compiled when it is first asked about."""

    def __init__(self) -> None:
        self._parser = NativeFunction(parser_text, _POINTER, _WORD, _POINTER, _POINTER)
        self._printer = NativeFunction(printer_text, _POINTER, _WORD, _POINTER, _POINTER, _WORD)
        self.can_parse, self.can_print = self._parser.is_ready, self._printer.is_ready

    def parse(self, text: bytes) -> tuple[array[int], int] | None:
        scratch = borrow(4 * len(text) + 16)  # A word for every other byte, and the lines.
        powers = _POWERS.buffer_info()[0]
        count = self._parser.call(text + _PADDING, len(text), scratch.address, powers)
        words = array("q")
        words.frombytes(scratch.view[: 8 * (count + 1)])
        give_back(scratch)
        return (words, words.pop()) if count >= 0 else None

    def print(self, chunk: Words, end: str) -> bytes:
        table, most = _table(tuple(chunk.strings))
        first, count = chunk.words.buffer_info()
        if count > most:
            pieces = (chunk.words[at : at + most] for at in range(0, count, most))
            return b"".join(self.print(Words(piece, chunk.strings), end) for piece in pieces)
        scratch = borrow()
        size = self._printer.call(first, count, scratch.address, table, len(end))
        text = scratch.view[:size].tobytes()
        give_back(scratch)
        return text


@lru_cache(maxsize=16)
def _table(strings: Sequence[str]) -> tuple[bytes, int]:
    """The printer's table of strings, and how many values are sure to fit in scratch memory."""
    encoded = [string.encode() for string in strings]
    rows = (len(it).to_bytes(8, "little") + it.ljust(STRING_BYTES - 8) for it in encoded)
    longest = max([MOST_NUMBER_BYTES, *map(len, encoded)]) + 1
    return b"".join(rows), (SCRATCH_BYTES - OVERRUN) // longest
