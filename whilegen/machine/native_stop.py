"""What a call into native code looks like from Python. This module needs no llvmlite."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum

MAX_CALL_STEPS = 2**21  # The most fuel for one call. Counters go unchecked on the strength of it.


class Stop(IntEnum):
    """Why native code returned. The registers are exact in every case."""

    DONE = 0  # The outermost loop has ended.
    NO_FUEL = 1
    HARD_STEP = 2  # The next step overflows a word, or fails.
    TOO_WIDE = 3  # A variable does not fit in a word.
    UNEXPECTED = 4  # A variable is outside the ranges that the code was compiled for.


# Takes the registers, the step count past which to start no new round, and whether to release
# the GIL. Returns a Stop.
Entry = Callable[[list[int], int, int], int]
