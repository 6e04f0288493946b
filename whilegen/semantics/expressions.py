"""The paper's `aexp` and `bexp` in one: a test is 0 or 1, and any number but 0 is true."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping

from ..errors import WhileSyntaxError
from ..syntax.nodes import Binary, Bool, Expr, Neg, Not, Num, Var, check_size
from .failures import division_by_zero


def quotient(dividend: int, divisor: int) -> int:
    """`/`, which rounds toward zero where Python's `//` rounds down."""
    return dividend // divisor if (dividend < 0) == (divisor < 0) else -(-dividend // divisor)


def remainder(dividend: int, divisor: int) -> int:
    """`%`, which takes the dividend's sign where Python's takes the divisor's."""
    return dividend % divisor if (dividend < 0) == (divisor < 0) else -(-dividend % divisor)


OPERATIONS: Mapping[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": quotient,
    "%": remainder,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def evaluate(expression: Expr, state: Mapping[str, int]) -> int:
    """The value of an expression. A zero divisor raises DivisionByZero."""
    match expression:
        case Var():
            return state.get(expression.name, 0)
        case Num() | Bool():
            return int(expression.value)
        case Binary():
            check_size(expression)
            first, operations = expression.chain()
            left = evaluate(first, state)
            for operation in operations:
                if operation.op == "and":
                    left = int(left != 0 and evaluate(operation.right, state) != 0)
                elif operation.op == "or":
                    left = int(left != 0 or evaluate(operation.right, state) != 0)
                else:
                    right = evaluate(operation.right, state)
                    if right == 0 and operation.op in ("/", "%"):
                        raise division_by_zero(operation)
                    left = int(OPERATIONS[operation.op](left, right))
            return left
        case Neg():
            return -evaluate(expression.operand, state)
        case Not():
            return int(not evaluate(expression.operand, state))
    raise WhileSyntaxError(f"expected an expression, found {type(expression).__name__}")
