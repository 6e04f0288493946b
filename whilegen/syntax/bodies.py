"""Where a body ends: what a file's closers say, and what its indentation says."""

from __future__ import annotations

from .lexer import Tokens
from .source import Source
from .vocabulary import BRACKETS, CLOSERS


class Closers:
    """How a file ends its bodies, told by counting before it is parsed.

    `used`: some body has a closer, so a body runs to its closer.
    `complete`: the constructs, `if` or `while`, of which every one has a closer. In the others a
    body in brackets ends with them.
    `chained`: `else if` shares the closer of the `if` before it, as `elif` does.
    """

    def __init__(self, tokens: Tokens) -> None:
        kinds = tokens.kinds
        spare_ends = max(0, kinds.count("end") - kinds.count("begin"))
        found = {opener: kinds.count(closer) for opener, closer in CLOSERS.items()}
        self.used = bool(spare_ends or any(found.values()))
        self.complete: set[str] = set()
        self.chained = False
        if not self.used:
            return
        lacking = {opener: kinds.count(opener) - found[opener] for opener in CLOSERS}
        links = sum(is_else_if(tokens, at) for at, kind in enumerate(kinds) if kind == "else")
        if links and links == (sum(lacking.values()) - spare_ends if spare_ends else lacking["if"]):
            self.chained = True
            lacking["if"] -= links
        all_closed = sum(lacking.values()) <= spare_ends
        self.complete = {opener for opener in CLOSERS if all_closed or lacking[opener] <= 0}


def is_else_if(tokens: Tokens, index: int) -> bool:
    return tokens.kinds[index + 1] == "if" and not tokens.starts_line(index + 1)


def looks_inside(tokens: Tokens, leader: int, keyword: int, body: int, following: int) -> bool:
    """Whether `following` is indented as part of `keyword`'s body, not in line with `leader`."""
    source, starts = tokens.source, tokens.starts
    if source.locate(starts[keyword])[0] == source.locate(starts[following])[0]:
        return False

    def with_tabs_of(width: int) -> bool:
        margin, column = _place(source, starts[leader], width)
        indent, _ = _place(source, starts[following], width)
        if tokens.starts_line(body) and margin < _place(source, starts[body], width)[0] <= indent:
            return True
        return indent > column and tokens.kinds[body] not in BRACKETS

    return with_tabs_of(4) and with_tabs_of(8)


def looks_outside(tokens: Tokens, inner: int, outer: int, otherwise: int) -> bool:
    """Whether an `else` lines up with the `outer` if, although it goes with the `inner` one."""
    if not tokens.starts_line(otherwise):
        return False
    source, starts = tokens.source, tokens.starts
    column = _place(source, starts[otherwise], 8)[1]
    margin, inner_column = _place(source, starts[inner], 8)
    if column == margin and tokens.kinds[inner - 1] == "else":
        return False
    return column < inner_column and column in _place(source, starts[outer], 8)


def _place(source: Source, offset: int, tab_width: int) -> tuple[int, int]:
    """The indentation of a character's line, and its own column, as an editor shows them."""
    column = source.locate(offset)[1] - 1
    start = offset - column
    before = source.text[start : start + min(column, 2000)].expandtabs(tab_width)
    return len(before) - len(before.lstrip()), len(before)
