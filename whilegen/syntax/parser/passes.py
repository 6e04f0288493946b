"""Runs the passes over a text, and keeps all that they found."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple
from warnings import warn

from ...errors import WhileSyntaxError, WhileWarning, stack_guard
from ..nodes import Expr, Stmt, as_program
from ..text.decoding import GUESS_HINT, decode
from ..text.lexer import Tokens
from ..text.vocabulary import END
from .dialects import Dialect, dialect_named
from .grammar.cursor import Cursor
from .grammar.expressions import Expressions
from .grammar.statements import Statements
from .names import check_names
from .notes import Notes
from .warnings import find_warnings
from .warnings.encoding import guessed_literal
from .warnings.unset import unset_names


class Reading(NamedTuple):
    program: Stmt
    notes: Notes
    warnings: list[WhileWarning]

    def issue_warnings(self) -> None:
        """As if from the line that called the caller."""
        for warning in self.warnings:
            warn(warning, stacklevel=3)


def read_program(
    text: str | bytes, filename: str, dialect: str, given: Iterable[str] | None = None
) -> Reading:
    """With the names that a run is `given`, it also warns of any other that is never set."""
    with stack_guard():
        source, is_guess = decode(text, str(filename))
        reading = _first_reading(Tokens(source), dialect_named(dialect))
        if not isinstance(reading, Reading):
            error = reading.error
            if is_guess and error.span and not source.line(error.span.line).isascii():
                error.hint = GUESS_HINT
            raise error
        program, notes, warnings = reading
        if is_guess:
            warnings += guessed_literal(notes.tokens)
        if given is not None:
            warnings += unset_names(program, notes, given)
        warnings.sort(key=lambda warning: warning.span.start if warning.span else 0)
        return reading


class _Failure(NamedTuple):
    offset: int  # How far the text was read.
    error: WhileSyntaxError


def _first_reading(tokens: Tokens, dialect: Dialect) -> Reading | _Failure:
    """A doubtful mark (see `Tokens`) has its second meaning only if the first leaves no program.

    If no reading is a program, the mistake is that of the one that got furthest.
    """
    result = _read(tokens, dialect)
    marks = sorted(tokens.doubtful_marks)
    for count in range(1, len(marks) + 1):
        for reread in combinations(marks, count):
            if isinstance(result, Reading):
                return result
            other = _read(Tokens(tokens.source, reread=reread), dialect)
            if isinstance(other, Reading) or other.offset > result.offset:
                result = other
    return result


def _read(tokens: Tokens, dialect: Dialect) -> Reading | _Failure:
    cursor, notes = Cursor(tokens), Notes(tokens)
    try:
        try:
            program = Statements(cursor, notes, dialect).program()
        finally:
            check_names(notes, before=cursor.at)  # An earlier mistake is often a later one's cause.
        return Reading(as_program(program), notes, find_warnings(notes))
    except WhileSyntaxError as error:
        from ..messages.mistakes import in_context

        return _Failure(error.span.start if error.span else 0, in_context(tokens, error))


def read_expression(text: str, filename: str, dialect: str) -> Expr:
    with stack_guard():
        tokens = Tokens(decode(text, filename).source, is_expression=True)
        cursor = Cursor(tokens)
        expression = Expressions(cursor, Notes(tokens), dialect_named(dialect), {}).expression()
        if cursor.kind != END:
            raise cursor.expected("an operator")
        return expression
