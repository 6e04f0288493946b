"""Runs the passes over a text, and keeps all that they found."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple
from warnings import warn

from ...errors import WhileSyntaxError, WhileWarning, stack_guard
from ..nodes import Expr, Stmt, as_program
from ..source import Source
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
            is_text = "\0" not in source.text
            if is_guess and is_text and error.span and not source.line(error.span.line).isascii():
                error.hint = GUESS_HINT
            raise error
        program, notes, warnings = reading
        if is_guess:
            warnings += guessed_literal(notes.tokens)
        if given is not None:
            warnings += unset_names(program, notes, given)
        warnings.sort(key=lambda warning: warning.span.start if warning.span else 0)
        return reading


def tokens_as_read(source: Source) -> Tokens:
    """The tokens of any text, with each doubtful mark as the program, if it is one, has it."""
    tokens = Tokens(source)
    if tokens.doubtful_marks:
        reading = _first_reading(tokens, dialect_named(""))
        return reading.notes.tokens if isinstance(reading, Reading) else tokens
    return tokens


class _Failure(NamedTuple):
    offset: int  # How far the text was read.
    error: WhileSyntaxError


def _first_reading(tokens: Tokens, dialect: Dialect) -> Reading | _Failure:
    """A doubtful mark (see `Tokens`) has its second meaning only if the first leaves no program.

    If no reading is a program, the mistake is that of the one that got furthest.
    """
    result = _read(tokens, dialect)
    if isinstance(result, Reading) or not tokens.doubtful_marks:
        return result
    hidden = Tokens(tokens.source, reread=tokens.doubtful_marks).doubtful_marks  # In comments.
    marks = sorted(tokens.doubtful_marks | hidden)
    for count in range(1, len(marks) + 1):
        for reread in combinations(marks, count):
            other = _read(Tokens(tokens.source, reread=reread), dialect)
            if isinstance(other, Reading):
                return other
            if other.offset > result.offset:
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

        offset = tokens.starts[cursor.at]
        if error.span and error.span in tokens.comments:
            offset = error.span.start
        return _Failure(offset, in_context(tokens, error))


def read_expression(text: str, filename: str, dialect: str) -> Expr:
    with stack_guard():
        tokens = Tokens(decode(text, filename).source, is_expression=True)
        cursor = Cursor(tokens)
        expression = Expressions(cursor, Notes(tokens), dialect_named(dialect), {}).expression()
        if cursor.kind != END:
            raise cursor.expected("an operator")
        return expression
