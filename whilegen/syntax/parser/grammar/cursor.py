"""The grammar's place among the tokens."""

from __future__ import annotations

from ....errors import WhileSyntaxError
from ...source import Span
from ...text.lexer import Tokens
from ...text.vocabulary import NAME


class Cursor:
    """`at` is the next token to read. It only moves forward."""

    __slots__ = ("at", "kinds", "tokens")

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.kinds = tokens.kinds
        self.at = 0

    @property
    def kind(self) -> str:
        return self.kinds[self.at]

    def accept(self, kind: str) -> bool:
        found = self.kinds[self.at] == kind
        self.at += found
        return found

    def expect(self, kind: str) -> None:
        if not self.accept(kind):
            raise self.expected(kind if " " in kind else f"'{kind}'")

    def name(self, wanted: str) -> str:
        if self.kinds[self.at] != NAME:
            raise self.expected(wanted)
        self.at += 1
        return self.tokens.names[self.at - 1]

    def close(self, opener: int, *closers: str) -> None:
        """Read one of the tokens that close what `opener` began."""
        if self.kinds[self.at] not in closers:
            from ...messages.mistakes import unclosed

            raise unclosed(self.tokens, self.at, opener, closers[0])
        self.at += 1

    def since(self, first: int) -> Span:
        """From a token to the last one read."""
        tokens = self.tokens
        place = tokens.source, tokens.starts[first], tokens.ends[self.at - 1]
        return tuple.__new__(Span, place)  # `Span(*place)`, without a Python frame.

    def expected(self, wanted: str) -> WhileSyntaxError:
        from ...messages.mistakes import unexpected  # A correct program does not load these.

        return unexpected(self.tokens, self.at, wanted)

    def refuse(self, construct: str, index: int | None = None) -> WhileSyntaxError:
        """For one of `refusals.CONSTRUCTS`, at a token or else at the cursor."""
        from ...messages.refusals import CONSTRUCTS, refuse

        return refuse(CONSTRUCTS[construct], self.tokens.span(self.at if index is None else index))

    def error(self, index: int, message: str, hint: str | None = None) -> WhileSyntaxError:
        return WhileSyntaxError(message, self.tokens.span(index), hint)
