"""What the grammar saw and the tree leaves out, for the later passes and for `fmt`.

A place is the index of a token. `first` and `last` both belong to what they enclose.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from ..nodes import Expr
from ..text.lexer import Tokens


class Declaration(NamedTuple):
    keyword: int
    names: list[int]


class Negation(NamedTuple):
    sign: int
    first: int
    last: int
    operand: Expr


class BareBody(NamedTuple):
    """A body of one statement, with no closer, and the statement that follows it."""

    leader: int  # The first statement on the line of the body's `if` or `while`.
    keyword: int
    first: int
    following: int


class NestedElse(NamedTuple):
    """An `else` of the `inner` if, which the `outer` one could have taken too."""

    inner: int
    outer: int
    keyword: int


class Notes:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.first_set: dict[str, int] = {}  # Where each name is first set or declared.
        self.declarations: list[Declaration] = []
        self.input_words: list[int] = []  # Each `read` that stands for input, as in `x := read`.
        self.values: dict[int, int] = {}  # The first token of an assigned value, by its last.
        self.outputs: dict[int, int] = {}  # Likewise, for output without parentheses.
        self.tests: dict[int, Expr] = {}  # By their last token.
        self.negations: list[Negation] = []
        self.bare_bodies: list[BareBody] = []
        self.nested_elses: list[NestedElse] = []
        self.unparted_blocks: list[tuple[int, int]] = []  # `{ x = 0 }` against a statement.
        self.middles: dict[int, int] = {}  # The offset of a node's `else` or `|||`, by its id.

    @cached_property
    def first_used(self) -> dict[str, int]:
        """Where each name is first set or read. Only for use once the grammar has finished."""
        unused = {at for _, names in self.declarations for at in names}.union(self.input_words)
        return {name: at for at, name in reversed(self.tokens.names.items()) if at not in unused}

    def is_set_before(self, name: str, at: int) -> bool:
        return self.first_set.get(name, at) < at

    def is_used_before(self, name: str, at: int) -> bool:
        return self.first_used.get(name, at) < at
