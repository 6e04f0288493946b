"""The frames of the calls under way.

A frame is the position of its call and the local slots that the call saved. All frames of a program
take the same number of words, so that native code can push and pop them in place. How many there
are is a register: a frame is written first, and counts once the depth has been raised.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from .registers import wide_bytes

_FRAME_BYTES, _SLOT_BYTES = 96, 8
_MOST_WORDS_AHEAD = 2**18  # Clearing more at once would hold up a driver.
ELSEWHERE = -1  # In place of a call's position: not a frame that compiled code can return to.


def frame_bytes(local_slots: int) -> int:
    """What each call adds to the measure of memory, its wide integers aside."""
    return _FRAME_BYTES + _SLOT_BYTES * local_slots


class _WideFrame(NamedTuple):
    level: int
    row: Sequence[int]
    bytes_so_far: int  # Of the wide integers in this frame and in all below it.


class Stack:
    """Frame `n` is at `words[(n + 1) * stride]`, above one that stands for having no caller.

    A frame with a wide integer is kept apart, and marked in `words`.
    """

    __slots__ = ("_wide", "stride", "words")

    def __init__(self, local_slots: int) -> None:
        self.stride = local_slots + 1
        self.words = array("q", [ELSEWHERE]) * self.stride
        self._wide: list[_WideFrame] = []  # Lowest first. Some may have returned since.

    @property
    def capacity(self) -> int:
        return len(self.words) // self.stride - 1

    @property
    def wide_frames(self) -> int:
        """How many there were, when the stack was last written to or measured."""
        return len(self._wide)

    def reserve(self, depth: int) -> None:
        if depth > self.capacity:
            ahead = min(depth // 4, _MOST_WORDS_AHEAD // self.stride) + 8
            self.words += array("q", [0]) * ((depth + ahead - self.capacity) * self.stride)

    def write(self, level: int, row: Sequence[int]) -> None:
        """Put a frame, which is a call's position and its saved slots, above `level` others."""
        below = self.wide_bytes(level)
        self.reserve(level + 1)
        start = (level + 1) * self.stride
        try:
            self.words[start : start + len(row)] = array("q", row)
        except OverflowError:
            self.words[start] = ELSEWHERE
            self._wide.append(_WideFrame(level, row, below + sum(map(wide_bytes, row))))

    def write_words(self, level: int, rows: array[int]) -> None:
        """Put whole frames with no wide integer above `level` others."""
        self.wide_bytes(level)
        self.reserve(level + len(rows) // self.stride)
        start = (level + 1) * self.stride
        self.words[start : start + len(rows)] = rows

    def read(self, level: int) -> Sequence[int]:
        """A frame. Past the slots that its call saved there may be more, which mean nothing."""
        start = (level + 1) * self.stride
        if self.words[start] != ELSEWHERE:
            return self.words[start : start + self.stride]
        return self._wide[bisect_left(self._wide, (level,))].row

    def wide_bytes(self, depth: int) -> int:
        """Of the lowest `depth` frames. Any above those are forgotten."""
        wide = self._wide
        while wide and wide[-1].level >= depth:
            del wide[-1]
        return wide[-1].bytes_so_far if wide else 0

    def copy(self, depth: int) -> Stack:
        self.wide_bytes(depth)
        copy = Stack(self.stride - 1)
        copy.words, copy._wide = self.words[: (depth + 1) * self.stride], self._wide.copy()
        return copy
