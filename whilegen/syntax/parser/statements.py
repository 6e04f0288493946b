"""Statements, by recursive descent with a function for each rule of docs/language.md.

A rule that holds statements is a generator: it yields the rule to descend into and is sent its
tree, so the depth of a program never becomes the depth of Python's stack. No token is read twice.
"""

from __future__ import annotations

import warnings
from collections.abc import Generator
from typing import TypeAlias

from ...errors import ProgramTooLarge, WhileWarning
from ..limits import MAX_NESTING
from ..nodes import (
    COMPARISONS,
    CONNECTIVES,
    Assign,
    Binary,
    Choice,
    Expr,
    If,
    Not,
    Repeat,
    Skip,
    Stmt,
    While,
)
from ..source import Span
from ..text.decoding import decode
from ..text.lexer import END, NAME, Tokens
from ..text.vocabulary import BRACKETS, CLOSERS
from .closers import Closers, is_else_if
from .expressions import ExpressionParser
from .indentation import stray_else, stray_statement
from .simple import SimpleParser

Rule: TypeAlias = Generator["Rule", Stmt, Stmt]

# Brackets alone are not nesting. This is only there to bound the parser's memory.
_MAX_OPEN_BLOCKS = 100_000

_SIMPLE = frozenset({NAME, "skip", "input", "output"})
_SEQUENCE_ENDS = frozenset({"}", ")", "end", "fi", "od", "else", "elif", "until", END})


def parse(text: str | bytes, filename: str = "<string>") -> Stmt:
    """The program that a text, or the bytes of a file, spells.

    Raises WhileSyntaxError at the first mistake. What is legal but misleading is reported as a
    WhileWarning, through the `warnings` module.
    """
    parser = Parser(text, filename)
    program = parser.program()
    issue_warnings(parser)
    return program


def issue_warnings(parser: Parser) -> None:
    """As if from the line that called the caller."""
    for warning in parser.warnings:
        warnings.warn(warning, stacklevel=3)


def parse_expression(text: str, filename: str = "<string>") -> Expr:
    """The expression that a text spells, or WhileSyntaxError."""
    tokens = Tokens(decode(text, filename), is_expression=True)
    parser = ExpressionParser(tokens)
    parser.assigned = tokens.names()  # With no statements about, even `input` is a variable.
    expression = parser.expression()
    if parser.kinds[parser.at] != END:
        raise parser.expected("an operator")
    return expression


class Parser(SimpleParser):
    """Reads one program. Afterwards it holds what the tree leaves out, for `check` and `fmt`."""

    def __init__(self, text: str | bytes, filename: str) -> None:
        super().__init__(Tokens(decode(text, str(filename))))
        self.middles: dict[int, int] = {}  # The offset of a node's `else` or `|||`, by its id.
        self._closers = Closers(self.tokens)
        self._depth = 0  # Bodies being read.
        self._awaited = ""  # The construct whose closer would end the sequence being read.
        self._outer_if: int | None = None  # An `if` that could take the next `else` too.
        self._last_body = (0, 0, 0)  # The last body with no closer: keyword, start and end.
        self._open_blocks = 0
        self._block_end = 0  # The token after the last closer.

    def program(self) -> Stmt:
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
                raise ProgramTooLarge(message, self.tokens.span(self.at), hint)
        if self.kinds[self.at] != END:
            from ..messages.mistakes import unopened

            raise unopened(self.tokens, self.at)
        assert tree is not None
        self.check_decrements()
        return tree

    def _sequence(self, awaited: str = "", *, top_level: bool = False) -> Rule:
        kinds = self.kinds
        outside = self._awaited, self._outer_if
        self._awaited, self._outer_if = awaited, None
        parts: list[Stmt] = []
        leader, last_end = self.at, -1  # The leader is the first of the statements on a line.
        while True:
            while kinds[self.at] == ";":
                self.at += 1
            kind = kinds[self.at]
            if kind in _SEQUENCE_ENDS:
                break
            keyword, body, body_end = self._last_body
            if body_end == last_end:
                self._note(stray_statement(self.tokens, leader, keyword, body, self.at))
            first = self.at
            if self.tokens.starts_line(first):
                leader = first
            if kind == "var" and top_level:
                self.declaration()
            else:
                part = self.simple() if kind in _SIMPLE else (yield self._compound())
                parts.append((yield self._choice(part, first)) if kinds[self.at] == "|||" else part)
                if kind == "{" and kinds[self.at] != ";" and isinstance(parts[-1], Assign):
                    self._check_assertion(first, follows=first == last_end)
            last_end = self.at
            if kinds[last_end] != ";":
                self._check_parted()
        self._awaited, self._outer_if = outside
        offset = self.tokens.starts[self.at]
        return self.join(parts) if parts else Skip(span=Span(self.tokens.source, offset, offset))

    def _check_parted(self) -> None:
        """With no `;`, a statement ends at a closer, at a line break or with a block."""
        at = self.at
        if not (
            self.kinds[at] in _SEQUENCE_ENDS or at == self._block_end or self.tokens.starts_line(at)
        ):
            raise self.expected("';' or a line break")

    def _statement(self) -> Rule:
        first = self.at
        part = self.simple() if self.kinds[first] in _SIMPLE else (yield self._compound())
        return (yield self._choice(part, first)) if self.kinds[self.at] == "|||" else part

    def _choice(self, left: Stmt, first: int) -> Rule:
        while self.accept("|||"):
            bars = self.tokens.starts[self.at - 1]
            right = self.simple() if self.kinds[self.at] in _SIMPLE else (yield self._compound())
            left = Choice(left, right, span=self.since(first))
            self.middles[id(left)] = bars
        return left

    def _compound(self) -> Rule:
        kind = self.kinds[self.at]
        if kind in BRACKETS:
            return self._block()
        if kind == "if":
            return self._if(self.at)
        if kind == "while":
            return self._while()
        if kind == "repeat":
            return self._repeat()
        raise self.expected("a statement")

    def _block(self) -> Rule:
        opener = self.at
        if self._open_blocks == _MAX_OPEN_BLOCKS:
            message = f"more brackets are open than the limit of {_MAX_OPEN_BLOCKS:,}"
            raise ProgramTooLarge(message, self.tokens.span(opener))
        self.at += 1
        self._open_blocks += 1
        inside = yield self._sequence()
        self._open_blocks -= 1
        self.close(opener, BRACKETS[self.kinds[opener]])
        self._block_end = self.at
        return inside

    def _if(self, head: int) -> Rule:
        """An `if`, or the rest of one from an `elif` on; `head` is the `if` that began it."""
        first = self.at
        test = self._heading("then")
        runs_on = self._runs_on("if")
        outer_if, self._outer_if = self._outer_if, first
        then = yield self._body(first, runs_on)
        self._outer_if = outer_if
        middle = self.at
        while self.kinds[middle] == ";":
            middle += 1
        if self.kinds[middle] not in ("else", "elif"):
            self._close_body(head, runs_on)
            nothing = Skip(span=self.since(self.at - 1))
            return If(test, then, nothing, span=self.since(first))
        self.at = middle
        if outer_if is not None and not runs_on:
            self._note(stray_else(self.tokens, first, outer_if, middle))
        if not self.accept("else") or (self._closers.chained and is_else_if(self.tokens, middle)):
            self._depth += 1
            otherwise = yield self._if(head)
            self._depth -= 1
        else:
            # After a branch in brackets, one without them still needs the closer.
            runs_on = runs_on or (self._runs_on("if") and self.kinds[self.at] != "if")
            otherwise = yield self._body(middle, runs_on)
            self._close_body(head, runs_on)
        node = If(test, then, otherwise, span=self.since(first))
        self.middles[id(node)] = self.tokens.starts[middle]
        return node

    def _while(self) -> Rule:
        first = self.at
        test = self._heading("do")
        runs_on = self._runs_on("while")
        body = yield self._body(first, runs_on)
        self._close_body(first, runs_on)
        return While(test, body, span=self.since(first))

    def _repeat(self) -> Rule:
        first = self.at
        self.at += 1
        self._depth += 1
        body = yield self._sequence()
        self._depth -= 1
        self.close(first, "until")
        test = self._test()
        return Repeat(body, test, span=self.since(first))

    def _heading(self, word: str) -> Expr:
        """The test after the keyword at the cursor, and the `then` or `do` that it may need."""
        self.at += 1
        test = self._test()
        optional = self.kinds[self.at - 1] == ")" and self.kinds[self.at] not in ("then", "do")
        if not (self.accept(word) or optional):
            raise self.expected(f"'{word}'")
        return test

    def _test(self) -> Expr:
        """A test that does not end with a comparison may have been cut short, as `n # 0` is."""
        last = test = self.expression()
        while isinstance(last, Not) or (isinstance(last, Binary) and last.op in CONNECTIVES):
            last = last.right if isinstance(last, Binary) else last.operand
        if not isinstance(last, Binary) or last.op not in COMPARISONS:
            self.check_comment("unfinished test")
        elif last.span and last.span.end == self.tokens.ends[self.at - 1]:  # Not in parentheses.
            self.check_comment("value")
        return test

    def _runs_on(self, construct: str) -> bool:
        """Whether the body at the cursor runs to a closer."""
        closers = self._closers
        return closers.used and (
            construct in closers.complete or self.kinds[self.at] not in BRACKETS
        )

    def _body(self, keyword: int, runs_on: bool) -> Rule:
        first = self.at
        self._depth += 1
        if runs_on:
            body = yield self._sequence("while" if self.kinds[keyword] == "while" else "if")
        else:
            body = yield self._statement()
            if self.kinds[keyword] != "else" or not is_else_if(self.tokens, keyword):
                self._last_body = keyword, first, self.at
        self._depth -= 1
        return body

    def _close_body(self, opener: int, runs_on: bool) -> None:
        construct = self.kinds[opener]
        closers = (CLOSERS[construct], "end")
        if runs_on:
            self.close(opener, *closers)
        elif self._awaited == construct or not self.accept(closers[0]):
            return
        at = self._block_end = self.at
        if (
            self.kinds[at - 1 : at + 1] == ["end", construct]
            and not self.tokens.starts_line(at)
            and (self.kinds[at + 1] in (";", *_SEQUENCE_ENDS) or self.tokens.starts_line(at + 1))
        ):
            raise self.error(at, f"'end {construct}' is not a closer", "write 'end' alone")

    def _check_assertion(self, first: int, *, follows: bool) -> None:
        """Hoare logic writes `{ x = 0 }` against a statement, with no `;` between or inside."""
        inside = set(self.kinds[first : self.at])
        adjoins = follows or self.kinds[self.at] not in _SEQUENCE_ENDS
        if adjoins and self.uses_colon_equals and inside & {";", ":=", "="} == {"="}:
            self.warn(
                self.since(first),
                "this looks like an assertion, but it is a block, and its '=' assigns",
                "make it a comment; if it is meant to assign, write ':='",
            )

    def _note(self, warning: WhileWarning | None) -> None:
        if warning:
            self.warnings.append(warning)
