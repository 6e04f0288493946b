"""Statements, by recursive descent with a function for each rule of docs/language.md.

A rule that holds statements is a generator: it yields the rule to descend into and is sent its
tree, so the depth of a program never becomes the depth of Python's stack. No token is read twice.
"""

from __future__ import annotations

import warnings
from collections.abc import Generator
from typing import TypeAlias

from ..errors import ProgramTooLarge
from .bodies import Closers, is_else_if, looks_inside, looks_outside
from .decoding import decode
from .lexer import END, NAME, Tokens
from .limits import MAX_NESTING
from .nodes import Choice, Expr, If, Repeat, Skip, Stmt, While
from .simple_parser import SimpleParser
from .source import Span
from .strings import excerpt
from .vocabulary import BRACKETS, CLOSERS, CONTEXTUAL_WORDS

Rule: TypeAlias = Generator["Rule", Stmt, Stmt]

# Brackets alone are not nesting, so this bound is only there to bound memory.
_MAX_OPEN_RULES = 250_000

_SIMPLE = frozenset({NAME, "skip", "input", "output"})
_BLOCK_ENDS = frozenset({"}", ")", "end", "fi", "od"})
_SEQUENCE_ENDS = _BLOCK_ENDS | {END, "else", "elif", "until"}


def parse(text: str | bytes, filename: str = "<string>") -> Stmt:
    """The program that a text, or the bytes of a file, spells.

    Raises WhileSyntaxError at the first mistake. What is legal but misleading is reported as a
    WhileWarning, through the `warnings` module.
    """
    parser = Parser(text, filename)
    program = parser.program()
    for warning in parser.warnings:
        warnings.warn(warning, stacklevel=2)
    return program


def parse_expression(text: str, filename: str = "<string>") -> Expr:
    """The expression that a text spells, or WhileSyntaxError."""
    parser = Parser(text, filename)
    parser.assigned.update(CONTEXTUAL_WORDS)  # With no statements about, these are all variables.
    expression = parser.expression()
    if parser.kinds[parser.at] != END:
        raise parser.expected("an operator")
    return expression


class Parser(SimpleParser):
    """Reads one program. Afterwards it holds what the tree leaves out, for `check` and `fmt`."""

    def __init__(self, text: str | bytes, filename: str) -> None:
        super().__init__(Tokens(decode(text, str(filename))))
        self.else_offsets: dict[int, int] = {}  # By the offset of the `if`.
        self._closers = Closers(self.tokens)
        self._open: list[int] = []  # The `if` or `while` of each body being read.
        self._awaited = ""  # The construct whose closer would end the sequence being read.
        self._outer_if: int | None = None  # An `if` that could take the next `else` too.
        self._bare_body = (0, 0, -1)  # The last body with no brackets: keyword, start and end.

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
            if len(self._open) > MAX_NESTING or len(rules) > _MAX_OPEN_RULES:
                raise ProgramTooLarge(
                    f"statements nest deeper than the limit of {MAX_NESTING}",
                    self.tokens.span(self.at),
                )
        if self.kinds[self.at] != END:
            from .mistakes import unopened

            raise unopened(self.tokens, self.at)
        assert tree is not None
        return tree

    def _sequence(self, awaited: str = "", *, top_level: bool = False) -> Rule:
        kinds = self.kinds
        outside = self._awaited, self._outer_if
        self._awaited, self._outer_if = awaited, None
        parts: list[Stmt] = []
        first, last_end = self.at, -1
        while True:
            while kinds[self.at] == ";":
                self.at += 1
            kind = kinds[self.at]
            if kind in _SEQUENCE_ENDS:
                break
            if self._bare_body[2] == last_end and parts:
                self._check_indentation(first)
            first = self.at
            if kind == "var" and top_level:
                self.declaration()
            else:
                part = self.simple() if kind in _SIMPLE else (yield self._compound())
                parts.append((yield self._choice(part, first)) if kinds[self.at] == "|||" else part)
            last_end = self.at
            if kinds[last_end] != ";":
                self._check_parted()
        self._awaited, self._outer_if = outside
        offset = self.tokens.starts[self.at]
        return self.join(parts) if parts else Skip(span=Span(self.tokens.source, offset, offset))

    def _check_parted(self) -> None:
        """With no `;`, a statement ends at a closer, at a line break or with a block."""
        at, kinds = self.at, self.kinds
        if kinds[at] in _SEQUENCE_ENDS or self.tokens.starts_line(at):
            return
        if kinds[at - 1] == ")" or kinds[at - 1] not in _BLOCK_ENDS:
            raise self.expected("';'")

    def _statement(self) -> Rule:
        first = self.at
        part = self.simple() if self.kinds[first] in _SIMPLE else (yield self._compound())
        return (yield self._choice(part, first)) if self.kinds[self.at] == "|||" else part

    def _choice(self, left: Stmt, first: int) -> Rule:
        while self.accept("|||"):
            right = self.simple() if self.kinds[self.at] in _SIMPLE else (yield self._compound())
            left = Choice(left, right, span=self.since(first))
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
        if kind == "var":
            raise self.local_declaration()
        raise self.expected("a statement")

    def _block(self) -> Rule:
        opener = self.at
        self.at += 1
        inside = yield self._sequence()
        self.close(opener, BRACKETS[self.kinds[opener]])
        return inside

    def _if(self, head: int) -> Rule:
        """An `if`, or the rest of one from an `elif` on; `head` is the `if` that began it."""
        first = self.at
        test = self._test("then")
        runs_on = self._runs_on("if")
        outer_if, self._outer_if = self._outer_if, first
        then = yield self._body(first, runs_on)
        self._outer_if = outer_if
        ahead = self.at
        while self.kinds[ahead] == ";":
            ahead += 1
        otherwise: Stmt = Skip(span=self.since(self.at - 1))
        if self.kinds[ahead] in ("else", "elif"):
            self.at = ahead
            self.else_offsets[self.tokens.starts[first]] = self.tokens.starts[ahead]
            if outer_if is not None and not runs_on:
                self._check_else(first, outer_if)
            chained = self._closers.chained and is_else_if(self.tokens, ahead)
            if self.kinds[ahead] == "elif" or chained:
                self.at += self.kinds[ahead] == "else"
                self._open.append(first)
                otherwise = yield self._if(head)
                self._open.pop()
                return If(test, then, otherwise, span=self.since(first))
            self.at += 1
            # A block and then a bare statement make a body that runs on after all.
            runs_on = runs_on or (self._runs_on("if") and self.kinds[self.at] != "if")
            otherwise = yield self._body(ahead, runs_on)
        self._close_body(head, runs_on)
        return If(test, then, otherwise, span=self.since(first))

    def _while(self) -> Rule:
        first = self.at
        test = self._test("do")
        runs_on = self._runs_on("while")
        body = yield self._body(first, runs_on)
        self._close_body(first, runs_on)
        return While(test, body, span=self.since(first))

    def _repeat(self) -> Rule:
        first = self.at
        self.at += 1
        self._open.append(first)
        body = yield self._sequence()
        self._open.pop()
        self.close(first, "until")
        test = self.expression()
        self.check_final_test(test)
        return Repeat(body, test, span=self.since(first))

    def _test(self, word: str) -> Expr:
        """The test after the keyword at the cursor, and the `then` or `do` that it may need."""
        self.at += 1
        test = self.expression()
        if not self.accept(word) and (
            self.kinds[self.at - 1] != ")" or self.kinds[self.at] in ("then", "do")
        ):
            raise self.expected(f"'{word}'")
        return test

    def _runs_on(self, construct: str) -> bool:
        """Whether the body at the cursor runs to a closer."""
        closers = self._closers
        return closers.used and (
            construct in closers.complete or self.kinds[self.at] not in BRACKETS
        )

    def _body(self, keyword: int, runs_on: bool) -> Rule:
        first = self.at
        self._open.append(keyword)
        if runs_on:
            body = yield self._sequence("while" if self.kinds[keyword] == "while" else "if")
        else:
            body = yield self._statement()
            is_link = self.kinds[keyword] == "else" and is_else_if(self.tokens, keyword)
            if self.kinds[first] not in BRACKETS and not is_link:
                self._bare_body = keyword, first, self.at
        self._open.pop()
        return body

    def _close_body(self, opener: int, runs_on: bool) -> None:
        closers = (CLOSERS[self.kinds[opener]], "end")
        if runs_on:
            self.close(opener, *closers)
        elif self._awaited != self.kinds[opener]:
            self.accept(closers[0])

    def _check_indentation(self, statement: int) -> None:
        keyword, body, _ = self._bare_body
        if looks_inside(self.tokens, statement, body, self.at):
            self.warn(
                self.tokens.span(self.at),
                f"misleading indentation: this statement is not part of {self._cite(keyword)}",
                "a body is one statement: put braces round several, or indent this one less",
            )

    def _check_else(self, inner: int, outer: int) -> None:
        if looks_outside(self.tokens, inner, outer, self.at):
            self.warn(
                self.tokens.span(self.at),
                f"misleading indentation: this branch goes with {self._cite(inner)}",
                "an 'else' goes with the nearest 'if': put braces round the inner one",
            )

    def _cite(self, index: int) -> str:
        return f"the {excerpt(self.tokens.text(index))} on line {self.tokens.span(index).line}"
