"""String literals, both ways, and text that is safe to show on a terminal."""

from __future__ import annotations

import re

from ...errors import WhileSyntaxError
from ..source import Span

_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", '"': '"', "'": "'"}
_ESCAPE = r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)"


def printable(text: str) -> str:
    """The text with each control or invisible character, line feeds too, written as an escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def excerpt(text: str) -> str:
    """A piece of a program as a message names it: in quotes, printable and short."""
    return f"'{printable(text if len(text) <= 40 else text[:37] + '...')}'"


def quote(text: str, mark: str = '"') -> str:
    """The literal that reads back as `text`."""
    return mark + printable(text.replace("\\", "\\\\").replace(mark, f"\\{mark}")) + mark


def unquote(literal: Span) -> str:
    """The value of a literal."""

    def unescape(match: re.Match[str]) -> str:
        code = match[1]
        if code in _ESCAPES:
            return _ESCAPES[code]
        point = int(code[1:], 16) if len(code) > 1 else -1
        if 0 <= point < 0xD800 or 0xDFFF < point <= 0x10FFFF:
            return chr(point)
        start = literal.start + 1 + match.start()
        raise WhileSyntaxError(
            f"unknown escape {excerpt(match[0])} in a literal",
            Span(literal.source, start, start + len(match[0])),
            r"write '\\' for a backslash; the others are \n \t \r \" \xHH \uHHHH and \UHHHHHHHH",
        )

    body = literal.text[1:-1]
    return re.sub(_ESCAPE, unescape, body) if "\\" in body else body
