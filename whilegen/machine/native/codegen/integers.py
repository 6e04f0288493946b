"""Exact arithmetic on values of any width, each in the narrowest type that its range allows."""

from __future__ import annotations

from ..analysis.ranges import WORD, Range
from .values import Value, width
from .writer import Writer

INSTRUCTIONS = {"+": "add", "-": "sub", "*": "mul"}
_PREDICATES = {"==": "eq", "!=": "ne", "<": "slt", "<=": "sle", ">": "sgt", ">=": "sge"}


class Integers:
    """A *limb* is one word of a wider integer. Lists of them have the lowest first."""

    def __init__(self, writer: Writer) -> None:
        self._compute = writer.compute

    def cast(self, value: Value, bits: int) -> str:
        """The value modulo 2 ** bits."""
        own = width(value.range)
        if own == bits:
            return value.text
        if value.range.low == value.range.high:
            return str(value.range.low % 2**bits)
        how = "trunc" if bits < own else "sext" if value.range.low < 0 else "zext"
        return self._compute(f"{how} i{own} {value.text} to i{bits}")

    def known_in(self, value: Value, values: Range) -> Value:
        """The same number, which is known to lie in another range too."""
        return Value(self.cast(value, width(values)), values)

    def arithmetic(self, op: str, left: Value, right: Value, result: Range) -> Value:
        bits = width(result)
        in_words = left.range.join(right.range).join(result).within(WORD)
        operands = f"i{bits} {self.cast(left, bits)}, {self.cast(right, bits)}"
        return Value(self._compute(f"{INSTRUCTIONS[op]}{' nsw' * in_words} {operands}"), result)

    def compare(self, op: str, left: Value, right: Value) -> str:
        both, predicate = left.range.join(right.range), _PREDICATES[op]
        if both.low >= 0:
            predicate = predicate.replace("s", "u")  # A carry flag adds to the fuel directly.
        bits = width(both)
        operands = f"i{bits} {self.cast(left, bits)}, {self.cast(right, bits)}"
        return self._compute(f"icmp {predicate} {operands}")

    def outside(self, value: Value, allowed: Range) -> str:
        """Whether the value is not in `allowed`."""
        if value.range.high < allowed.low or allowed.high < value.range.low:
            return "true"
        (low, high), bits = value.range.meet(allowed), width(value.range)
        offset = self._compute(f"sub i{bits} {value.text}, {low}")
        return self._compute(f"icmp ugt i{bits} {offset}, {high - low}")

    def pick(self, test: str, first: Value, second: Value, result: Range | None = None) -> Value:
        """A select that LLVM will not turn back into a branch."""
        result = result or first.range.join(second.range)
        bits = width(result)
        arms = f"i{bits} {self.cast(first, bits)}, i{bits} {self.cast(second, bits)}"
        return Value(self._compute(f"select i1 {test}, {arms}, !unpredictable !1"), result)

    def shift_right(self, value: Value, count: int) -> Value:
        """The value divided by 2 ** count, rounded down."""
        (low, high), bits = value.range, width(value.range)
        result = Range(low >> count, high >> count)
        if result.low == result.high:
            return Value(str(result.low), result)
        how = "ashr" if low < 0 else "lshr"
        shifted = self._compute(f"{how} i{bits} {value.text}, {min(count, bits - 1)}")
        return self.known_in(Value(shifted, value.range), result)

    def low_bits(self, value: Value, count: int) -> Value:
        """The value modulo 2 ** count."""
        result = Range(0, 2**count - 1)
        bits = width(result)
        return Value(self._compute(f"and i{bits} {self.cast(value, bits)}, {result.high}"), result)

    def limbs(self, value: Value, count: int) -> list[str]:
        return [self.cast(self.shift_right(value, 64 * at), 64) for at in range(count)]

    def from_limbs(self, limbs: list[str]) -> str:
        if len(limbs) == 1:
            return limbs[0]
        whole, kind = "0", f"i{64 * len(limbs)}"
        for at, limb in enumerate(limbs):
            part = self._compute(f"zext i64 {limb} to {kind}")
            part = self._compute(f"shl {kind} {part}, {64 * at}")
            whole = self._compute(f"or {kind} {whole}, {part}")
        return whole
