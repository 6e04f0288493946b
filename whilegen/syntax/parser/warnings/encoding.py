"""Text whose encoding had to be guessed."""

from __future__ import annotations

from collections.abc import Iterator

from ....errors import WhileWarning
from ...text.decoding import GUESS_HINT
from ...text.lexer import Tokens
from ...text.vocabulary import CHARACTER, STRING


def guessed_literal(tokens: Tokens) -> Iterator[WhileWarning]:
    """For a file that is not in Unicode: its first literal whose value rests on the guess."""
    for at, kind in enumerate(tokens.kinds):
        if kind in (STRING, CHARACTER) and not tokens.text(at)[1:-1].isascii():
            message = "the file is not valid UTF-8, so this text may be garbled"
            yield WhileWarning(message, tokens.span(at), GUESS_HINT)
            return
