"""Where a body ends, which depends on whether its file closes bodies."""

from __future__ import annotations

from ...text.lexer import Tokens
from ...text.vocabulary import CLOSERS


class Closers:
    """How a file ends its bodies, told by counting before it is parsed.

    `used`: some body has a closer, so a body runs to its closer.
    `complete`: the constructs, `if` or `while` (any loop), of which every one has a closer. In the
    others a body in brackets ends with them.
    `chained`: `else if` shares the closer of the `if` before it, as `elif` does.
    """

    def __init__(self, tokens: Tokens) -> None:
        kinds = tokens.kinds
        spare_ends = max(0, kinds.count("end") - _blocks_that_end(kinds))
        found = {opener: kinds.count(closer) for opener, closer in CLOSERS.items()}
        self.used = bool(spare_ends or any(found.values()))
        self.complete: set[str] = set()
        self.chained = False
        if not self.used:
            return
        lacking = {opener: kinds.count(opener) - found[opener] for opener in CLOSERS}
        lacking["while"] += kinds.count("for") + kinds.count("loop")
        links = sum(is_else_if(tokens, at) for at, kind in enumerate(kinds) if kind == "else")
        if links and links == (sum(lacking.values()) - spare_ends if spare_ends else lacking["if"]):
            self.chained = True
            lacking["if"] -= links
        all_closed = sum(lacking.values()) <= spare_ends
        self.complete = {opener for opener in CLOSERS if all_closed or lacking[opener] <= 0}


def _blocks_that_end(kinds: list[str]) -> int:
    """How many `end`s close something other than the body of an `if` or a loop."""
    count = kinds.count("begin") + kinds.count("module")
    if "is" in kinds or "in" in kinds:
        count += sum(
            opens_sequence(kinds, at) for at, kind in enumerate(kinds) if kind in ("is", "in")
        )
    return count


def opens_sequence(kinds: list[str], at: int) -> bool:
    """Whether an `is` or an `in` runs to an `end` of its own, and is not followed by a block."""
    return kinds[at + 1] not in ("{", "begin")


def is_else_if(tokens: Tokens, index: int) -> bool:
    return tokens.kinds[index + 1] == "if" and not tokens.starts_line(index + 1)
