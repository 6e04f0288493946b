"""Expressions: the paper's `AExp` and `BExp` in one, then cells and calls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from ...errors import ProgramTooLarge, WhileSyntaxError
from ..limits import MAX_INT_BITS
from ..source import Span
from .base import (
    BEYOND_PAPER,
    HAS_CALLS,
    Expr,
    depth_of,
    require,
    require_name,
    set_field,
    tuple_of,
)

ARITHMETIC = frozenset({"+", "-", "*", "/", "%"})
COMPARISONS = frozenset({"==", "!=", "<", "<=", ">", ">="})
CONNECTIVES = frozenset({"and", "or"})
OPERATORS = ARITHMETIC | COMPARISONS | CONNECTIVES
BUILTINS = {"min": 2, "max": 2, "abs": 1}  # With how many arguments each takes.


class Num(Expr):
    __slots__ = __match_args__ = ("value",)
    value: int

    def __init__(self, value: int, *, span: Span | None = None) -> None:
        if type(value) is not int:
            require(value, int, span)
        if value.bit_length() > MAX_INT_BITS:
            raise ProgramTooLarge(f"this number is past the limit of {MAX_INT_BITS:,} bits", span)
        self._fill(span, 0, 1)
        set_field(self, "value", int(value))


class Bool(Expr):
    __slots__ = __match_args__ = ("value",)
    value: bool

    def __init__(self, value: bool, *, span: Span | None = None) -> None:
        require(value, bool, span)
        self._fill(span, 0, 1)
        set_field(self, "value", value)


class Var(Expr):
    __slots__ = __match_args__ = ("name",)
    name: str

    def __init__(self, name: str, *, span: Span | None = None) -> None:
        require_name(name, span)
        self._fill(span, 0, 1)
        set_field(self, "name", name)


class Neg(Expr):
    __slots__ = __match_args__ = ("operand",)
    operand: Expr

    def __init__(self, operand: Expr, *, span: Span | None = None) -> None:
        self._fill(span, depth_of(operand, Expr, span) + 1, operand.size + 1, operand._traits)
        set_field(self, "operand", operand)


class Not(Expr):
    __slots__ = __match_args__ = ("operand",)
    operand: Expr

    def __init__(self, operand: Expr, *, span: Span | None = None) -> None:
        self._fill(span, depth_of(operand, Expr, span) + 1, operand.size + 1, operand._traits)
        set_field(self, "operand", operand)


class Binary(Expr):
    """`left op right`, where `op` is the canonical spelling: `+`, `<=`, `and` and so on."""

    __slots__ = __match_args__ = ("op", "left", "right")
    op: str
    left: Expr
    right: Expr

    def __init__(self, op: str, left: Expr, right: Expr, *, span: Span | None = None) -> None:
        require(op, str, span)
        if op not in OPERATORS:
            raise WhileSyntaxError(f"{op[:40]!r} is not an operator", span)
        left_depth = depth_of(left, Expr, span) + (not isinstance(left, Binary))
        depth = max(left_depth, depth_of(right, Expr, span) + 1)
        self._fill(span, depth, left.size + right.size + 1, left._traits | right._traits)
        set_field(self, "op", op)
        set_field(self, "left", left)
        set_field(self, "right", right)

    def chain(self) -> tuple[Expr, list[Binary]]:
        """`a + b - c` as `a`, and the operations to apply to it in turn: `+ b`, then `- c`."""
        operations = []
        first: Expr = self
        while isinstance(first, Binary):
            operations.append(first)
            first = first.left
        operations.reverse()
        return first, operations


class Cell(Expr):
    """`name[index]`."""

    __slots__ = __match_args__ = ("name", "index")
    name: str
    index: Expr

    def __init__(self, name: str, index: Expr, *, span: Span | None = None) -> None:
        require_name(name, span, "an array")
        depth = depth_of(index, Expr, span) + 1
        self._fill(span, depth, index.size + 1, index._traits | BEYOND_PAPER)
        set_field(self, "name", name)
        set_field(self, "index", index)


class Call(Expr):
    """`name(arguments)`, of a `Procedure` or an `Extern`."""

    __slots__ = __match_args__ = ("name", "arguments")
    name: str
    arguments: tuple[Expr, ...]

    def __init__(
        self, name: str, arguments: Sequence[Expr] = (), *, span: Span | None = None
    ) -> None:
        require_name(name, span, "a procedure")
        set_field(self, "name", name)
        set_field(self, "arguments", tuple_of(arguments, span))
        self._fill_from_children(span, _depth_above(arguments, span), HAS_CALLS | BEYOND_PAPER)


class Builtin(Expr):
    """`min(a, b)`, `max(a, b)` or `abs(a)`. It takes no step."""

    __slots__ = __match_args__ = ("name", "arguments")
    name: str
    arguments: tuple[Expr, ...]

    def __init__(self, name: str, arguments: Sequence[Expr], *, span: Span | None = None) -> None:
        require(name, str, span)
        if name not in BUILTINS:
            raise WhileSyntaxError(f"{name[:40]!r} is not a built-in function", span)
        set_field(self, "name", name)
        set_field(self, "arguments", tuple_of(arguments, span))
        require_arguments(self, BUILTINS[name], span)
        self._fill_from_children(span, _depth_above(arguments, span))


AnyExpr: TypeAlias = Num | Bool | Var | Neg | Not | Binary | Cell | Call | Builtin


def require_arguments(call: Call | Builtin, count: int, span: Span | None) -> None:
    if len(call.arguments) != count:
        wanted = "1 argument" if count == 1 else f"{count or 'no'} arguments"
        raise WhileSyntaxError(
            f"'{call.name}' takes {wanted}, but is given {len(call.arguments)}", span
        )


def _depth_above(arguments: Sequence[Expr], span: Span | None) -> int:
    return max((depth_of(argument, Expr, span) + 1 for argument in arguments), default=0)
