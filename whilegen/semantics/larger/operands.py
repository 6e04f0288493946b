"""Expressions that have calls in them, which are evaluated an operand at a time, left to right."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias, assert_never

from ...syntax.nodes import CONNECTIVES, Binary, Builtin, Call, Cell, Expr, Neg, Not
from ..expressions import FUNCTIONS, decides, operate
from ..scope import Scope

Operator: TypeAlias = Binary | Neg | Not | Cell | Builtin


def next_operand(node: Operator | Call, values: Sequence[int]) -> Expr | None:
    """What to evaluate once the first operands have these values. None if they are enough."""
    operands: tuple[Expr, ...]
    match node:
        case Call() | Builtin():
            operands = node.arguments
        case Binary():
            operands = () if values and decides(node, values[0]) else (node.left, node.right)
        case Neg() | Not():
            operands = (node.operand,)
        case Cell():
            operands = (node.index,)
        case _:
            assert_never(node)
    return operands[len(values)] if len(values) < len(operands) else None


def result(node: Operator, values: Sequence[int], scope: Scope) -> int:
    """The value of an expression whose operands have these values."""
    match node:
        case Binary():
            return int(values[-1] != 0) if node.op in CONNECTIVES else operate(node, *values)
        case Neg():
            return -values[0]
        case Not():
            return int(not values[0])
        case Cell():
            return scope.globals.array(node.name)[values[0]]
        case Builtin():
            return FUNCTIONS[node.name](*values)
        case _:
            assert_never(node)
