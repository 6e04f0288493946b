"""The inputs that a driver has at hand, and the outputs that it has not yet taken.

Compiled code reads from the one and writes to the other, in place of yielding `In` and `Out`.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, cast

from .registers import LEAST_WORD

# In native code's output, the words from LEAST_WORD up to this one stand for strings.
LEAST_OUTPUT = LEAST_WORD + 2**32
MAX_STRING = 80  # A longer string goes out as an event, so that `room` bounds the bytes too.

# How compiled code does its input and output: as events, or through buffers.
Transport: TypeAlias = Literal["events", "numbers", "bytes"]


class Words(NamedTuple):
    """Outputs as native code wrote them. The word `LEAST_WORD + n` is `strings[n]`."""

    words: array[int]
    strings: Sequence[str]

    def values(self) -> list[int | str]:
        words: list[Any] = self.words.tolist()
        if not (strings := self.strings):
            return words
        return [it if it >= LEAST_OUTPUT else strings[it - LEAST_WORD] for it in words]


Chunk: TypeAlias = "list[int | str] | bytearray | array[int] | Words"  # An array holds bytes.


class Buffers:
    """Every input and every number that is output is a word. With `of_bytes` it is a byte.

    `inputs[taken]` is the next input. The outputs are those of `chunks` and then those of `tail`,
    to which the Python tier appends. Together they hold at most `capacity`.
    """

    __slots__ = (
        "_passed",
        "capacity",
        "chunks",
        "held",
        "inputs",
        "of_bytes",
        "tail",
        "taken",
    )

    def __init__(self, *, of_bytes: bool) -> None:
        self.of_bytes, self.capacity = of_bytes, 0
        self.chunks: list[Chunk] = []
        self.held = 0  # The outputs in `chunks`.
        self.tail: list[int | str] | bytearray = bytearray() if of_bytes else []
        self.taken = self._passed = 0
        self.refill(b"" if of_bytes else array("q"))

    def refill(self, inputs: array[int] | bytes) -> None:
        self._passed += self.taken
        self.inputs, self.taken = inputs, 0

    @property
    def room(self) -> int:
        return self.capacity - self.held - len(self.tail)

    @property
    def traffic(self) -> int:
        """How many inputs and outputs compiled code has ever passed through them."""
        return self._passed + self.taken + self.held + len(self.tail)

    def next_input(self) -> int:
        """For a driver that answers `In` with it."""
        self.taken += 1
        self._passed -= 1
        return self.inputs[self.taken - 1]

    def is_half_full(self) -> bool:
        return 2 * self.room < self.capacity

    def reader(self) -> Iterator[int]:
        """The inputs from the next one on. What it gives is taken only by `catch_up`."""
        reader: Any = iter(self.inputs)
        reader.__setstate__(self.taken)
        return cast("Iterator[int]", reader)

    def catch_up(self, reader: Iterator[int]) -> None:
        state: Any = reader.__reduce__()  # It ends with the position, unless that is the end.
        self.taken = state[2] if len(state) > 2 else len(self.inputs)

    def close_tail(self) -> None:
        """Move the tail into `chunks`, so that another chunk can follow it."""
        if count := len(self.tail):
            self.chunks += (self.tail[:],)
            self.held += count
            del self.tail[:]

    def take(self) -> list[Chunk]:
        self.close_tail()
        self._passed += self.held
        chunks, self.chunks, self.held = self.chunks, [], 0
        return chunks
