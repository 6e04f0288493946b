"""Expressions as LLVM IR on 64-bit words.

A check is left out only where the ranges show that it cannot fire.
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
from ..analysis.ranges import TRUTH, WORD, Known, Range, unary_result
from .cells import Cells
from .division import Division
from .values import Checks, Value, constant
from .writer import Writer

DECLARATIONS = """
declare {i64, i1} @llvm.sadd.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.ssub.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.smul.with.overflow.i64(i64, i64)
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.smax.i64(i64, i64)
"""

_PREDICATES = {"==": "eq", "!=": "ne", "<": "slt", "<=": "sle", ">": "sgt", ">=": "sge"}
_INSTRUCTIONS = {"+": "add", "-": "sub", "*": "mul"}


class Expressions:
    """`known` is what holds where they stand. `shadow` has what was assigned in a speculation."""

    def __init__(self, writer: Writer, checks: Checks, cells: Cells) -> None:
        self.known = Known({})
        self.shadow: dict[int, str] = {}
        self._writer, self._checks, self._cells = writer, checks, cells
        self._compute, self._division = writer.compute, Division(writer, checks)

    def number(self, expression: Expression) -> Value:
        return self._as_number(fold(expression, self))

    def test(self, expression: Expression) -> str:
        return self._as_bit(fold(expression, self))

    def read(self, slot: int) -> str:
        return self.shadow.get(slot) or self._writer.load(f"v{slot}")

    def _as_number(self, value: Value) -> Value:
        if value.is_bit:
            return Value(self._compute(f"zext i1 {value.text} to i64"), TRUTH)
        if value.range.within(WORD):
            return value
        self._checks.fail_if("true")  # A literal too large for a word.
        return Value("0", WORD)

    def _as_bit(self, value: Value) -> str:
        if value.is_bit:
            return value.text
        return self._compute(f"icmp ne i64 {self._as_number(value).text}, 0")

    def constant(self, node: Constant) -> Value:
        value = node.value
        return constant(value) if WORD.holds(value) else Value("", Range(value, value))

    def variable(self, node: Variable) -> Value:
        low, high = known = self.known.ranges[node.slot]
        return constant(low) if low == high else Value(self.read(node.slot), known)

    def cell(self, node: Cell, index: Value) -> Value:
        return Value(self._cells.load(node.array, self._as_number(index).text), WORD)

    def unary(self, node: Unary, operand: Value) -> Value:
        if node.op == "not":
            return Value(self._compute(f"xor i1 {self._as_bit(operand)}, true"), TRUTH, True)
        operand = self._as_number(operand)
        result = unary_result(node, operand.range)
        negated = self._checked("-", constant(0), operand, result)
        if node.op == "-":
            return negated
        return Value(self._extreme("max", operand, negated), negated.range)

    def binary(self, node: Binary, left: Value, right: Value) -> Value:
        op = node.op
        self._checks.spend(1)
        if op in COMPARISONS and left.range.within(WORD) and not right.range.within(WORD):
            return Value(str(OPERATIONS[op](0, right.range.low)).lower(), TRUTH, True)
        left, right = self._as_number(left), self._as_number(right)
        if op in COMPARISONS:
            predicate = _PREDICATES[op]
            if left.range.low >= 0 and right.range.low >= 0:
                predicate = predicate.replace("s", "u")  # A carry flag adds to the fuel directly.
            holds = self._compute(f"icmp {predicate} i64 {left.text}, {right.text}")
            return Value(holds, TRUTH, True)
        result = self.known.result(node, left.range, right.range)
        if op in EXTREMES:
            return Value(self._extreme(op, left, right), result)
        if op in DIVISIONS:
            return Value(self._division.divide(op, left, right), result.meet(WORD))
        return self._checked(op, left, right, result)

    def connective(self, node: Binary, left: Value, right: Callable[[], Value]) -> Value:
        writer, first, is_and = self._writer, self._as_bit(left), node.op == "and"
        decided = "false" if is_and else "true"
        self._checks.spend(1)
        if self._checks.speculation is not None:
            second = self._as_bit(right())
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

    def _extreme(self, op: str, left: Value, right: Value) -> str:
        return self._compute(f"call i64 @llvm.s{op}.i64(i64 {left.text}, i64 {right.text})")

    def _checked(self, op: str, left: Value, right: Value, result: Range) -> Value:
        instruction = _INSTRUCTIONS[op]
        if result.within(WORD):
            return Value(self._compute(f"{instruction} nsw i64 {left.text}, {right.text}"), result)
        intrinsic = f"@llvm.s{instruction}.with.overflow.i64"
        pair = self._compute(f"call {{i64, i1}} {intrinsic}(i64 {left.text}, i64 {right.text})")
        self._checks.fail_if(self._compute(f"extractvalue {{i64, i1}} {pair}, 1"))
        return Value(self._compute(f"extractvalue {{i64, i1}} {pair}, 0"), result.meet(WORD))
