"""A run's registers: one list of integers, with this header and then the program's slots."""

from __future__ import annotations

from typing import Final

POSITION: Final = 0
STEPS: Final = 1
NATIVE_STEPS: Final = 2
STEPPER_STEPS: Final = 3
DEPTH: Final = 4  # The calls under way.
HEADER: Final = 5

# A word is a signed 64-bit integer, and any other integer is wide.
LEAST_WORD: Final = -(2**63)
MOST_WORD: Final = 2**63 - 1

NEVER: Final = 2**63 - 2**32  # A step count that no run reaches, and that is still a word.


def is_word(value: int) -> bool:
    return LEAST_WORD <= value <= MOST_WORD


def wide_bytes(value: int) -> int:
    """What an integer adds to the measure of memory, beyond the place that holds it."""
    return 0 if LEAST_WORD <= value <= MOST_WORD else bytes_for_bits(value.bit_length())


def bytes_for_bits(bits: int) -> int:
    return 32 + bits // 7


def bits_for_bytes(count: int) -> int:
    return max((count - 32) * 7, 63)
