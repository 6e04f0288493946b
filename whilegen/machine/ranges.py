"""Ranges of 64-bit values, and what expressions and tests do to them."""

from __future__ import annotations

from math import isqrt
from typing import NamedTuple

from ..semantics.expressions import quotient
from ..syntax.nodes import ARITHMETIC, Binary, Bool, Expr, Neg, Num, Var
from .comparisons import implied_comparisons


class Range(NamedTuple):
    """The integers from `low` to `high`, both included."""

    low: int
    high: int

    def within(self, other: Range) -> bool:
        return other.low <= self.low and self.high <= other.high

    def holds(self, value: int) -> bool:
        return self.low <= value <= self.high

    def join(self, other: Range) -> Range:
        if other.within(self):
            return self
        return Range(min(self.low, other.low), max(self.high, other.high))

    def meet(self, other: Range) -> Range:
        """The common part. Where there is none the code is never reached, and `other` will do."""
        low, high = max(self.low, other.low), min(self.high, other.high)
        return Range(low, high) if low <= high else other


def signed(bits: int) -> Range:
    return Range(-(2**bits), 2**bits - 1)


def unsigned(bits: int) -> Range:
    return Range(0, 2**bits - 1)


WORD = signed(63)
TRUTH = Range(0, 1)

_MAX_NARROWED_NODES = 24


class Known(NamedTuple):
    """What holds at one point of a loop."""

    ranges: dict[str, Range]
    order: frozenset[tuple[str, str]] = frozenset()  # Pairs (a, b) with a >= b.

    def join(self, other: Known) -> Known:
        ranges = {name: mine.join(other.ranges[name]) for name, mine in self.ranges.items()}
        return Known(ranges, self.order & other.order)

    def assign(self, name: str, value: Range) -> Known:
        order = frozenset(pair for pair in self.order if name not in pair)
        return Known({**self.ranges, name: value}, order)

    def range(self, expression: Expr) -> Range:
        """Its values, given that every result on the way fits in a word."""
        match expression:
            case Var(name):
                return self.ranges[name]
            case Num(value) | Bool(value):
                return Range(int(value), int(value)).meet(WORD)
            case Neg(operand):
                low, high = self.range(operand)
                return Range(-high, -low).meet(WORD)
            case Binary():
                first, operations = expression.chain()
                left = self.range(first)
                for operation in operations:
                    left = self.result(operation, left, self.range(operation.right)).meet(WORD)
                return left
        return TRUTH

    def result(self, operation: Binary, left: Range, right: Range) -> Range:
        """The exact results of one operation on operands in these ranges, fitting or not."""
        op, a, b = operation.op, operation.left, operation.right
        names = (a.name, b.name) if isinstance(a, Var) and isinstance(b, Var) else None
        if op not in ARITHMETIC:
            return TRUTH
        if op == "+":
            return Range(left.low + right.low, left.high + right.high)
        if op == "-":
            low, high = left.low - right.high, left.high - right.low
            return Range(max(low, 0), max(high, 0)) if names in self.order else Range(low, high)
        if op == "*":
            corners = [x * y for x in left for y in right]
            return Range(0 if names and names[0] == names[1] else min(corners), max(corners))
        if op == "/":
            divisors = [d for d in (*right, -1, 1) if d and right.holds(d)]
            corners = [quotient(x, d) for x in left for d in divisors] or [0]
            return Range(min(corners), max(corners))
        largest = max(-right.low, right.high, 1) - 1
        return Range(min(0, max(left.low, -largest)), max(0, min(left.high, largest)))

    def given(self, test: Expr, outcome: bool) -> Known:
        """What holds once a test has come out so."""
        known = self
        for comparison in implied_comparisons(test, outcome):
            known = known._compared(*comparison)
        return known

    def _compared(self, left: Expr, op: str, right: Expr) -> Known:
        if isinstance(right, Num) and not WORD.holds(right.value):
            return self
        low, high = self.range(right)
        if op == "!=":
            mine, single = self.range(left), low if low == high else None
            low, high = mine.low + (mine.low == single), mine.high - (mine.high == single)
        elif op in ("<", "<="):
            low, high = WORD.low, high - (op == "<")
        elif op in (">", ">="):
            low, high = low + (op == ">"), WORD.high
        known = self._narrowed(left, Range(low, high))
        if op in (">", ">=") and isinstance(left, Var) and isinstance(right, Var):
            return Known(known.ranges, known.order | {(left.name, right.name)})
        return known

    def _narrowed(self, expression: Expr, to: Range) -> Known:
        """What follows for the variables from an expression's being in a range."""
        match expression:
            case Var(name):
                return Known({**self.ranges, name: to.meet(self.ranges[name])}, self.order)
            case Binary("*", Var(name) as root, Var(again)) if name == again:
                most = isqrt(max(to.high, 0))
                return self._narrowed(root, Range(-most, most))
            case Binary("+", left, right) if expression.size <= _MAX_NARROWED_NODES:
                known = self
                for term, other in ((left, self.range(right)), (right, self.range(left))):
                    known = known._narrowed(term, Range(to.low - other.high, to.high - other.low))
                return known
        return self
