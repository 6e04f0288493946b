"""Frames that save a value too wide for their words.

Such a frame gets a *record* on a second stack: the frame's address, its call's position, and
`WIDE_WORDS` for each saved slot. The cursor `records` points past the newest. When native code
returns, the host moves the records that are left into the run's own stack.
"""

from __future__ import annotations

from ..analysis.ranges import WORD, up_to
from ..interface import (
    RECORD_HEADER,
    RECORD_POSITION,
    RECORDS_END,
    WIDE_BITS,
    WIDE_WORDS,
    record_words,
)
from .integers import Integers
from .values import Checks, Value
from .writer import Writer


class WideFrames:
    def __init__(self, writer: Writer, checks: Checks, frame_slots: int) -> None:
        self._writer, self._checks, self._integers = writer, checks, Integers(writer)
        self._words = record_words(frame_slots)

    def push(self, frame: str, position: int, saved: list[Value]) -> None:
        """The record is always written, and counts only if a value is wide."""
        writer, record = self._writer, self._writer.load("records", "ptr")
        end = writer.context(RECORDS_END, "ptr")
        self._checks.fail_if(writer.compute(f"icmp eq ptr {record}, {end}"))
        writer.emit(f"store ptr {frame}, ptr {record}")
        limbs = [limb for value in saved for limb in self._integers.limbs(value, WIDE_WORDS)]
        for offset, limb in enumerate([position, *limbs], RECORD_POSITION):
            writer.emit(f"store i64 {limb}, ptr {writer.word_at(record, offset)}")
        is_wide = "false"
        for value in saved:
            if not value.range.within(WORD):
                is_wide = writer.compute(f"or i1 {is_wide}, {self._integers.outside(value, WORD)}")
        self._move_if(is_wide, writer.word_at(record, self._words), record)

    def pop(self, frame: str, words: list[Value]) -> list[Value]:
        """What a frame saved: its record's values, or else its own `words`."""
        writer, cursor = self._writer, self._writer.load("records", "ptr")
        record = writer.word_at(cursor, -self._words)
        is_wide = writer.compute(
            f"icmp eq ptr {writer.compute(f'load ptr, ptr {record}')}, {frame}"
        )
        self._move_if(is_wide, record, cursor)
        saved = []
        for at, word in enumerate(words):
            first = RECORD_HEADER + at * WIDE_WORDS
            offsets = range(first, first + WIDE_WORDS)
            limbs = [
                writer.compute(f"load i64, ptr {writer.word_at(record, it)}") for it in offsets
            ]
            whole = Value(self._integers.from_limbs(limbs), up_to(WIDE_BITS))
            saved.append(self._integers.pick(is_wide, whole, word))
        return saved

    def _move_if(self, test: str, then: str, otherwise: str) -> None:
        chosen = self._writer.compute(f"select i1 {test}, ptr {then}, ptr {otherwise}")
        self._writer.store("records", chosen, "ptr")
