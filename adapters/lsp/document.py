"""An editor's text, and the way between its positions and the parser's offsets.

The parser reads a copy in which every kind of line break is a line feed, and counts characters. The
protocol knows three kinds of line break, and counts a line in the units of an agreed encoding.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from lsprotocol import types
from pygments.lexers import get_lexer_by_name
from pygments.token import _TokenType

_BREAKS = re.compile("\r\r\n|\r\n|[\r\n\x85\u2028\u2029]")
_PROTOCOL_BREAKS = re.compile("\r\n|[\r\n]")
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Word(NamedTuple):
    """A token or a comment, as the highlighter has it."""

    start: int
    type: _TokenType
    text: str

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class Document:
    def __init__(self, text: str, encoding: str) -> None:
        self.text = text
        self._codec, self._unit = _UNITS[encoding]
        self._parsed = _BREAKS.sub("\n", text.removeprefix("\ufeff"))
        self._parsed_lines = [0, *(found.end() for found in re.finditer("\n", self._parsed))]
        self._same_lines = [int(text.startswith("\ufeff"))]  # Where those start in `text`.
        self._same_lines += (found.end() for found in _BREAKS.finditer(text))
        self._lines = [0, *(found.end() for found in _PROTOCOL_BREAKS.finditer(text))]

    @cached_property
    def words(self) -> list[Word]:
        pieces = get_lexer_by_name("whilegen").get_tokens_unprocessed(self._parsed)
        return [Word(*piece) for piece in pieces if not piece[2].isspace()]

    def position(self, offset: int) -> types.Position:
        parsed_line = bisect_right(self._parsed_lines, offset) - 1
        place = self._same_lines[parsed_line] + offset - self._parsed_lines[parsed_line]
        line = bisect_right(self._lines, place) - 1
        start = self._lines[line]
        if self.text.isascii():
            return types.Position(line, place - start)
        before = self.text[start:place].encode(self._codec, "surrogatepass")
        return types.Position(line, len(before) // self._unit)

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def whole(self) -> types.Range:
        return types.Range(types.Position(0, 0), self.position(len(self._parsed)))

    def words_at(self, position: types.Position) -> list[Word]:
        """Those that a cursor is in, or touches."""
        after = bisect_right(self.words, position, key=lambda word: self.position(word.start))
        nearest = self.words[max(0, after - 2) : after]
        return [word for word in reversed(nearest) if position <= self.position(word.end)]
