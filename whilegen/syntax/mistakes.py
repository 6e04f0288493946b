"""The errors for text that the grammar does not accept."""

from __future__ import annotations

from ..errors import WhileSyntaxError
from .lexer import END, Tokens
from .strings import excerpt


def _found(tokens: Tokens, at: int) -> str:
    return END if tokens.kinds[at] == END else excerpt(tokens.text(at))


def unexpected(tokens: Tokens, at: int, wanted: str, hint: str | None = None) -> WhileSyntaxError:
    return WhileSyntaxError(f"expected {wanted}, found {_found(tokens, at)}", tokens.span(at), hint)


def unclosed(tokens: Tokens, at: int, opener: int, closer: str) -> WhileSyntaxError:
    line = tokens.span(opener).line
    return unexpected(
        tokens, at, f"'{closer}' to close the {_found(tokens, opener)} on line {line}"
    )


def unopened(tokens: Tokens, at: int) -> WhileSyntaxError:
    return unexpected(tokens, at, "a statement")


def no_assignment(tokens: Tokens, at: int) -> WhileSyntaxError:
    return unexpected(tokens, at + 1, f"':=' or '=' after {_found(tokens, at)}")
