"""What is typed at the REPL: statements, or an expression whose value is wanted."""

from __future__ import annotations

import warnings

from whilegen import WhileSyntaxError, parse
from whilegen.syntax import Output, Stmt, parse_expression

_NAME = "<repl>"


def parse_entry(text: str, dialect: str = "") -> Stmt:
    """An expression is to be output. If the text is neither, the error is that which read more."""
    try:
        return parse(text, _NAME, dialect=dialect)
    except WhileSyntaxError as as_statement:
        try:
            return Output(parse_expression(text, _NAME, dialect=dialect))
        except WhileSyntaxError as as_expression:
            if as_statement.hint and _offset(as_statement) == len(text) - len(text.lstrip()):
                raise as_statement from None  # Its first word is refused by name, as `try` is.
            raise max(as_statement, as_expression, key=_offset) from None


def is_entry(text: str) -> bool:
    return _mistake(text) is None


def is_unfinished(text: str) -> bool:
    """Whether the text needs more lines: the first mistake is a stray character put after it."""
    if is_entry(text):
        return False
    offset = _mistake(text + "\n@") or 0
    return offset >= len(text) or text.startswith(("/*", "(*"), offset)


def _mistake(text: str) -> int | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            parse_entry(text)
    except WhileSyntaxError as error:
        return _offset(error)
    return None


def _offset(error: WhileSyntaxError) -> int:
    return error.span.start if error.span else 0
