"""Statements, by recursive descent with a function for each rule of docs/language.md.

A rule that holds statements is a generator: it yields the rule to descend into and is sent its
tree, so the depth of a program never becomes the depth of Python's stack. No token is read twice.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeAlias

from ....errors import ProgramTooLarge
from ...limits import MAX_NESTING
from ...nodes import (
    Assign,
    Choice,
    Expr,
    If,
    Repeat,
    Skip,
    Stmt,
    While,
)
from ...source import Span
from ...text.lexer import END, NAME
from ...text.vocabulary import BRACKETS, CLOSERS
from ..notes import BareBody, NestedElse, Notes
from .closers import Closers, is_else_if
from .cursor import Cursor
from .expressions import Expressions
from .simple import SimpleStatements, join

Rule: TypeAlias = Generator["Rule", Stmt, Stmt]

# Brackets alone are not nesting. This is only there to bound the parser's memory.
_MAX_OPEN_BLOCKS = 100_000

_SIMPLE = frozenset({NAME, "skip", "input", "output"})
_SEQUENCE_ENDS = frozenset({"}", ")", "end", "fi", "od", "else", "elif", "until", END})


class Statements:
    def __init__(self, cursor: Cursor, notes: Notes) -> None:
        self._cursor = cursor
        self._notes = notes
        self._expressions = Expressions(cursor, notes)
        self._simple = SimpleStatements(cursor, notes, self._expressions)
        self._closers = Closers(cursor.tokens)
        self._depth = 0  # Bodies being read.
        self._awaited = ""  # The construct whose closer would end the sequence being read.
        self._outer_if: int | None = None  # An `if` that could take the next `else` too.
        self._last_body = (0, 0, 0)  # The last body with no closer: keyword, start and end.
        self._open_blocks = 0
        self._block_end = 0  # The token after the last closer.

    def program(self) -> Stmt:
        cursor = self._cursor
        rules = [self._sequence(top_level=True)]
        tree: Stmt | None = None
        while rules:
            try:
                rules.append(next(rules[-1]) if tree is None else rules[-1].send(tree))
                tree = None
            except StopIteration as finished:
                rules.pop()
                tree = finished.value
            if self._depth > MAX_NESTING:
                message = f"statements nest deeper than the limit of {MAX_NESTING}"
                hint = "each 'else if' is a level too; statements in a sequence are not"
                raise ProgramTooLarge(message, cursor.tokens.span(cursor.at), hint)
        if cursor.kinds[cursor.at] != END:
            from ...messages.mistakes import unopened

            raise unopened(cursor.tokens, cursor.at)
        assert tree is not None
        return tree

    def _sequence(self, awaited: str = "", *, top_level: bool = False) -> Rule:
        cursor = self._cursor
        kinds = cursor.kinds
        outside = self._awaited, self._outer_if
        self._awaited, self._outer_if = awaited, None
        parts: list[Stmt] = []
        leader, last_end = cursor.at, -1  # The leader is the first of the statements on a line.
        while True:
            while kinds[cursor.at] == ";":
                cursor.at += 1
            kind = kinds[cursor.at]
            if kind in _SEQUENCE_ENDS:
                break
            keyword, body, body_end = self._last_body
            if body_end == last_end:
                self._notes.bare_bodies.append(BareBody(leader, keyword, body, cursor.at))
            first = cursor.at
            if cursor.tokens.starts_line(first):
                leader = first
            if kind == "var" and top_level:
                self._simple.declaration()
            else:
                part = self._simple.statement() if kind in _SIMPLE else (yield self._compound())
                parts.append(
                    (yield self._choice(part, first)) if kinds[cursor.at] == "|||" else part
                )
                if kind == "{" and kinds[cursor.at] != ";" and isinstance(parts[-1], Assign):
                    self._note_block(first, follows=first == last_end)
            last_end = cursor.at
            if kinds[last_end] != ";":
                self._check_parted()
        self._awaited, self._outer_if = outside
        offset = cursor.tokens.starts[cursor.at]
        return join(parts) if parts else Skip(span=Span(cursor.tokens.source, offset, offset))

    def _check_parted(self) -> None:
        """With no `;`, a statement ends at a closer, at a line break or with a block."""
        cursor = self._cursor
        at = cursor.at
        if not (
            cursor.kinds[at] in _SEQUENCE_ENDS
            or at == self._block_end
            or cursor.tokens.starts_line(at)
        ):
            raise cursor.expected("';' or a line break")

    def _statement(self) -> Rule:
        cursor = self._cursor
        first = cursor.at
        part = (
            self._simple.statement() if cursor.kinds[first] in _SIMPLE else (yield self._compound())
        )
        return (yield self._choice(part, first)) if cursor.kinds[cursor.at] == "|||" else part

    def _choice(self, left: Stmt, first: int) -> Rule:
        cursor = self._cursor
        while cursor.accept("|||"):
            bars = cursor.tokens.starts[cursor.at - 1]
            right = (
                self._simple.statement()
                if cursor.kinds[cursor.at] in _SIMPLE
                else (yield self._compound())
            )
            left = Choice(left, right, span=cursor.since(first))
            self._notes.middles[id(left)] = bars
        return left

    def _compound(self) -> Rule:
        cursor = self._cursor
        kind = cursor.kinds[cursor.at]
        if kind in BRACKETS:
            return self._block()
        if kind == "if":
            return self._if(cursor.at)
        if kind == "while":
            return self._while()
        if kind == "repeat":
            return self._repeat()
        raise cursor.expected("a statement")

    def _block(self) -> Rule:
        cursor = self._cursor
        opener = cursor.at
        if self._open_blocks == _MAX_OPEN_BLOCKS:
            message = f"more brackets are open than the limit of {_MAX_OPEN_BLOCKS:,}"
            raise ProgramTooLarge(message, cursor.tokens.span(opener))
        cursor.at += 1
        self._open_blocks += 1
        inside = yield self._sequence()
        self._open_blocks -= 1
        cursor.close(opener, BRACKETS[cursor.kinds[opener]])
        self._block_end = cursor.at
        return inside

    def _if(self, head: int) -> Rule:
        """An `if`, or the rest of one from an `elif` on; `head` is the `if` that began it."""
        cursor = self._cursor
        first = cursor.at
        test = self._heading("then")
        runs_on = self._runs_on("if")
        outer_if, self._outer_if = self._outer_if, first
        then = yield self._body(first, runs_on)
        self._outer_if = outer_if
        middle = cursor.at
        while cursor.kinds[middle] == ";":
            middle += 1
        if cursor.kinds[middle] not in ("else", "elif"):
            self._close_body(head, runs_on)
            nothing = Skip(span=cursor.since(cursor.at - 1))
            return If(test, then, nothing, span=cursor.since(first))
        cursor.at = middle
        if outer_if is not None and not runs_on:
            self._notes.nested_elses.append(NestedElse(first, outer_if, middle))
        if not cursor.accept("else") or (
            self._closers.chained and is_else_if(cursor.tokens, middle)
        ):
            self._depth += 1
            otherwise = yield self._if(head)
            self._depth -= 1
        else:
            # After a branch in brackets, one without them still needs the closer.
            runs_on = runs_on or (self._runs_on("if") and cursor.kinds[cursor.at] != "if")
            otherwise = yield self._body(middle, runs_on)
            self._close_body(head, runs_on)
        node = If(test, then, otherwise, span=cursor.since(first))
        self._notes.middles[id(node)] = cursor.tokens.starts[middle]
        return node

    def _while(self) -> Rule:
        cursor = self._cursor
        first = cursor.at
        test = self._heading("do")
        runs_on = self._runs_on("while")
        body = yield self._body(first, runs_on)
        self._close_body(first, runs_on)
        return While(test, body, span=cursor.since(first))

    def _repeat(self) -> Rule:
        cursor = self._cursor
        first = cursor.at
        cursor.at += 1
        self._depth += 1
        body = yield self._sequence()
        self._depth -= 1
        cursor.close(first, "until")
        test = self._test()
        return Repeat(body, test, span=cursor.since(first))

    def _heading(self, word: str) -> Expr:
        """The test after the keyword at the cursor, and the `then` or `do` that it may need."""
        cursor = self._cursor
        cursor.at += 1
        test = self._test()
        optional = cursor.kinds[cursor.at - 1] == ")" and cursor.kinds[cursor.at] not in (
            "then",
            "do",
        )
        if not (cursor.accept(word) or optional):
            raise cursor.expected(f"'{word}'")
        return test

    def _test(self) -> Expr:
        cursor = self._cursor
        test = self._expressions.expression()
        self._notes.tests[cursor.at - 1] = test
        return test

    def _runs_on(self, construct: str) -> bool:
        """Whether the body at the cursor runs to a closer."""
        cursor = self._cursor
        closers = self._closers
        return closers.used and (
            construct in closers.complete or cursor.kinds[cursor.at] not in BRACKETS
        )

    def _body(self, keyword: int, runs_on: bool) -> Rule:
        cursor = self._cursor
        first = cursor.at
        self._depth += 1
        if runs_on:
            body = yield self._sequence("while" if cursor.kinds[keyword] == "while" else "if")
        else:
            body = yield self._statement()
            if cursor.kinds[keyword] != "else" or not is_else_if(cursor.tokens, keyword):
                self._last_body = keyword, first, cursor.at
        self._depth -= 1
        return body

    def _close_body(self, opener: int, runs_on: bool) -> None:
        cursor = self._cursor
        construct = cursor.kinds[opener]
        closers = (CLOSERS[construct], "end")
        if runs_on:
            cursor.close(opener, *closers)
        elif self._awaited == construct or not cursor.accept(closers[0]):
            return
        at = self._block_end = cursor.at
        if (
            cursor.kinds[at - 1 : at + 1] == ["end", construct]
            and not cursor.tokens.starts_line(at)
            and (
                cursor.kinds[at + 1] in (";", *_SEQUENCE_ENDS) or cursor.tokens.starts_line(at + 1)
            )
        ):
            raise cursor.error(at, f"'end {construct}' is not a closer", "write 'end' alone")

    def _note_block(self, first: int, *, follows: bool) -> None:
        cursor = self._cursor
        if follows or cursor.kinds[cursor.at] not in _SEQUENCE_ENDS:
            self._notes.unparted_blocks.append((first, cursor.at - 1))
