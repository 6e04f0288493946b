"""The canonical spelling of an expression, with the parentheses that it needs."""

from __future__ import annotations

import re
from typing import assert_never

from ...errors import WhileSyntaxError
from ..integers import format_int
from ..nodes import AnyExpr, Binary, Bool, Builtin, Call, Cell, Expr, Neg, Not, Num, Var
from ..text.strings import quote, unquote
from ..text.vocabulary import ATOM, BINARY_OPERATORS, COMPARISON, NEGATION, NOT, OR

# Text, or a tree with the loosest precedence that it may have without parentheses.
_Part = str | tuple[Expr, int]


def expression(root: Expr, *, as_written: bool = False) -> str:
    """With `as_written`, a number that was parsed from a character is printed as one."""
    pieces: list[str] = []
    pending: list[_Part] = [(root, OR)]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
            continue
        node, loosest = item
        if not isinstance(node, AnyExpr):
            raise WhileSyntaxError(f"{type(node).__name__} is not a node of While", node.span)
        precedence, parts = _operation(node, as_written)
        pending += reversed(parts) if precedence >= loosest else (")", *reversed(parts), "(")
    return "".join(pieces)


def _operation(node: AnyExpr, as_written: bool) -> tuple[int, list[_Part]]:
    match node:
        case Var(name):
            return ATOM, [name]
        case Num(value) if as_written and _was_character(node):
            return ATOM, [quote(chr(value), "'")]
        case Num(value):
            return NEGATION, [format_int(value)]  # Not ATOM: `-(5)` is a negation, `-5` a number.
        case Binary(op, left, right):
            level = BINARY_OPERATORS[op][1]
            return level, [(left, level + (level == COMPARISON)), f" {op} ", (right, level + 1)]
        case Neg(operand):
            return NEGATION, ["-", (operand, ATOM)]
        case Not(operand):
            return NOT, ["not ", (operand, ATOM if isinstance(operand, Binary) else NOT)]
        case Bool(truth):
            return ATOM, ["true" if truth else "false"]
        case Cell(name, index):
            return ATOM, [f"{name}[", (index, OR), "]"]
        case Call(name, arguments) | Builtin(name, arguments):
            parts: list[_Part] = [part for each in arguments for part in (", ", (each, OR))]
            return ATOM, [f"{name}(", *parts[1:], ")"]
        case _:
            assert_never(node)


def _was_character(number: Num) -> bool:
    """The parser gives the numbers that it makes up a span too, so the value must agree."""
    span = number.span
    if not span or not re.fullmatch(r"['‘’](.|\\.\w*)['‘’]", span.text):
        return False
    return ord(unquote(span)) == number.value
