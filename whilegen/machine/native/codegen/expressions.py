"""Expressions as LLVM IR.

A check is left out only where the ranges show that it cannot fire. Narrow code checks each
result for overflow. Wide code computes it in as many words as its range needs.
"""

from __future__ import annotations

from collections.abc import Callable

from ....ir.expressions import (
    COMPARISONS,
    DIVISIONS,
    EXTREMES,
    Binary,
    Cell,
    Constant,
    Expression,
    Unary,
    Variable,
    fold,
)
from ....semantics.expressions import OPERATIONS
from ..analysis.assumption import storable
from ..analysis.ranges import TRUTH, WORD, Known, Range, unary_result
from ..interface import Stop
from .cells import Cells
from .division import Division
from .integers import INSTRUCTIONS, Integers
from .long_division import LongDivision
from .values import CannotSpeculate, Checks, Value, constant
from .variables import Variables
from .writer import Writer


class Expressions:
    """`known` is what holds where they stand. `shadow` has what was assigned in a speculation."""

    def __init__(self, writer: Writer, checks: Checks, variables: Variables, cells: Cells) -> None:
        self.known = Known({})
        self.shadow: dict[int, Value] = {}
        self._writer, self._checks, self._variables, self._cells = writer, checks, variables, cells
        self._compute, self._integers = writer.compute, Integers(writer)
        self._division, self._long_division = Division(writer, checks), LongDivision(writer, checks)

    def word(self, expression: Expression) -> Value:
        return self._within(self._as_number(fold(expression, self)), WORD)

    def storable(self, expression: Expression) -> Value:
        return self._within(self._as_number(fold(expression, self)), storable(self.known.limit))

    def test(self, expression: Expression) -> str:
        return self._as_bit(fold(expression, self))

    def read(self, slot: int) -> Value:
        low, high = values = self.known.ranges[slot]
        if slot in self.shadow and low != high:
            return self._integers.known_in(self.shadow[slot], values)
        return self._variables.load(slot, values)

    def _within(self, value: Value, allowed: Range) -> Value:
        if value.range.within(allowed):
            return value
        self._checks.fail_if(self._integers.outside(value, allowed), self._overflow)
        return self._integers.known_in(value, value.range.meet(allowed))

    @property
    def _overflow(self) -> Stop:
        return Stop.OVERFLOW if self.known.limit == WORD else Stop.HARD_STEP

    def _as_number(self, value: Value) -> Value:
        if value.is_bit:
            return Value(self._compute(f"zext i1 {value.text} to i64"), TRUTH)
        if value.range.within(self.known.limit):
            return value
        self._checks.fail_if("true", self._overflow)  # A literal that is too large.
        return Value("0", self.known.limit)

    def _as_bit(self, value: Value) -> str:
        if value.is_bit:
            return value.text
        return self._integers.compare("!=", self._as_number(value), constant(0))

    def constant(self, node: Constant) -> Value:
        value = node.value
        return constant(value) if self.known.limit.holds(value) else Value("", Range(value, value))

    def variable(self, node: Variable) -> Value:
        return self.read(node.slot)

    def cell(self, node: Cell, index: Value) -> Value:
        index = self._within(self._as_number(index), WORD)
        return Value(self._cells.load(node, index.text), WORD)

    def unary(self, node: Unary, operand: Value) -> Value:
        if node.op == "not":
            return Value(self._compute(f"xor i1 {self._as_bit(operand)}, true"), TRUTH, True)
        operand = self._as_number(operand)
        negated = self._checked(
            "-", constant(0), operand, Range(-operand.range.high, -operand.range.low)
        )
        if node.op == "-":
            return negated
        result = unary_result(node, operand.range).meet(self.known.limit)
        return self._extreme("max", operand, negated, result)

    def binary(self, node: Binary, left: Value, right: Value) -> Value:
        op, limit = node.op, self.known.limit
        self._checks.spend(1)
        if op in COMPARISONS and left.range.within(limit) and not right.range.within(limit):
            return Value(str(OPERATIONS[op](0, right.range.low)).lower(), TRUTH, True)
        left, right = self._as_number(left), self._as_number(right)
        if op in COMPARISONS:
            return Value(self._integers.compare(op, left, right), TRUTH, True)
        result = self.known.result(node, left.range, right.range)
        if op in EXTREMES:
            return self._extreme(op, left, right, result)
        if (modulus := self.known.modulus(node)) is not None:
            op, right = (
                "%",
                self.read(modulus) if isinstance(modulus, int) else constant(modulus.low),
            )
        if op not in DIVISIONS:
            return self._checked(op, left, right, result)
        if left.range.join(right.range).join(result.meet(limit)).within(WORD):
            return Value(self._division.divide(op, left, right), result.meet(WORD))
        return self._long_division.divide(op, left, right, result)

    def connective(self, node: Binary, left: Value, right: Callable[[], Value]) -> Value:
        writer, first, is_and = self._writer, self._as_bit(left), node.op == "and"
        decided = "false" if is_and else "true"
        self._checks.spend(1)
        if self._checks.speculation is not None:
            put_off, second = len(self._checks.overflows), self._as_bit(right())
            if len(self._checks.overflows) > put_off:  # A run might not have come to it.
                raise CannotSpeculate
            arms = f"i1 {second}, i1 {decided}" if is_and else f"i1 {decided}, i1 {second}"
            return Value(self._compute(f"select i1 {first}, {arms}"), TRUTH, True)
        start, rest, done = writer.label, writer.fresh("rest"), writer.fresh("done")
        writer.branch(first, *((rest, done) if is_and else (done, rest)))
        writer.begin(rest)
        second, end = self._as_bit(right()), writer.label
        writer.go_to(done)
        writer.begin(done)
        return Value(
            self._compute(f"phi i1 [{decided}, %{start}], [{second}, %{end}]"), TRUTH, True
        )

    def _extreme(self, op: str, left: Value, right: Value, result: Range) -> Value:
        if left.range.join(right.range).within(WORD):
            operands = f"i64 {left.text}", f"i64 {right.text}"
            return Value(self._writer.intrinsic("i64", f"s{op}.i64", *operands), result)
        is_left = self._integers.compare("<" if op == "min" else ">", left, right)
        return self._integers.pick(is_left, left, right, result)

    def _checked(self, op: str, left: Value, right: Value, result: Range) -> Value:
        if result.within(WORD) or self.known.limit != WORD:
            return self._within(
                self._integers.arithmetic(op, left, right, result), self.known.limit
            )
        name, operands = f"s{INSTRUCTIONS[op]}.with.overflow.i64", (left.text, right.text)
        pair = self._writer.intrinsic("{i64, i1}", name, *(f"i64 {it}" for it in operands))
        self._checks.overflow_if(self._compute(f"extractvalue {{i64, i1}} {pair}, 1"))
        return Value(self._compute(f"extractvalue {{i64, i1}} {pair}, 0"), result.meet(WORD))
