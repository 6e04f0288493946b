"""What the grammar saw and the tree leaves out, for the later passes and for `fmt`.

A place is the index of a token. `first` and `last` both belong to what they enclose.
"""

from __future__ import annotations

import sys
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from ..nodes import Binary, Expr, For, Procedure, Stmt
from ..text.lexer import Tokens


class Scope:
    """The tokens in which a declaration holds. `last` is set once the grammar gets there."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.last = sys.maxsize

    def __contains__(self, at: int) -> bool:
        return self.first <= at <= self.last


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

        # For the checks of names.
        self.top = Scope(0)
        self.procedure_scopes: list[Scope] = []
        self.procedures: list[Procedure] = []  # One for each of those scopes that has ended.
        self.declared: dict[int, Scope] = {}  # By the name in a declaration, or a parameter.
        self.first_set: dict[str, int] = {}  # Where each name is first set or declared.
        self.input_words: list[int] = []  # Each `read` that stands for input, as in `x := read`.
        self.not_variables: set[int] = set()  # The names of procedures, and the likes of `val`.
        self.unknown_calls: list[int] = []

        # For the warnings.
        self.values: dict[int, int] = {}  # The first token of an assigned value, by its last.
        self.outputs: dict[int, int] = {}  # Likewise, for output without parentheses.
        self.tests: dict[int, Expr] = {}  # By their last token.
        self.negations: list[Negation] = []
        self.connectives: dict[int, Binary] = {}  # By the token of the `and` or the `or`.
        self.bare_bodies: list[BareBody] = []
        self.nested_elses: list[NestedElse] = []
        self.unparted_blocks: list[tuple[int, int]] = []  # `{ x = 0 }` against a statement.
        self.whiles: list[tuple[list[Stmt], int]] = []  # A sequence, and a loop's index in it.
        self.inclusive_tos: list[int] = []
        self.from_loops: list[For] = []
        self.starts_at_main = False
        self.local_arrays: list[int] = []
        self.bindings: list[tuple[int, Stmt]] = []  # The `x` and the `S` of `var x := e in S end`.

        # For `fmt`.
        self.dropped: list[tuple[int, list[tuple[int, int]]]] = []  # A keyword, and its items.
        # The offset of an `else`, a `|||` or a procedure's first declaration, by the node's span.
        self.middles: dict[tuple[int, int], int] = {}

    @cached_property
    def first_used(self) -> dict[str, int]:
        """Where each name is first set or read. Only for use once the grammar has finished."""
        unused = {*self.declared, *self.input_words}
        return {name: at for at, name in reversed(self.tokens.names.items()) if at not in unused}

    def procedure_at(self, at: int) -> int | None:
        """The number of the procedure that a token is in."""
        number = bisect_right(self.procedure_scopes, at, key=lambda scope: scope.first) - 1
        return number if number >= 0 and at in self.procedure_scopes[number] else None

    def is_set_before(self, name: str, at: int) -> bool:
        return self.first_set.get(name, at) < at

    def is_used_before(self, name: str, at: int) -> bool:
        return self.first_used.get(name, at) < at
