"""Operators that mean something else in other languages."""

from __future__ import annotations

from collections.abc import Iterator

from ....errors import WhileWarning
from ...nodes import ARITHMETIC, Binary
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
        is_arithmetic = isinstance(operand, Binary) and operand.op in ARITHMETIC
        if is_arithmetic and tokens.kinds[first] == NAME and tokens.text(sign) == "!":
            negated = excerpt(tokens.span(first, last).text)
            yield WhileWarning(
                f"'!' means 'not', and here it negates all of {negated}",
                tokens.span(sign, last),
                "add parentheses to show what is meant; reading a variable takes no '!'",
            )
