"""From text to tokens.

Scanning never fails: what is no token gets a kind that no rule accepts, so that the first mistake
in the file is the one reported. Contextual words are settled here, from their neighbours alone, so
the parser sees either a keyword or a name and never has to go back.
"""

from __future__ import annotations

import re
from array import array

from ..source import Source, Span
from .names import is_word, keyword, normalize
from .vocabulary import (
    ASSIGNMENTS,
    BINARY_OPERATORS,
    CONTEXTUAL_WORDS,
    LOOK_ALIKES,
    SYMBOLS,
)

# The kinds that are not their own spelling. Each has a space, so none can be a word or a symbol.
NAME = "a name"
NUMBER = "a number"
STRING = "a string"
END = "the end of the program"
UNKNOWN = "no token"
OPEN_STRING = "an open string"
OPEN_COMMENT = "an open comment"

OPERAND_ENDS = frozenset({NAME, NUMBER, "true", "false", ")"})
_BEFORE_NAMES = frozenset(
    {*BINARY_OPERATORS, *ASSIGNMENTS, "not", ",", "if", "elif", "while", "until"}
    | {"input", "output", "var"}
)

# The scanner reads a copy of the text, of the same length, in which all that is left beyond ASCII
# belongs to words. The patterns stay small, and compile quickly.
_WIDE_SYMBOL = "@"
_FOLD = str.maketrans(
    {symbol: _WIDE_SYMBOL for symbol in SYMBOLS if not symbol.isascii()}
    | {char: plain for plain, chars in LOOK_ALIKES.items() for char in chars}
)
_LONG_SYMBOLS = sorted((s for s in SYMBOLS if len(s) > 1 and not s.isalpha()), key=len)[::-1]
_TOKEN = re.compile(
    r"[ \t\n\f\v]*+(?:"
    r"([^\0-@\[-^`{-\x7f][^\0-&(-/:-@\[-^`{-\x7f]*)"
    r"|([0-9]\w*(?:\.[0-9]+)?)"
    r'|(//|#|--|/\*|\(\*|")'
    rf"|({'|'.join(map(re.escape, _LONG_SYMBOLS))}|.))"
)
_WORD, _DIGITS, _OPENER, _SYMBOL = range(1, 5)
_LONGEST_RULE = 200  # Of dashes, as in `x := 1 ---- note`.
_STRAIGHT_STRING = r'"(?:[^"\\\n]|\\.)*+"'


class Tokens:
    """A source's tokens, as parallel lists that finish with END, and its comments.

    `plain` is the text with ASCII in place of its look-alikes, at the same offsets.
    """

    def __init__(self, source: Source, *, is_expression: bool = False) -> None:
        self.source = source
        self.kinds: list[str] = []
        self.starts = array("i")
        self.ends = array("i")
        self.names: dict[int, str] = {}  # What each token of the kind NAME names.
        self.comments: list[Span] = []
        self.trailing_comments: dict[int, Span] = {}  # By the token before it on its line.
        self.plain = source.text if source.text.isascii() else source.text.translate(_FOLD)
        self._comments_nest = True
        self._settle(self._scan(), _BEFORE_NAMES | {END} if is_expression else _BEFORE_NAMES)

    def text(self, index: int) -> str:
        return self.source.text[self.starts[index] : self.ends[index]]

    def span(self, first: int, last: int | None = None) -> Span:
        return Span(self.source, self.starts[first], self.ends[first if last is None else last])

    def starts_line(self, index: int) -> bool:
        return not index or self.plain.find("\n", self.ends[index - 1], self.starts[index]) >= 0

    def ahead(self, index: int) -> str:
        """The text from a token to the end of its line, or enough of it, without look-alikes."""
        start = self.starts[index]
        return self.plain[start : start + 200].partition("\n")[0]

    def opener(self, comment: Span) -> str:
        opener = self.plain[comment.start : comment.start + 2]
        return "#" if opener[0] == "#" else opener

    def _scan(self) -> list[int]:
        """Fill the lists, and tell which tokens are contextual words."""
        text, plain, match = self.source.text, self.plain, _TOKEN.match
        kinds, starts, ends = self.kinds, self.starts, self.ends
        names = self.names
        words: dict[str, tuple[str, str]] = {}  # The kind and the normal form of each.
        contextual = []
        end = 0
        while found := match(plain, end):
            group = found.lastindex or 0
            start, end = found.span(group)
            piece = found[group]
            if group == _WORD:
                if piece not in words:
                    kind = (keyword(piece) or NAME) if is_word(piece) else UNKNOWN
                    words[piece] = kind, normalize(piece)
                kind, name = words[piece]
                if kind is NAME:
                    names[len(kinds)] = name
                elif kind in CONTEXTUAL_WORDS:
                    names[len(kinds)] = name
                    contextual.append(len(kinds))
            elif group == _SYMBOL:
                kind = SYMBOLS.get(piece) or SYMBOLS.get(text[start], UNKNOWN)
            elif group == _DIGITS:
                kind = NUMBER if piece.isdigit() and piece.isascii() else UNKNOWN
            elif piece == '"':
                kind, end = self._string(start)
            elif piece == "--" and not self._dashes_comment(start):
                kind, end = "-", start + 1
            elif (closed := self._comment_end(piece, end)) < 0:
                kind, end = OPEN_COMMENT, len(text)
            else:
                end = closed
                self._comment(Span(self.source, start, end))
                continue
            kinds.append(kind)
            starts.append(start)
            ends.append(end)
        end = ends[-1] if ends else 0
        for _ in range(3):  # Room to look ahead.
            kinds.append(END)
            starts.append(end)
            ends.append(end)
        return contextual

    def _comment(self, comment: Span) -> None:
        follows_comment = self.comments and self.ends and self.comments[-1].end > self.ends[-1]
        if not follows_comment and not self._first_on_line(comment.start):
            self.trailing_comments[len(self.kinds) - 1] = comment
        self.comments.append(comment)

    def _first_on_line(self, start: int) -> bool:
        """Whether no token that has been read is on this line."""
        return not self.ends or self.plain.rfind("\n", self.ends[-1], start) >= 0

    def _string(self, start: int) -> tuple[str, int]:
        """Any quote closes a string that a curly one opens; only a straight one closes the rest."""
        text = self.source.text
        literal = re.compile(_STRAIGHT_STRING).match(
            text if text[start] == '"' else self.plain, start
        )
        return (STRING, literal.end()) if literal else (OPEN_STRING, self._line_end(start))

    def _dashes_comment(self, start: int) -> bool:
        after = self.plain[start : start + _LONGEST_RULE].lstrip("-")[:1]
        return not after.strip() or self._first_on_line(start)

    def _line_end(self, start: int) -> int:
        end = self.plain.find("\n", start)
        return len(self.plain) if end < 0 else end

    def _comment_end(self, opener: str, inside: int) -> int:
        """Where a comment ends, or -1 if it never does."""
        if opener == "(*" and self._comments_nest:
            depth = 1
            for mark in re.compile(r"\(\*|\*\)").finditer(self.plain, inside):
                depth += 1 if mark[0] == opener else -1
                if not depth:
                    return mark.end()
            self._comments_nest = False  # So this is Pascal's comment, not ML's.
        if opener in ("/*", "(*"):
            end = self.plain.find("*/" if opener == "/*" else "*)", inside)
            return end if end < 0 else end + 2
        return self._line_end(inside)

    def _settle(self, contextual: list[int], before_names: frozenset[str]) -> None:
        """Make a name of each contextual word that is assigned to or stands for an operand."""
        kinds = self.kinds
        for index in contextual:
            before = index - 1
            while kinds[before] == "(":  # Before the first token comes END, at -1.
                before -= 1
            if kinds[index + 1] in ASSIGNMENTS or kinds[before] in before_names:
                kinds[index] = NAME
            else:
                del self.names[index]
