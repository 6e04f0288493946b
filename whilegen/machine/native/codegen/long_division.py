"""`/` and `%` with a wide operand. LLVM would call a library for these, and there is none."""

from __future__ import annotations

import platform
from typing import NamedTuple

from ..analysis.ranges import Range, magnitudes, unsigned
from .division import reciprocal
from .integers import Integers
from .values import MAX_SPECULATION, Checks, Value, constant, width
from .writer import Writer

HAS_LONG_DIVIDE = platform.machine().lower() in ("x86_64", "amd64")

_LIMB = unsigned(64)
_MOST_FOLDS = 3


class _Outcome(NamedTuple):
    quotient: str
    remainder: str


class LongDivision:
    def __init__(self, writer: Writer, checks: Checks) -> None:
        self._writer, self._checks, self._compute = writer, checks, writer.compute
        self._integers = Integers(writer)

    def divide(self, op: str, left: Value, right: Value, result: Range) -> Value:
        """Divides the magnitudes, and then gives the result its sign."""
        integers = self._integers
        if right.range.holds(0):
            self._checks.fail_if(integers.compare("==", right, constant(0)))
        dividend, divisor = self._magnitude(left), self._magnitude(right)
        if 0 < divisor.range.low == divisor.range.high:
            answer = self._by_constant(op, dividend, divisor.range.low)
        else:
            self._checks.spend(MAX_SPECULATION)
            answer = self._by_variable(op, dividend, divisor)
        if result.low >= 0:
            return integers.known_in(answer, result)
        negative = integers.compare("<", left, constant(0))
        if op == "/":
            negative = self._compute(
                f"xor i1 {negative}, {integers.compare('<', right, constant(0))}"
            )
        return integers.pick(negative, self._negated(answer), answer, result)

    def _negated(self, value: Value) -> Value:
        low, high = value.range
        return self._integers.arithmetic("-", constant(0), value, Range(-high, -low))

    def _magnitude(self, value: Value) -> Value:
        if value.range.low >= 0:
            return value
        negative = self._integers.compare("<", value, constant(0))
        return self._integers.pick(negative, self._negated(value), value, magnitudes(value.range))

    def _times(self, value: Value, factor: int) -> Value:
        result = Range(0, value.range.high * factor)
        return self._integers.arithmetic("*", value, constant(factor), result)

    def _by_constant(self, op: str, x: Value, divisor: int) -> Value:
        integers = self._integers
        if divisor.bit_count() == 1:
            count = divisor.bit_length() - 1
            return integers.shift_right(x, count) if op == "/" else integers.low_bits(x, count)
        self._checks.spend(6)
        if op == "%" and (folds := _folds(x.range.high, divisor)) <= _MOST_FOLDS:
            return self._folded(x, divisor, folds)
        factor, shift = reciprocal(divisor, x.range.high)
        spare = -shift % 64  # A shift by whole words costs nothing.
        if width(Range(0, factor << spare)) == width(Range(0, factor)):
            factor, shift = factor << spare, shift + spare
        quotient = integers.shift_right(self._times(x, factor), shift)
        if op == "/":
            return quotient
        return integers.arithmetic("-", x, self._times(quotient, divisor), Range(0, divisor - 1))

    def _folded(self, x: Value, divisor: int, folds: int) -> Value:
        """Modulo 2 ** k - c, the number h * 2 ** k + l is the same as h * c + l, which is less."""
        integers, k = self._integers, divisor.bit_length()
        for _ in range(folds):
            high = self._times(integers.shift_right(x, k), 2**k - divisor)
            result = Range(0, high.range.high + 2**k - 1)
            x = integers.arithmetic("+", high, integers.low_bits(x, k), result)
        remainders = Range(0, divisor - 1)
        less = integers.arithmetic("-", x, constant(divisor), remainders)
        return integers.pick(integers.compare("<", x, constant(divisor)), x, less, remainders)

    def _by_variable(self, op: str, x: Value, divisor: Value) -> Value:
        integers, writer = self._integers, self._writer
        both = Range(0, max(x.range.high, divisor.range.high))
        x, bits = integers.known_in(x, both), width(both)
        if divisor.range.within(_LIMB):
            quotient, remainder = self._by_limb(x, divisor.text)
            return Value(quotient, both) if op == "/" else Value(remainder, _LIMB)
        short, long, done = map(writer.fresh, ("short", "long", "done"))
        writer.branch(integers.outside(divisor, _LIMB), long, short)
        writer.begin(short)
        quotient, remainder = self._by_limb(x, integers.cast(divisor, 64))
        remainder = integers.cast(Value(remainder, _LIMB), bits)
        first = f"[{quotient if op == '/' else remainder}, %{writer.label}]"
        writer.go_to(done)
        writer.begin(long)
        quotient, remainder = self._by_limbs(x.text, integers.cast(divisor, bits), bits)
        second = f"[{quotient if op == '/' else remainder}, %{writer.label}]"
        writer.go_to(done)
        writer.begin(done)
        return Value(self._compute(f"phi i{bits} {first}, {second}"), both)

    def _by_limb(self, x: Value, divisor: str) -> _Outcome:
        """As on paper, with words for digits. The upper ones seldom need a division."""
        writer, compute = self._writer, self._compute
        lowest, *upper = self._integers.limbs(x, width(x.range) // 64)
        digits, carried = [], "0"
        for limb in reversed(upper):
            start, needed, done = writer.label, writer.fresh("needed"), writer.fresh("done")
            both = self._integers.from_limbs([limb, carried])
            small = compute(f"icmp ult i128 {both}, {compute(f'zext i64 {divisor} to i128')}")
            writer.branch(small, done, needed)
            writer.begin(needed)
            (digit, carried), end = self._two_by_one(carried, limb, divisor), writer.label
            writer.go_to(done)
            writer.begin(done)
            digits.append(compute(f"phi i64 [0, %{start}], [{digit}, %{end}]"))
            carried = compute(f"phi i64 [{limb}, %{start}], [{carried}, %{end}]")
        digit, carried = self._two_by_one(carried, lowest, divisor)
        return _Outcome(self._integers.from_limbs([digit, *reversed(digits)]), carried)

    def _by_limbs(self, x: str, divisor: str, bits: int) -> _Outcome:
        """For a divisor of over 64 bits. Each round takes away a multiple of it that is never too
        large, guessed from the leading bits of both, and so gains some 60 bits of the quotient.
        """
        writer, compute, kind = self._writer, self._compute, f"i{bits}"
        test, again, done = map(writer.fresh, ("test", "again", "done"))
        divisor_shift = self._excess(divisor, bits, 63)
        leading = compute(
            f"trunc {kind} {compute(f'lshr {kind} {divisor}, {divisor_shift}')} to i64"
        )
        leading = compute(f"add i64 {leading}, 1")
        start, end, less, more = writer.label, *map(writer.fresh, ("end", "%less", "%more"))
        writer.go_to(test)
        writer.begin(test)
        rest = compute(f"phi {kind} [{x}, %{start}], [{less}, %{end}]")
        quotient = compute(f"phi {kind} [0, %{start}], [{more}, %{end}]")
        writer.branch(compute(f"icmp uge {kind} {rest}, {divisor}"), again, done)
        writer.begin(again)
        shift = divisor_shift
        if bits > 128:
            shift = self._excess(rest, bits, 126)
            is_larger = compute(f"icmp sgt {kind} {shift}, {divisor_shift}")
            shift = compute(f"select i1 {is_larger}, {kind} {shift}, {kind} {divisor_shift}")
        top = Value(compute(f"lshr {kind} {rest}, {shift}"), unsigned(bits))
        low, high = self._integers.limbs(top, 2)
        guess = self._two_by_one(high, low, leading).quotient
        guess = compute(f"select i1 {compute(f'icmp eq i64 {guess}, 0')}, i64 1, i64 {guess}")
        places = compute(f"sub {kind} {shift}, {divisor_shift}")
        guess = compute(f"shl {kind} {compute(f'zext i64 {guess} to {kind}')}, {places}")
        writer.emit(f"{less} = sub {kind} {rest}, {compute(f'mul {kind} {guess}, {divisor}')}")
        writer.emit(f"{more} = add {kind} {quotient}, {guess}")
        writer.go_to(end)
        writer.begin(end)
        writer.go_to(test)
        writer.begin(done)
        return _Outcome(quotient, rest)

    def _excess(self, x: str, bits: int, kept: int) -> str:
        """By how many bits a number is longer than `kept`."""
        zeros = self._writer.intrinsic(f"i{bits}", f"ctlz.i{bits}", f"i{bits} {x}", "i1 false")
        return self._compute(f"sub i{bits} {bits - kept}, {zeros}")

    def _two_by_one(self, high: str, low: str, divisor: str) -> _Outcome:
        """`high` is less than the divisor, so the quotient is one limb."""
        if not HAS_LONG_DIVIDE:
            return self._by_halves(high, low, divisor)
        pair = self._compute(
            'call {i64, i64} asm sideeffect "divq $4", "={ax},={dx},0,1,r,~{flags}"'
            f"(i64 {low}, i64 {high}, i64 {divisor})"
        )
        return _Outcome(
            *(self._compute(f"extractvalue {{i64, i64}} {pair}, {at}") for at in (0, 1))
        )

    def _by_halves(self, high: str, low: str, divisor: str) -> _Outcome:
        """Knuth's algorithm D, on digits of 32 bits. A guess at a digit is at most 2 too large."""
        compute = self._compute
        zeros = self._writer.intrinsic("i64", "ctlz.i64", f"i64 {divisor}", "i1 true")
        divisor, shift = (
            compute(f"shl i64 {divisor}, {zeros}"),
            compute(f"zext i64 {zeros} to i128"),
        )
        x = compute(f"shl i128 {self._integers.from_limbs([low, high])}, {shift}")
        leading, long = compute(f"lshr i64 {divisor}, 32"), compute(f"zext i64 {divisor} to i128")
        quotient = "0"
        for place in (32, 0):
            top = compute(f"trunc i128 {compute(f'lshr i128 {x}, {32 + place}')} to i64")
            digit = compute(f"udiv i64 {top}, {leading}")
            digit = self._writer.intrinsic("i64", "umin.i64", f"i64 {digit}", f"i64 {2**32 - 1}")
            step = compute(f"shl i128 {long}, {place}")
            taken = compute(f"mul i128 {step}, {compute(f'zext i64 {digit} to i128')}")
            for _ in range(2):
                too_much = compute(f"icmp ugt i128 {taken}, {x}")
                digit = compute(f"sub i64 {digit}, {compute(f'zext i1 {too_much} to i64')}")
                back = compute(f"select i1 {too_much}, i128 {step}, i128 0")
                taken = compute(f"sub i128 {taken}, {back}")
            x = compute(f"sub i128 {x}, {taken}")
            quotient = compute(f"or i64 {quotient}, {compute(f'shl i64 {digit}, {place}')}")
        return _Outcome(
            quotient, compute(f"trunc i128 {compute(f'lshr i128 {x}, {shift}')} to i64")
        )


def _folds(most: int, divisor: int) -> int:
    """How many folds bring numbers up to `most` below twice the divisor, or else too many."""
    k = divisor.bit_length()
    for count in range(_MOST_FOLDS + 1):
        if most < 2 * divisor:
            return count
        most = (most >> k) * (2**k - divisor) + 2**k - 1
    return _MOST_FOLDS + 1
