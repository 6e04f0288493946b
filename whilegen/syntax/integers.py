"""Decimal text for integers of any size.

CPython's own conversions are quadratic and refuse long numbers, by a process-wide limit that a
library must not change. Splitting in halves keeps every piece below the lowest value that limit
can have (640 digits), and is faster too. GMP is faster still, where it is installed.
"""

from __future__ import annotations

from functools import cache
from operator import index
from typing import Any

from ..gmp import promoter

_PIECE_DIGITS = 600
_PIECE_BITS = 1990
_SECONDS_A_BIT = 5e-8


def format_int(value: int) -> str:
    """`str(value)`, however long."""
    if value.bit_length() <= _PIECE_BITS:
        return str(value)
    if promote := promoter(value.bit_length(), value.bit_length() * _SECONDS_A_BIT):
        return str(promote(value))
    import decimal  # Multiplies huge numbers in n log n, and prints them in linear time.

    exact = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)

    @cache
    def power_of_two(bits: int) -> decimal.Decimal:
        return exact.power(2, bits)

    def convert(part: int, bits: int) -> decimal.Decimal:
        if bits <= _PIECE_BITS:
            return decimal.Decimal(part)
        half = bits // 2
        high, low = convert(part >> half, bits - half), convert(part & ((1 << half) - 1), half)
        return exact.fma(high, power_of_two(half), low)

    return "-" * (value < 0) + format(convert(abs(value), value.bit_length()), "f")


def parse_int(text: str) -> int:
    """`int(text)`, however long, for ASCII digits after an optional sign."""
    if len(text) <= _PIECE_DIGITS:
        return int(text)
    if promote := promoter(4 * len(text), 4 * len(text) * _SECONDS_A_BIT):
        return int(promote(text.removeprefix("+")))

    @cache
    def power_of_ten(digits: int) -> int:
        return int(10**digits)

    def convert(digits: str) -> int:
        if len(digits) <= _PIECE_DIGITS:
            return int(digits)
        half = len(digits) // 2
        return convert(digits[:-half]) * power_of_ten(half) + convert(digits[-half:])

    magnitude = convert(text[text[0] in "+-" :].lstrip("0") or "0")
    return -magnitude if text[0] == "-" else magnitude


def max_digits(bits: int) -> int:
    """No integer of `bits` bits has more digits, so longer text can be refused unconverted."""
    return bits * 30103 // 100000 + 1


def as_integer(value: Any) -> int | None:
    """None for what is no integer. Having `__index__` does not tell: every NumPy array has it."""
    try:
        return int(index(value))
    except TypeError:
        return None


def show(value: object) -> str:
    """`repr(value)`, safe for long integers."""
    return format_int(value) if type(value) is int else repr(value)
