"""Runs the passes over a text, and keeps all that they found."""

from __future__ import annotations

from typing import NamedTuple
from warnings import warn

from ...errors import WhileSyntaxError, WhileWarning
from ..nodes import Expr, Stmt
from ..text.decoding import decode
from ..text.lexer import END, Tokens
from .grammar.cursor import Cursor
from .grammar.expressions import Expressions
from .grammar.statements import Statements
from .names import check_names
from .notes import Notes
from .warnings import find_warnings


class Reading(NamedTuple):
    program: Stmt
    notes: Notes
    warnings: list[WhileWarning]

    def issue_warnings(self) -> None:
        """As if from the line that called the caller."""
        for warning in self.warnings:
            warn(warning, stacklevel=3)


def read_program(text: str | bytes, filename: str) -> Reading:
    tokens = Tokens(decode(text, str(filename)))
    cursor, notes = Cursor(tokens), Notes(tokens)
    try:
        program = Statements(cursor, notes).program()
    except WhileSyntaxError:
        check_names(notes, before=cursor.at)  # An earlier mistake is often the cause.
        raise
    check_names(notes, before=cursor.at)
    return Reading(program, notes, find_warnings(notes))


def read_expression(text: str, filename: str) -> Expr:
    tokens = Tokens(decode(text, filename), is_expression=True)
    cursor = Cursor(tokens)
    expression = Expressions(cursor, Notes(tokens)).expression()
    if cursor.kind != END:
        raise cursor.expected("an operator")
    return expression
