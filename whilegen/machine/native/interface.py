"""What the host and native code agree on.

A region becomes `i64 run(ptr frame, ptr context)`, which returns a `Stop`. Both are arrays of
words. The trampoline copies the frame from and to the registers. The context tells where the run's
buffers, frames and arrays are.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from ..runtime.buffers import Transport

MAX_CALL_STEPS = 2**21  # The most fuel for one call. Counters go unchecked on the strength of it.

# The most bits in a variable and in a result on the way, for code that has gone wide. They allow
# for the sum of a few products, of unsigned words and of such variables.
WIDE_BITS, WIDE_RESULT_BITS = 130, 262
WIDE_WORDS = 3

# The frame: this header, a word for each narrow variable, then `WIDE_WORDS` for each wide one.
FRAME_POSITION, FRAME_FUEL, FRAME_HEADER = range(3)

# The context: addresses, of which native code moves the first three, then four words an array.
INPUT_AT, OUTPUT_AT, RECORDS_AT, INPUT_END, OUTPUT_END, RECORDS_END = range(6)
FRAMES_START, FRAMES_END, CONTEXT_HEADER = range(6, 9)
WORDS_START, WINDOW_LOW, WINDOW_LENGTH, SPARSE_CELLS, ARRAY_FIELDS = range(5)


RECORD_FRAME, RECORD_POSITION, RECORD_HEADER = range(3)
MAX_RECORDS = 64  # Of the frames with a wide value that one call of native code may leave pushed.


def record_words(frame_slots: int) -> int:
    """See `codegen/wide_frames.py`."""
    return RECORD_HEADER + WIDE_WORDS * frame_slots


class Stop(IntEnum):
    """Why native code returned. The registers are exact in every case."""

    DONE = 0  # The outermost loop has ended.
    NO_FUEL = 1
    HARD_STEP = 2  # The next step fails, needs more memory, or has a value that no code can hold.
    TOO_WIDE = 3  # A variable or a cell does not fit in its words.
    UNEXPECTED = 4  # A value is outside the ranges that the code was compiled for.
    BUFFER = 5  # The next step needs an input that is not at hand, or cannot put its output.
    OVERFLOW = 6  # The next step overflows a word, which wide code might not mind.
    NO_WAY_BACK = 7  # The next step returns to a wide frame, or to a call that is only inlined.
    EVENT = 8  # The next step is an event that no buffer can stand in for.


# Takes the registers, the step count past which to start no new round, whether to release the GIL,
# and the address of the context. Returns a Stop.
Entry = Callable[[list[int], int, int, int], int]


class Sample(NamedTuple):
    """What a run held when it asked for code."""

    head: int
    registers: list[int]  # With 0 in place of a value that no code can hold.
    inputs: tuple[int, int]  # The least and the greatest of some at hand.
    shifted: frozenset[int]  # The arrays whose windows do not begin at 0.
    overflowed: bool = False  # Whether an earlier version has stopped with OVERFLOW.


class Version(NamedTuple):
    """A region's machine code, as the helper process sends it."""

    code: bytes
    transport: Transport
    # For each head, the words that the trampoline reads after the code's address: the head, how
    # many narrow variables there are, how many of the first of those may change, and how many wide
    # ones. Then for each its register, and the least and greatest value that the code is right for.
    tables: dict[int, bytes]
    slots: list[int]
    wide_bytes: int  # The most that its wide variables and frames can add to the measure of memory.
    has_records: bool
    arrays: list[int]
    shifted: frozenset[int]
    strings: list[str]
    most_steps: int  # For one call, so that it cannot take long.
    has_selects: bool
