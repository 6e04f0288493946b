"""Ranges of values, and what expressions and tests do to them."""

from __future__ import annotations

from collections.abc import Callable
from itertools import permutations
from math import isqrt
from typing import NamedTuple

from ....ir.comparisons import implied_comparisons
from ....ir.expressions import (
    COMPARISONS,
    EXTREMES,
    Binary,
    Cell,
    Constant,
    Expression,
    Unary,
    Variable,
    fold,
)
from ....semantics.expressions import quotient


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


def up_to(bits: float) -> Range:
    """The integers of at most so many bits, as the limit on integers counts them."""
    return Range(1 - 2 ** int(bits), 2 ** int(bits) - 1)


def magnitudes(values: Range) -> Range:
    return Range(max(values.low, -values.high, 0), max(-values.low, values.high))


WORD = signed(63)
TRUTH = Range(0, 1)

Atom = int | Range  # A variable's slot, or a literal's one value.

_MAX_NARROWED_NODES = 24


class Known(NamedTuple):
    """What holds at one point of a region. Variables go by their slots."""

    ranges: dict[int, Range]
    order: frozenset[tuple[int, int]] = frozenset()  # Pairs (a, b) with a >= b.
    limit: Range = WORD  # A step with a result outside this is not taken in native code.
    quotients: frozenset[tuple[int, Atom, Atom]] = frozenset()  # (q, a, b) with q = a / b.

    def join(self, other: Known) -> Known:
        ranges = {slot: mine.join(other.ranges[slot]) for slot, mine in self.ranges.items()}
        return Known(ranges, self.order & other.order, self.limit, self.quotients & other.quotients)

    def assign(self, changes: dict[int, Range]) -> Known:
        order = frozenset(pair for pair in self.order if changes.keys().isdisjoint(pair))
        quotients = frozenset(it for it in self.quotients if changes.keys().isdisjoint(it))
        return Known(self.ranges | changes, order, self.limit, quotients)

    def set_to(self, slot: int, value: Expression, values: Range) -> Known:
        known, operands = self.assign({slot: values}), self._divided(value)
        if operands is None or slot in operands:
            return known
        return known._replace(quotients=known.quotients | {(slot, *operands)})

    def range(self, expression: Expression) -> Range:
        """Its values, given that every result on the way is within the limit."""
        return fold(expression, _RangeOf(self))

    def result(self, operation: Binary, left: Range, right: Range) -> Range:
        """The exact results of one operation on operands in these ranges, fitting or not."""
        op, a, b = operation.op, operation.left, operation.right
        slots = (a.slot, b.slot) if type(a) is Variable and type(b) is Variable else None
        if op in COMPARISONS:
            return TRUTH
        if op in EXTREMES:
            pick = min if op == "min" else max
            return Range(pick(left.low, right.low), pick(left.high, right.high))
        if op == "*" and (operands := self._rounded(operation)):
            return self._range_of(operands[0]).join(Range(0, 0))
        if (modulus := self.modulus(operation)) is not None:
            return _remainders(left, self._range_of(modulus))
        if op in ("+", "-", "*"):
            low, high = exact_result(op, left, right)
            is_square = op == "*" and slots and slots[0] == slots[1]
            is_natural = is_square or (op == "-" and slots in self.order)
            return Range(max(low, 0), max(high, 0)) if is_natural else Range(low, high)
        if op == "/":
            divisors = [d for d in (*right, -1, 1) if d and right.holds(d)]
            corners = [quotient(x, d) for x in left for d in divisors] or [0]
            return Range(min(corners), max(corners))
        assert op == "%", op
        return _remainders(left, right)

    def modulus(self, operation: Binary) -> Atom | None:
        """`b`, if this is `a - a / b * b`, by which many programs find a remainder."""
        operands = self._rounded(operation.right) if operation.op == "-" else None
        return operands[1] if operands and operands[0] == _atom(operation.left) else None

    def _divided(self, expression: Expression) -> tuple[Atom, Atom] | None:
        """`a` and `b`, if it has the value of `a / b`."""
        if type(expression) is Variable:
            return next((it[1:] for it in self.quotients if it[0] == expression.slot), None)
        if type(expression) is not Binary or expression.op != "/":
            return None
        a, b = _atom(expression.left), _atom(expression.right)
        return None if a is None or b is None else (a, b)

    def _rounded(self, expression: Expression) -> tuple[Atom, Atom] | None:
        """The same for `a / b * b`."""
        if type(expression) is Binary and expression.op == "*":
            for first, second in permutations((expression.left, expression.right)):
                if (operands := self._divided(first)) and operands[1] == _atom(second):
                    return operands
        return None

    def _range_of(self, atom: Atom) -> Range:
        return atom if isinstance(atom, Range) else self.ranges[atom]

    def given(self, test: Expression, outcome: bool) -> Known:
        """What holds once a test has come out so."""
        known = self
        for comparison in implied_comparisons(test, outcome):
            known = known._compared(*comparison)
        return known

    def _compared(self, left: Expression, op: str, right: Expression) -> Known:
        if type(right) is Constant and not self.limit.holds(right.value):
            return self
        low, high = self.range(right)
        if op == "!=":
            mine, single = self.range(left), low if low == high else None
            low, high = mine.low + (mine.low == single), mine.high - (mine.high == single)
        elif op in ("<", "<="):
            low, high = self.limit.low, high - (op == "<")
        elif op in (">", ">="):
            low, high = low + (op == ">"), self.limit.high
        known = self._narrowed(left, Range(low, high))
        if op in (">", ">=") and type(left) is Variable and type(right) is Variable:
            return known._replace(order=known.order | {(left.slot, right.slot)})
        return known

    def _narrowed(self, expression: Expression, to: Range) -> Known:
        """What follows for the variables from an expression's being in a range."""
        match expression:
            case Variable(slot):
                return self._replace(ranges={**self.ranges, slot: to.meet(self.ranges[slot])})
            case Binary("*", Variable(slot) as root, Variable(again)) if slot == again:
                most = isqrt(max(to.high, 0))
                return self._narrowed(root, Range(-most, most))
            case Binary("+", left, right) if expression.size <= _MAX_NARROWED_NODES:
                known = self
                for term, other in ((left, self.range(right)), (right, self.range(left))):
                    known = known._narrowed(term, Range(to.low - other.high, to.high - other.low))
                return known
            case _:
                return self


def _atom(expression: Expression) -> Atom | None:
    if type(expression) is Constant:
        return Range(expression.value, expression.value)
    return expression.slot if type(expression) is Variable else None


def _remainders(dividends: Range, divisors: Range) -> Range:
    largest = max(-divisors.low, divisors.high, 1) - 1
    return Range(min(0, max(dividends.low, -largest)), max(0, min(dividends.high, largest)))


def exact_result(op: str, left: Range, right: Range) -> Range:
    """Of `+`, `-` or `*`."""
    corners = [x + y if op == "+" else x - y if op == "-" else x * y for x in left for y in right]
    return Range(min(corners), max(corners))


def unary_result(node: Unary, operand: Range) -> Range:
    """The exact results, fitting or not."""
    low, high = operand
    if node.op == "not":
        return TRUTH
    return Range(-high, -low) if node.op == "-" else magnitudes(operand)


class _RangeOf:
    def __init__(self, known: Known) -> None:
        self._known = known

    def constant(self, node: Constant) -> Range:
        return Range(node.value, node.value).meet(self._known.limit)

    def variable(self, node: Variable) -> Range:
        return self._known.ranges[node.slot]

    def cell(self, node: Cell, index: Range) -> Range:
        return WORD

    def unary(self, node: Unary, operand: Range) -> Range:
        return unary_result(node, operand).meet(self._known.limit)

    def binary(self, node: Binary, left: Range, right: Range) -> Range:
        return self._known.result(node, left, right).meet(self._known.limit)

    def connective(self, node: Binary, left: Range, right: Callable[[], Range]) -> Range:
        return TRUTH
