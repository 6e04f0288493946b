"""Highlighting, through Pygments, which knows the lexer by the name `while`.

The tokens are the parser's own, so every spelling is coloured as it is read: `end` is a keyword or
a name just where the parser takes it for one.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge
from html import escape

from pygments.lexer import Lexer
from pygments.token import Token, _TokenType

from .parser.passes import tokens_as_read
from .source import Source
from .text import vocabulary
from .text.lexer import Tokens
from .text.vocabulary import CONTEXTUAL_WORDS, RESERVED_WORDS, SYMBOLS

__all__ = ["WhileLexer", "to_html"]

_TYPES = {
    **dict.fromkeys([*RESERVED_WORDS.values(), *CONTEXTUAL_WORDS.values()], Token.Keyword),
    **dict.fromkeys(SYMBOLS.values(), Token.Operator),
    **dict.fromkeys(("and", "or", "not", "div", "mod"), Token.Operator.Word),
    **dict.fromkeys(("true", "false"), Token.Keyword.Constant),
    **dict.fromkeys("(){}[];,", Token.Punctuation),
    **dict.fromkeys(("var", "proc", "extern"), Token.Keyword.Declaration),
    "--": Token.Operator,
    vocabulary.CHARACTER: Token.String.Char,
    vocabulary.LABEL: Token.Name.Label,
    vocabulary.NAME: Token.Name,
    vocabulary.NUMBER: Token.Number.Integer,
    vocabulary.STRING: Token.String,
    vocabulary.OPEN_STRING: Token.String,
    vocabulary.OPEN_COMMENT: Token.Comment,
    vocabulary.UNKNOWN: Token.Error,
}

# Middle tones, as the page behind may be light or dark. All else keeps the page's own colour.
_KEYWORD = "color:#9a5fe0;font-weight:bold"
_STYLES = {
    Token.Keyword: _KEYWORD,
    Token.Keyword.Declaration: _KEYWORD,
    Token.Operator.Word: _KEYWORD,
    Token.Keyword.Constant: "color:#2b83d6",
    Token.Number.Integer: "color:#2b83d6",
    Token.String: "color:#2c9150",
    Token.String.Char: "color:#2c9150",
}
_MAX_HTML_CHARACTERS = 50_000


class WhileLexer(Lexer):
    """While, in every spelling that whilegen reads."""

    name = "While"
    aliases = ["while", "whilegen"]  # noqa: RUF012
    filenames = ["*.while"]  # noqa: RUF012
    mimetypes = ["text/x-while"]  # noqa: RUF012

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, _TokenType, str]]:
        tokens = tokens_as_read(Source("", text))
        code = (
            (tokens.starts[at], tokens.ends[at], _type(tokens, at))
            for at, kind in enumerate(tokens.kinds)
            if kind != vocabulary.END
        )
        comments = ((start, end, Token.Comment) for _, start, end in tokens.comments)
        done = 0
        for start, end, token_type in merge(code, comments):
            if done < start:
                yield done, Token.Text.Whitespace, text[done:start]
            yield start, token_type, text[start:end]
            done = end
        if done < len(text):
            yield done, Token.Text.Whitespace, text[done:]


def _type(tokens: Tokens, at: int) -> _TokenType:
    kinds = tokens.kinds
    if kinds[at] == vocabulary.NAME:
        if kinds[at - 1] in ("proc", "extern", "call") or tokens.bracket_after(at) == "(":
            return Token.Name.Function
        if kinds[at + 1] == vocabulary.NAME and kinds[at - 1] in ("(", ",", ";"):
            is_mode = tokens.names[at].lower() in ("val", "res")
            return Token.Keyword if is_mode else Token.Name
    return _TYPES[kinds[at]]


def to_html(text: str) -> str:
    """A program as a `<pre>` element that needs no style sheet. A very long one is cut short."""
    pieces = []
    for _, token_type, piece in WhileLexer().get_tokens_unprocessed(text[:_MAX_HTML_CHARACTERS]):
        style = _STYLES.get(token_type)
        pieces.append(f'<span style="{style}">{escape(piece)}</span>' if style else escape(piece))
    if len(text) > _MAX_HTML_CHARACTERS:
        pieces.append(f"\n<i>… and {len(text) - _MAX_HTML_CHARACTERS:,} more characters</i>")
    return f'<pre style="font-family:monospace">{"".join(pieces)}</pre>'
