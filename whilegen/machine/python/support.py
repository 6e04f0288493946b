"""What generated code calls for the rare cases of its arrays and frames."""

from __future__ import annotations

from array import array
from collections.abc import Container
from typing import Any, TypeAlias

from ...gmp import Promote
from ...ir.instructions import Call
from ..runtime.memory import Memory
from ..runtime.registers import DEPTH

# The frame below, the label after the call, and the local slots.
Top: TypeAlias = tuple[Any, ...] | None

_MOST_FRAMES_AT_ONCE = 64
_MOST_FRAMES_KEPT = 500


class Leave(Exception):
    """Ends generated code where it stands, so that the stepper takes the next step."""


class Cells:
    """The cells outside the windows. `cap` is the most bits that a value may have."""

    def __init__(self, memory: Memory, shifted: Container[int], promote: Promote | None) -> None:
        self.arrays, self._claim, self._shifted = memory.arrays, memory.claim_unseen, shifted
        self._memory, self._promote, self.cap = memory, promote, 0

    def bounds(self, number: int) -> tuple[int, int, bool]:
        """The indices whose words may be used directly, and whether any other cell may be set."""
        cells = self.arrays[number]
        if cells.hidden or (cells.low and number not in self._shifted):
            return 0, 0, True
        return cells.low, cells.high, bool(cells.sparse)

    def load(self, number: int, index: int) -> int:
        value = self.arrays[number].load(index)
        bits = value.bit_length()
        if bits <= 64:
            return value
        if bits > self._memory.recent_bits:
            self._memory.recent_bits = bits
        if bits > self.cap:
            raise Leave
        return self._promote(value) if self._promote else value

    def store(self, number: int, index: int, value: int) -> tuple[int, int, bool]:
        """Returns the new `bounds`, without a call, where Ctrl-C could come after the store."""
        cells = self.arrays[number]
        if not cells.store(int(index), int(value), self._claim, may_pause=True):
            raise Leave
        if cells.hidden or (cells.low and number not in self._shifted):
            return 0, 0, True
        return cells.low, cells.high, cells.sparse_bytes > 0


class Frames:
    """Moves frames between generated code's nested tuples and the run's stack."""

    def __init__(self, memory: Memory, positions: Container[int], slots: int) -> None:
        self._memory, self._positions, self._slots = memory, positions, slots
        self._at_once = 1
        self.cap = 0
        self.may_stay = False  # Whether the tuples last written are few and narrow enough to keep.

    def older(self, kept: int) -> tuple[Top, int]:
        """Some more of the stack's `kept` frames as tuples, and how many are left below them."""
        stack, slots = self._memory.stack, self._slots
        rows = []
        for level in range(kept - 1, max(kept - self._at_once, 0) - 1, -1):
            row = stack.read(level)
            if row[0] not in self._positions:
                break
            if (self.cap < 64 or type(row) is not array) and self._too_wide(row):
                break
            rows.append(row if len(row) > slots else [*row, *[0] * slots])
        if not rows:
            raise Leave
        self._at_once = min(2 * self._at_once, _MOST_FRAMES_AT_ONCE)
        top: Top = None
        for row in reversed(rows):
            top = (top, ~row[0], *row[1 : slots + 1])
        return top, kept - len(rows)

    def _too_wide(self, row: Any) -> bool:
        return any(value.bit_length() > self.cap for value in self._saved(row)[1:])

    def _saved(self, row: Any) -> list[int]:
        call = self._memory.program.code[row[0]]
        assert type(call) is Call
        return list(row[: call.kept + 1])

    def save(self, top: Top, kept: int) -> None:
        self._memory.registers[DEPTH] = self.write(top, kept)
        self._at_once = 1

    def write(self, top: Top, kept: int) -> int:
        """Put the tuples above `kept` frames. Returns the depth, which is not yet committed."""
        stack, frames = self._memory.stack, []
        while top:
            frames.append(top)
            top = top[0]
        words: list[int] = []
        padding = [0] * (stack.stride - 1 - self._slots)
        for frame in reversed(frames):
            words += (~frame[1], *frame[2:], *padding)
        self.may_stay = len(frames) <= _MOST_FRAMES_KEPT
        try:
            stack.write_words(kept, array("q", words))
        except OverflowError:
            self.may_stay = False
            for level, start in enumerate(range(0, len(words), stack.stride), kept):
                stack.write(level, [*map(int, self._saved(words[start : start + stack.stride]))])
        return kept + len(frames)
