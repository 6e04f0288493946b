"""The host's side of `codegen/wide_frames.py`."""

from __future__ import annotations

from array import array

from ...ir.instructions import Call
from ..runtime.memory import Memory
from .interface import (
    FRAMES_START,
    MAX_RECORDS,
    RECORD_FRAME,
    RECORD_HEADER,
    RECORD_POSITION,
    RECORDS_AT,
    RECORDS_END,
    WIDE_WORDS,
    record_words,
)


class Records:
    """Room for those of one call of native code, above a record that belongs to no frame."""

    def __init__(self, context: array[int], frame_slots: int) -> None:
        self._context, self._size = context, record_words(frame_slots)
        self._words = array("q", [0]) * (self._size * (1 + MAX_RECORDS))
        self._address = self._words.buffer_info()[0]
        context[RECORDS_AT] = self._address + 8 * self._size
        context[RECORDS_END] = self._address + 8 * len(self._words)

    def move_to(self, memory: Memory) -> None:
        """Write their frames anew, with the whole values."""
        stack, words = memory.stack, self._words
        end = (self._context[RECORDS_AT] - self._address) // 8
        for start in range(self._size, end, self._size):
            offset = words[start + RECORD_FRAME] - self._context[FRAMES_START]
            level = offset // (8 * stack.stride) - 1
            call = memory.program.code[words[start + RECORD_POSITION]]
            assert type(call) is Call
            first = start + RECORD_HEADER
            places = range(first, first + WIDE_WORDS * call.kept, WIDE_WORDS)
            saved = (
                int.from_bytes(words[at : at + WIDE_WORDS], "little", signed=True) for at in places
            )
            stack.write(level, [call.position, *saved])
