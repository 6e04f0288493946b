"""The stepper's expressions: on the registers, within the limit, and with their errors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import assert_never

from ...errors import IntegerTooLarge
from ...ir.expressions import (
    CONNECTIVES,
    DIVISIONS,
    Binary,
    Cell,
    Constant,
    Expression,
    Unary,
    Variable,
)
from ...semantics.expressions import OPERATIONS
from ...semantics.failures import division_by_zero
from ...syntax import Node
from .long_steps import LONG_BITS, QUADRATIC, at_once, in_pieces, may_be_long, splitting
from .memory import Memory
from .pieces import LongStep, Pieces

_OPERATIONS: Mapping[str, Callable[[int, int], int]] = {**OPERATIONS, "min": min, "max": max}


class Evaluator:
    """Not written as a fold, which would make the stepper half as fast."""

    __slots__ = ("_memory", "_registers", "_watched_bits", "max_bits")

    def __init__(self, memory: Memory, max_bits: float) -> None:
        self._memory, self._registers, self.max_bits = memory, memory.registers, max_bits
        # An operation on operands with fewer bits between them is quick, and within the limit.
        self._watched_bits = min(max_bits, LONG_BITS)

    def value(self, node: Expression) -> int:
        if type(node) is Variable:
            return self._registers[node.slot]
        if type(node) is not Binary:
            if type(node) is Constant:
                if node.value.bit_length() > self.max_bits:
                    raise too_large("this number", self.max_bits, node.origin)
                return node.value
            if type(node) is Cell:
                return self._memory.arrays[node.array].load(self.value(node.index))
            if type(node) is Unary:
                return _unary(node, self.value(node.operand))
            assert_never(node)
        first, operations = node.chain() if type(node.left) is Binary else (node.left, (node,))
        left = self._registers[first.slot] if type(first) is Variable else self.value(first)
        for operation in operations:
            op, second = operation.op, operation.right
            if op in CONNECTIVES:
                is_decided = bool(left) == (op == "or")
                left = 1 if (left if is_decided else self.value(second)) else 0
                continue
            right = self._registers[second.slot] if type(second) is Variable else self.value(second)
            large = left.bit_length() + right.bit_length() >= self._watched_bits
            if large or (not right and op in DIVISIONS):
                left = self._carefully(operation, left, right)
            else:
                left = +_OPERATIONS[op](left, right)  # The plus makes a number of a bool.
        return left

    def _carefully(self, operation: Binary, left: int, right: int) -> int:
        if splitting.get() and may_be_long(operation, left, right):
            raise LongStep
        self._check_operands(operation, left, right)
        if operation.op in QUADRATIC:
            return self._checked(operation, at_once(operation.op, left, right))
        return self._checked(operation, +_OPERATIONS[operation.op](left, right))

    def value_in_pieces(self, node: Expression) -> Pieces[int]:
        """For an expression at which `value` raises LongStep."""
        if type(node) is Cell:
            return self._memory.arrays[node.array].load(
                (yield from self.value_in_pieces(node.index))
            )
        if type(node) is Unary:
            return _unary(node, (yield from self.value_in_pieces(node.operand)))
        if type(node) is not Binary:
            return self.value(node)
        first, operations = node.chain()
        left = yield from self.value_in_pieces(first)
        for operation in operations:
            op = operation.op
            if op in CONNECTIVES and bool(left) == (op == "or"):
                left = int(op == "or")
                continue
            right = yield from self.value_in_pieces(operation.right)
            self._check_operands(operation, left, right)
            if op in QUADRATIC:
                left = yield from in_pieces(op, left, right)
            else:
                yield
                left = int(right != 0 if op in CONNECTIVES else _OPERATIONS[op](left, right))
            self._checked(operation, left)
        return left

    def _check_operands(self, operation: Binary, left: int, right: int) -> None:
        if operation.op == "*" and left.bit_length() + right.bit_length() - 1 > self.max_bits:
            raise too_large("the result", self.max_bits, operation.origin)
        if not right and operation.op in DIVISIONS:
            assert operation.origin is not None
            raise division_by_zero(operation.origin)

    def _checked(self, operation: Binary, result: int) -> int:
        if result.bit_length() > self.max_bits:
            raise too_large("the result", self.max_bits, operation.origin)
        return result


def _unary(node: Unary, operand: int) -> int:
    if node.op == "not":
        return 0 if operand else 1
    return -operand if node.op == "-" else abs(operand)


def too_large(what: str, max_bits: float, node: Node | None = None) -> IntegerTooLarge:
    return IntegerTooLarge(
        f"{what} is past the limit of {max_bits:,} bits for one integer",
        node.span if node else None,
        hint="max_int_bits (--max-int-bits) sets the limit",
    )
