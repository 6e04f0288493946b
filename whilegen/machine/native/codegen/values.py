"""A value in generated code, and the ways in which computing one can go wrong."""

from __future__ import annotations

from typing import NamedTuple

from ..analysis.ranges import Range
from ..interface import Stop
from .writer import Writer

# How many instructions' worth may run in vain to save a branch.
MAX_SPECULATION = 12


def width(values: Range) -> int:
    """The bits of the LLVM type for these values: whole words, signed only if they must be."""
    low, high = values
    bits = high.bit_length() if low >= 0 else max(~low, high, 0).bit_length() + 1
    return max(-(-bits // 64), 1) * 64


class Value(NamedTuple):
    """The range tells its type. See `width`."""

    text: str
    range: Range
    is_bit: bool = False  # An i1, whatever its range.


def constant(value: int) -> Value:
    return Value(str(value), Range(value, value))


class CannotSpeculate(Exception):
    """The code has a check, or is too long to run when its result may not be needed."""


class Checks:
    """A check that fires leaves the instruction at `position` to the stepper, not begun."""

    def __init__(self, writer: Writer) -> None:
        self.position = 0
        self.speculation: int | None = None  # Its cost so far, while there is one.
        self.overflows: list[str] = []  # The conditions that it has put off looking at.
        self._writer = writer

    def spend(self, cost: int) -> None:
        if self.speculation is not None:
            self.speculation += cost
            if self.speculation > MAX_SPECULATION:
                raise CannotSpeculate

    def exit(self, stop: Stop = Stop.HARD_STEP) -> str:
        if self.speculation is not None:
            raise CannotSpeculate
        return self._writer.exit(self.position, stop)

    def fail_if(self, condition: str, stop: Stop = Stop.HARD_STEP) -> None:
        self._writer.leave_if(condition, self.exit(stop))

    def overflow_if(self, condition: str) -> None:
        if self.speculation is None:
            self.fail_if(condition, Stop.OVERFLOW)
        else:
            self.spend(2)
            self.overflows.append(condition)

    def require_within(self, value: Value, allowed: Range, stop: Stop) -> None:
        if not value.range.within(allowed):
            offset = self._writer.compute(f"sub i64 {value.text}, {allowed.low}")
            outside = self._writer.compute(f"icmp ugt i64 {offset}, {allowed.high - allowed.low}")
            self.fail_if(outside, stop)
