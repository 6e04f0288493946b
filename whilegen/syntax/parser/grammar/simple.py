"""The statements that hold no other statement: assignment, input, output and declarations."""

from __future__ import annotations

import re
from typing import TypeVar

from ...nodes import Assign, Binary, Expr, Input, Node, Output, Seq, Skip, Stmt, Var
from ...source import Span
from ...text.lexer import END, NAME, STRING
from ...text.names import keyword
from ...text.strings import excerpt, unquote
from ...text.vocabulary import ASSIGNMENTS, BINARY_OPERATORS
from ..notes import Declaration, Notes
from .cursor import Cursor
from .expressions import Expressions

_Item = TypeVar("_Item")

_LOCAL_BINDING = r"\w+ +\w+ *(:?=[^;/#]*)? in\b"  # As in `var x := 1 in S end`.


def join(parts: list[Stmt]) -> Stmt:
    """Parsed statements, one after another."""
    result = parts.pop()
    if parts:
        source, _, end = span_of(result)
        for part in reversed(parts):
            result = Seq(part, result, span=Span(source, span_of(part).start, end))
    return result


def span_of(node: Node) -> Span:
    span = node.span
    assert span
    return span


class SimpleStatements:
    def __init__(self, cursor: Cursor, notes: Notes, expressions: Expressions) -> None:
        self._cursor = cursor
        self._notes = notes
        self._expression = expressions.expression

    def statement(self) -> Stmt:
        cursor = self._cursor
        first = cursor.at
        kind = cursor.kinds[first]
        if kind == NAME:
            return self._assignment()
        cursor.at += 1
        if kind == "skip":
            return Skip(span=cursor.since(first))
        if kind == "input":
            return self._input(first)
        return self._output(first)

    def _assignment(self) -> Stmt:
        cursor = self._cursor
        first = cursor.at
        sign = cursor.kinds[first + 1]
        if sign not in ASSIGNMENTS:
            from ...messages.mistakes import no_assignment

            raise no_assignment(cursor.tokens, first)
        name = self._target()
        cursor.at += 1
        op = ASSIGNMENTS[sign]
        if not op and self._accept_input():
            return Input(name, span=cursor.since(first))
        value = self._expression()
        span = cursor.since(first)
        self._notes.values[cursor.at - 1] = first + 2
        if op:
            value = Binary(op, Var(name, span=cursor.tokens.span(first)), value, span=span)
        return Assign(name, value, span=span)

    def _target(self) -> str:
        """A variable that is being set or declared."""
        cursor = self._cursor
        if cursor.kinds[cursor.at] != NAME:
            raise cursor.expected("the name of a variable")
        name = cursor.tokens.names[cursor.at]
        self._notes.first_set.setdefault(name, cursor.at)
        cursor.at += 1
        return name

    def _accept_input(self) -> bool:
        """Read `input`, `read` or `read()`, if that is all of an assignment's right side."""
        cursor = self._cursor
        kinds, at = cursor.kinds, cursor.at
        if kinds[at] != NAME or keyword(word := cursor.tokens.names[at]) != "input":
            return False
        called = kinds[at + 1 : at + 3] == ["(", ")"]
        after = at + (3 if called else 1)
        if (word in self._notes.first_set and not called) or kinds[after] in BINARY_OPERATORS:
            return False
        self._notes.input_words.append(at)
        cursor.at = after
        return True

    def _input(self, first: int) -> Stmt:
        cursor = self._cursor
        opener = cursor.at
        bracketed = cursor.accept("(")
        names = [(first, self._target())]
        while cursor.accept(","):
            names.append((cursor.at, self._target()))
        if bracketed:
            cursor.close(opener, ")")
        return join([Input(name, span=span) for name, span in self._spread(names)])

    def _output(self, first: int) -> Stmt:
        cursor = self._cursor
        opener = cursor.at
        bracketed = self._opens_arguments() and cursor.accept("(")
        values = [(first, self._argument())]
        while cursor.accept(","):
            values.append((cursor.at, self._argument()))
        if bracketed:
            cursor.close(opener, ")")
        else:
            self._notes.outputs[cursor.at - 1] = opener
        return join([Output(value, span=span) for value, span in self._spread(values)])

    def _opens_arguments(self) -> bool:
        """Tell `print("a", b)` from `print (a + b) * c`, by what the parentheses hold."""
        cursor = self._cursor
        kinds, depth = cursor.kinds, 0
        for index in range(cursor.at, len(kinds)):
            kind = kinds[index]
            depth += (kind == "(") - (kind == ")")
            if depth <= 0 or kind in (",", STRING, END):
                break
        return depth > 0

    def _argument(self) -> Expr | str:
        cursor = self._cursor
        if cursor.accept(STRING):
            return unquote(cursor.tokens.span(cursor.at - 1))
        return self._expression()

    def _spread(self, items: list[tuple[int, _Item]]) -> list[tuple[_Item, Span]]:
        """Share a statement's text among its items, each given with its first token."""
        cursor = self._cursor
        lasts = [first - 2 for first, _ in items[1:]] + [cursor.at - 1]
        return [
            (item, cursor.tokens.span(first, last))
            for (first, item), last in zip(items, lasts, strict=True)
        ]

    def declaration(self) -> None:
        cursor = self._cursor
        first = cursor.at
        if re.match(_LOCAL_BINDING, cursor.tokens.ahead(first)):
            raise cursor.expected("a statement")
        cursor.at += 1
        names: list[int] = []
        self._notes.declarations.append(Declaration(first, names))
        more = cursor.kinds[cursor.at] != ";"
        while more:
            self._target()
            names.append(cursor.at - 1)
            more = cursor.accept(",")
        if cursor.kinds[cursor.at] in ASSIGNMENTS:
            raise cursor.error(
                cursor.at,
                "a declaration cannot give a variable its value",
                f"leave out {excerpt(cursor.tokens.text(first))}: variables need no declaration",
            )
