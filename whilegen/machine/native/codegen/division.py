"""`/` and `%`, by the cheapest instructions that the operands' ranges allow."""

from __future__ import annotations

from ..analysis.ranges import WORD, Range, unsigned
from .values import MAX_SPECULATION, Checks, Value
from .writer import Writer

_INSTRUCTIONS = {"/": "div", "%": "rem"}
_SIGNED_HALF_WORD = Range(-(2**31) + 1, 2**31 - 1)
_LIKELY_NARROW = unsigned(58)  # A variable or a small multiple, as against a product.


def reciprocal(divisor: int, most: int) -> tuple[int, int]:
    """The least `factor` and `shift` with x * factor >> shift == x // divisor up to x = `most`.

    The factor is 2 ** shift / divisor, rounded up. Its excess over the whole range must stay below
    one divisor-th. With `most` below 2 ** 63 the factor fits in 64 bits (Granlund and Montgomery).
    """
    shift = divisor.bit_length()
    while (-(1 << shift) % divisor) * most >= 1 << shift:
        shift += 1
    return -(-(1 << shift) // divisor), shift


class Division:
    def __init__(self, writer: Writer, checks: Checks) -> None:
        self._writer, self._checks, self._compute = writer, checks, writer.compute

    def divide(self, op: str, left: Value, right: Value) -> str:
        divisor = right.range.low
        if divisor != right.range.high or divisor in (0, -1):
            self._checks.spend(MAX_SPECULATION)  # Slow, and it can trap.
        elif divisor & (divisor - 1):
            self._checks.spend(3)
        if right.range.holds(0):
            self._checks.fail_if(self._compute(f"icmp eq i64 {right.text}, 0"))
        if left.range.holds(WORD.low) and right.range.holds(-1):
            least = self._compute(f"icmp eq i64 {left.text}, {WORD.low}")
            minus_one = self._compute(f"icmp eq i64 {right.text}, -1")
            self._checks.fail_if(self._compute(f"and i1 {least}, {minus_one}"))
        both = left.range.join(right.range)
        sign, half = ("u", unsigned(32)) if both.low >= 0 else ("s", _SIGNED_HALF_WORD)
        instruction, a, b = sign + _INSTRUCTIONS[op], left.text, right.text
        if divisor == right.range.high:
            quotient = self._quotient(left, divisor)
            if quotient is None:
                return self._compute(f"{instruction} i64 {a}, {b}")
            if op == "/":
                return quotient
            return self._compute(f"sub i64 {a}, {self._compute(f'mul i64 {quotient}, {divisor}')}")
        if both.within(half):
            return self._divide_narrow(instruction, a, b)
        if not both.within(_LIKELY_NARROW):
            return self._compute(f"{instruction} i64 {a}, {b}")
        narrow, wide, done = (self._writer.fresh(name) for name in ("narrow", "wide", "done"))
        fits = self._compute(f"icmp ult i64 {self._compute(f'or i64 {a}, {b}')}, {2**32}")
        self._writer.branch(fits, narrow, wide)
        self._writer.begin(narrow)
        quick = self._divide_narrow(instruction, a, b)
        self._writer.go_to(done)
        self._writer.begin(wide)
        slow = self._compute(f"{instruction} i64 {a}, {b}")
        self._writer.go_to(done)
        self._writer.begin(done)
        return self._compute(f"phi i64 [{quick}, %{narrow}], [{slow}, %{wide}]")

    def _quotient(self, dividend: Value, divisor: int) -> str | None:
        """By multiplying, where that beats LLVM's own way, which must allow for any dividend."""
        if divisor <= 0 or divisor.bit_count() == 1:
            return None
        x, (low, high) = dividend.text, dividend.range
        most = max(high, -low)
        factor, shift = reciprocal(divisor, most)
        if factor * most < 2**63 and shift < 64:
            rounded_down = self._compute(
                f"ashr i64 {self._compute(f'mul i64 {x}, {factor}')}, {shift}"
            )
            if low >= 0:
                return rounded_down
            # The factor is a little too large, so for a negative dividend that is always one short.
            return self._compute(f"sub i64 {rounded_down}, {self._compute(f'ashr i64 {x}, 63')}")
        if low < 0:
            return None
        factor, shift = factor << max(64 - shift, 0), max(shift, 64)
        scaled = self._compute(f"mul nuw i128 {self._compute(f'zext i64 {x} to i128')}, {factor}")
        return self._compute(f"trunc i128 {self._compute(f'lshr i128 {scaled}, {shift}')} to i64")

    def _divide_narrow(self, instruction: str, *operands: str) -> str:
        a, b = (self._compute(f"trunc i64 {operand} to i32") for operand in operands)
        extend = "zext" if instruction.startswith("u") else "sext"
        return self._compute(f"{extend} i32 {self._compute(f'{instruction} i32 {a}, {b}')} to i64")
