"""Operators that mean something else in other languages."""

from __future__ import annotations

from collections.abc import Container, Iterator

from ....errors import WhileWarning
from ...nodes import ARITHMETIC, COMPARISONS, Binary, Cell, Expr, Not, Num, Var
from ...text.strings import excerpt
from ...text.vocabulary import NAME
from ..notes import Notes


def comparing_equals(notes: Notes) -> Iterator[WhileWarning]:
    for sign in _comparing_signs(notes):
        yield WhileWarning(
            "this '=' compares: it does not assign",
            notes.tokens.span(sign),
            "write '==' to compare, or a whole statement for each assignment",
        )


def _comparing_signs(notes: Notes) -> Iterator[int]:
    """The second `=` of `a = b = 0`, and that of `b = 0` below an unfinished line, `a = 1 +`."""
    tokens, kinds = notes.tokens, notes.tokens.kinds
    if "=" not in kinds:
        return
    assigns_with_equals = ":=" not in kinds
    for last, first in (notes.values | notes.outputs).items():
        if "=" not in kinds[first:last]:
            continue
        if kinds[first - 1 : first + 2] == ["=", NAME, "="]:
            yield first + 1
        elif assigns_with_equals:
            for at in range(first, last):
                if kinds[at : at + 2] == [NAME, "="] and tokens.starts_line(at):
                    yield at + 1


def assertion_blocks(notes: Notes) -> Iterator[WhileWarning]:
    """Hoare logic writes `{ x = 0 }` against a statement, with no `;` between or inside."""
    kinds = notes.tokens.kinds
    if not notes.unparted_blocks or ":=" not in kinds:
        return
    for first, last in notes.unparted_blocks:
        if {";", ":=", "="}.intersection(kinds[first:last]) == {"="}:
            yield WhileWarning(
                "this looks like an assertion, but it is a block, and its '=' assigns",
                notes.tokens.span(first, last),
                "make it a comment; if it is meant to assign, write ':='",
            )


def wide_negations(notes: Notes) -> Iterator[WhileWarning]:
    """In ML `!x` reads a variable, and in C `!` binds tightly."""
    tokens = notes.tokens
    for sign, first, last, operand in notes.negations:
        if (
            not isinstance(operand, Binary)
            or tokens.kinds[first] != NAME
            or tokens.text(sign) != "!"
        ):
            continue
        hint = "add parentheses to show what is meant; reading a variable takes no '!'"
        negated = excerpt(tokens.span(first, last).text)
        if operand.op in ARITHMETIC:
            message = f"'!' means 'not', and here it negates all of {negated}"
            yield WhileWarning(message, tokens.span(sign, last), hint)
        elif operand.op in COMPARISONS and _starts_with_bang(operand.right):
            message = f"'!' is before both sides, but it means 'not': it negates all of {negated}"
            yield WhileWarning(message, tokens.span(sign, last), hint)


def _starts_with_bang(operand: Expr) -> bool:
    return isinstance(operand, Not) and bool(operand.span and operand.span.text.startswith("!"))


def bit_masks(notes: Notes) -> Iterator[WhileWarning]:
    tokens = notes.tokens
    for at, node in notes.connectives.items():
        sign = tokens.text(at)
        if sign in ("&", "|") and (
            _is_mask(node.left, node.right) or _is_mask(node.right, node.left)
        ):
            yield WhileWarning(
                f"'{sign}' means '{node.op}', and gives 0 or 1: it does not work on bits",
                tokens.span(at),
                f"for the lowest bits of a number, use '%'; for a test, write '{node.op}'",
            )


def _is_mask(operand: Expr, other: Expr) -> bool:
    """As in `x & 12`, `x & 1`, `n & (n - 1)`, and `x & 1 == 0`, which compares two numbers."""
    if isinstance(operand, Num):
        is_number = isinstance(other, Var | Cell) or _is_one_of(other, ARITHMETIC)
        return operand.value not in (0, 1) or (operand.value == 1 and is_number)
    if isinstance(operand, Binary) and operand.op in COMPARISONS:
        return (
            isinstance(operand.left, Num)
            and isinstance(operand.right, Num)
            and isinstance(other, Var | Cell)
        )
    return _is_one_of(operand, {"+", "-", "*"})


def _is_one_of(node: Expr, operators: Container[str]) -> bool:
    return isinstance(node, Binary) and node.op in operators
