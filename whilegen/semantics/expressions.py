"""The paper's `aexp` and `bexp` in one: a test is 0 or 1, and any number but 0 is true.

As in Haskell, an expression means a function from states to values. Each node keeps its function,
so a loop's syntax is taken apart only once.
"""

# ruff: noqa: E731

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import TypeAlias, assert_never, cast

from ..errors import RunError, WhileSyntaxError, out_of_stack
from ..syntax.nodes import (
    CONNECTIVES,
    AnyExpr,
    Binary,
    Bool,
    Builtin,
    Call,
    Cell,
    Expr,
    Neg,
    Not,
    Num,
    Var,
    check_size,
)
from .failures import division_by_zero
from .scope import Scope, array_in

Readable: TypeAlias = Mapping[str, int] | Scope
Meaning: TypeAlias = Callable[[Readable], int]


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
FUNCTIONS: Mapping[str, Callable[..., int]] = {"min": min, "max": max, "abs": abs}

_SHORT = 40  # A `Binary` of more nodes may be a long chain, too deep for recursion.


def evaluate(expression: Expr, state: Readable) -> int:
    """The value of an expression that has no calls. A zero divisor raises DivisionByZero."""
    try:
        meaning = getattr(expression, "_meaning", None) or _meaning_of(expression)
        return meaning(state)
    except RecursionError:
        raise out_of_stack(RunError, expression.span) from None


def _meaning_of(expression: Expr) -> Meaning:
    if not isinstance(expression, AnyExpr):
        raise WhileSyntaxError(f"expected an expression, found {type(expression).__name__}")
    if known := getattr(expression, "_meaning", None):
        return cast(Meaning, known)
    check_size(expression)
    meaning: Meaning
    match expression:
        case Num(value) | Bool(value):
            number = int(value)
            meaning = lambda state: number
        case Var(name):
            meaning = lambda state: state.get(name, 0)
        case Neg(operand):
            inner = _meaning_of(operand)
            meaning = lambda state: -inner(state)
        case Not(operand):
            inner = _meaning_of(operand)
            meaning = lambda state: 0 if inner(state) else 1
        case Binary(_, left, right) if expression.size <= _SHORT:
            meaning = _operation(expression, _meaning_of(left), _meaning_of(right))
        case Binary():
            first, operations = expression.chain()
            rest = []
            for operation in operations:  # A comprehension would take a second frame a level.
                rest.append((operation, _meaning_of(operation.right)))
            meaning = _chain(_meaning_of(first), rest)
        case Cell(name, index):  # From here on, not in the paper.
            inner = _meaning_of(index)
            meaning = lambda state: array_in(state, name)[inner(state)]
        case Builtin(name, arguments):
            meaning = _applied(FUNCTIONS[name], *map(_meaning_of, arguments))
        case Call(name):
            message = f"the call of '{name}' takes steps, so only a run can find its value"
            raise WhileSyntaxError(message, expression.span)
        case _:
            assert_never(expression)
    object.__setattr__(expression, "_meaning", meaning)
    return meaning


def _operation(operation: Binary, left: Meaning, right: Meaning) -> Meaning:
    match op := operation.op:
        case "and":
            return lambda state: 1 if left(state) and right(state) else 0
        case "or":
            return lambda state: 1 if left(state) or right(state) else 0
        case "/" | "%":
            return lambda state: operate(operation, left(state), right(state))
        case _:  # `operate`, for what cannot fail.
            return lambda state: +OPERATIONS[op](left(state), right(state))


def _chain(first: Meaning, rest: list[tuple[Binary, Meaning]]) -> Meaning:
    """`a + b - c` and the like, of any length, as a loop."""

    def meaning(state: Readable) -> int:
        left = first(state)
        for operation, right in rest:
            if operation.op not in CONNECTIVES:
                left = operate(operation, left, right(state))
            elif decides(operation, left):
                left = 1 if left else 0
            else:
                left = 1 if right(state) else 0
        return left

    return meaning


def decides(operation: Binary, left: int) -> bool:
    """Whether this is an `and` or an `or` that skips its right side."""
    return operation.op == ("or" if left else "and")


def operate(operation: Binary, left: int, right: int) -> int:
    """The result of any operator but `and` and `or`."""
    try:
        return +OPERATIONS[operation.op](left, right)  # The plus turns True into 1.
    except ZeroDivisionError:
        raise division_by_zero(operation) from None


def _applied(
    function: Callable[..., int], first: Meaning, second: Meaning | None = None
) -> Meaning:
    if second is None:
        return lambda state: function(first(state))
    return lambda state: function(first(state), second(state))
