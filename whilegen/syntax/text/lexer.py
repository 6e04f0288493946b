"""From text to tokens.

Scanning never fails: what is no token gets a kind that no rule accepts, so that the first mistake
in the file is the one reported. Contextual words are settled here too, so the grammar sees either
a keyword or a name.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Container

from ..source import Source, Span
from . import marks
from .contextual import settle
from .names import is_word, keyword, normalize
from .vocabulary import (
    CHARACTER,
    CONTEXTUAL_WORDS,
    END,
    LABEL,
    LOOK_ALIKES,
    NAME,
    NUMBER,
    OPEN_COMMENT,
    OPEN_STRING,
    RESERVED_WORDS,
    STRING,
    SYMBOLS,
    UNKNOWN,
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
    r"((?<=\])(?:\^?[0-9⁰¹²³⁴-⁹]+(?:_[0-9]+)?|\^[\w']+|\^\{[\w']+\}(?:_\{[\w']+\})?))|"
    r"([^\0-@\[-^`{-\x7f][^\0-&(-/:-@\[-^`{-\x7f]*)"
    r"|([0-9]\w*(?:\.[0-9]+)?)"
    r"""|(//|#|--|/\*|\(\*|\{-|["'%])"""
    rf"|({'|'.join(map(re.escape, _LONG_SYMBOLS))}|.))"
)
_LABEL, _WORD, _DIGITS, _MARK, _SYMBOL = range(1, 6)
_KEYWORDS = {word: (kind, word) for word, kind in (RESERVED_WORDS | CONTEXTUAL_WORDS).items()}
_COMMENT = "a comment"
_STRAIGHT_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_CHARACTER = r"'(?:[^'\\\n]|\\(?:x\w\w|u\w{4}|U\w{8}|.))'"
_LONGEST_LABELLED = 1000  # In tokens.
_COMMENT_CLOSERS = {"/*": "*/", "(*": "*)", "{-": "-}"}


def _word(piece: str) -> tuple[str, str]:
    return (keyword(piece) or NAME) if is_word(piece) else UNKNOWN, normalize(piece)


class Tokens:
    """A source's tokens, as parallel lists that finish with END, and its comments.

    `plain` is the text with ASCII in place of its look-alikes, at the same offsets.

    Three marks can have a second meaning that only the whole program shows: `#` as "not equal",
    `--` as a decrement, and `{--` as the start of a comment. `doubtful_marks` has those that the
    text holds in such a place, and `reread` names those that are to have their second meaning.
    """

    def __init__(
        self, source: Source, *, is_expression: bool = False, reread: Container[str] = ()
    ) -> None:
        self.source = source
        self.is_expression = is_expression
        self.kinds: list[str] = []
        self.starts = array("i")
        self.ends = array("i")
        self.names: dict[int, str] = {}  # What each token of the kind NAME names.
        self.comments: list[Span] = []
        self.trailing_comments: dict[int, Span] = {}  # By the token before it on its line.
        self.doubtful_marks: set[str] = set()
        self.plain = source.text if source.text.isascii() else source.text.translate(_FOLD)
        self._reread = reread
        self._nesting = {"(*", "{-"}
        if contextual := self._scan():
            settle(self, contextual)

    def text(self, index: int) -> str:
        return self.source.text[self.starts[index] : self.ends[index]]

    def span(self, first: int, last: int | None = None) -> Span:
        return Span(self.source, self.starts[first], self.ends[first if last is None else last])

    def starts_line(self, index: int) -> bool:
        return not index or self.plain.find("\n", self.ends[index - 1], self.starts[index]) >= 0

    def touches(self, index: int) -> bool:
        """Whether the next token follows with no space between."""
        return self.ends[index] == self.starts[index + 1]

    def bracket_after(self, index: int) -> str | None:
        """The `(` or `[` that follows a token on its line. On the next it starts a statement."""
        kind = self.kinds[index + 1]
        return kind if kind in ("(", "[") and not self.starts_line(index + 1) else None

    def is_labelled(self, opener: int) -> bool:
        """Whether a label comes after a `[`, before anything that a labelled statement lacks."""
        ends = (LABEL, END, ";", "{", "if", "while", UNKNOWN)
        at = opener
        while self.kinds[at] not in ends and at < opener + _LONGEST_LABELLED:
            at += 1
        return self.kinds[at] == LABEL

    def ahead(self, index: int) -> str:
        """The text from a token to the end of its line, or enough of it, without look-alikes."""
        start = self.starts[index]
        return self.plain[start : start + 200].partition("\n")[0]

    def opener(self, comment: Span) -> str:
        opener = self.plain[comment.start : comment.start + 2]
        return opener[0] if opener[0] in "#%" else opener

    def _scan(self) -> list[int]:
        """Fill the lists, and tell which tokens are contextual words."""
        text, plain = self.source.text, self.plain
        kinds, starts, ends = self.kinds, self.starts, self.ends
        names = self.names
        words = _KEYWORDS.copy()  # The kind and the normal form of each word so far.
        contextual = []
        length = len(plain.rstrip(" \t\n\f\v"))  # Searching on through space would be quadratic.
        resume: int | None = 0
        while resume is not None:
            matches, resume = _TOKEN.finditer(plain, resume, length), None
            for found in matches:
                group = found.lastindex or 0
                start, end = found.span(group)
                piece = found[group]
                if group == _SYMBOL:
                    kind = SYMBOLS.get(piece) or SYMBOLS.get(text[start], UNKNOWN)
                elif group == _WORD:
                    kind, name = words.get(piece) or words.setdefault(piece, _word(piece))
                    if kind is NAME:
                        names[len(kinds)] = name
                    elif kind in CONTEXTUAL_WORDS:
                        names[len(kinds)] = name
                        contextual.append(len(kinds))
                elif group == _DIGITS:
                    kind = NUMBER if piece.isdigit() and piece.isascii() else UNKNOWN
                elif group == _LABEL:
                    kind = LABEL
                else:
                    resume = self._add_marked(piece, start)
                    break
                kinds.append(kind)
                starts.append(start)
                ends.append(end)
        end = ends[-1] if ends else 0
        for _ in range(3):  # Room to look ahead.
            kinds.append(END)
            starts.append(end)
            ends.append(end)
        return contextual

    def _add_marked(self, mark: str, start: int) -> int:
        """Add what a mark starts, and give its end."""
        kind, end = self._mark(mark, start)
        if kind == _COMMENT:
            self._comment(Span(self.source, start, end))
        else:
            self.kinds.append(kind)
            self.starts.append(start)
            self.ends.append(end)
        return end

    def _mark(self, mark: str, start: int) -> tuple[str, int]:
        """The kind and the end of what a mark starts: a literal, a comment or an operator."""
        end = start + len(mark)
        if mark == '"':
            return self._literal(_STRAIGHT_STRING, STRING, start) or (
                OPEN_STRING,
                self._line_end(start),
            )
        if mark == "'":
            return self._literal(_CHARACTER, CHARACTER, start) or (UNKNOWN, end)
        if mark == "%" and not marks.percent_starts_comment(self, start):
            return "%", end
        if mark == "#" and marks.hash_could_compare(self, start) and self._is_reread("#"):
            return "!=", end
        if mark == "--" and not marks.dashes_start_comment(self, start):
            is_decrement = self.plain.startswith((";", ",", ")", "}", "]"), end)
            if "{--" in self.doubtful_marks and self.plain.startswith("}", end):
                is_decrement = False  # It may end a comment.
            return ("--", end) if is_decrement else ("-", start + 1)
        if mark == "--" and marks.dashes_could_decrement(self, start) and self._is_reread("--"):
            return "--", end
        if mark == "{-" and self.plain.startswith("-", end) and not self._is_reread("{--"):
            return "{", start + 1
        closed = self._comment_end(mark, end)
        return (OPEN_COMMENT, len(self.plain)) if closed < 0 else (_COMMENT, closed)

    def _is_reread(self, mark: str) -> bool:
        self.doubtful_marks.add(mark)
        return mark in self._reread

    def _comment(self, comment: Span) -> None:
        follows_comment = self.comments and self.ends and self.comments[-1].end > self.ends[-1]
        if not follows_comment and not self.is_first_on_line(comment.start):
            self.trailing_comments[len(self.kinds) - 1] = comment
        self.comments.append(comment)

    def is_first_on_line(self, start: int) -> bool:
        """Whether no token that has been read is on this line."""
        return not self.ends or self.plain.rfind("\n", self.ends[-1], start) >= 0

    def _literal(self, pattern: str, kind: str, start: int) -> tuple[str, int] | None:
        """Any quote closes what a curly one opens; only a straight one closes the rest."""
        text = self.source.text
        found = re.compile(pattern).match(text if text[start].isascii() else self.plain, start)
        return (kind, found.end()) if found else None

    def _line_end(self, start: int) -> int:
        end = self.plain.find("\n", start)
        return len(self.plain) if end < 0 else end

    def _comment_end(self, opener: str, inside: int) -> int:
        """Where a comment ends, or -1 if it never does."""
        closer = _COMMENT_CLOSERS.get(opener)
        if closer is None:
            return self._line_end(inside)
        if opener in self._nesting:
            depth = 1
            for mark in re.compile(f"{re.escape(opener)}|{re.escape(closer)}").finditer(
                self.plain, inside
            ):
                depth += 1 if mark[0] == opener else -1
                if not depth:
                    return mark.end()
            self._nesting.remove(opener)  # So this is Pascal's comment, not ML's.
        end = self.plain.find(closer, inside)
        return end if end < 0 else end + len(closer)
