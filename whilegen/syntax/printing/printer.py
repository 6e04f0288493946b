"""The canonical spelling of a tree. Whatever it prints parses back to an equal tree."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Literal, NamedTuple, assert_never

from ...errors import WhileSyntaxError, stack_guard
from ..nodes import (
    AnyStmt,
    Assert,
    Assign,
    Assume,
    Break,
    Choice,
    Continue,
    Expr,
    Extern,
    For,
    Halt,
    If,
    Input,
    InputCell,
    Invoke,
    Loop,
    Node,
    Output,
    Procedure,
    Program,
    Repeat,
    Return,
    Seq,
    Skip,
    Stmt,
    Store,
    Var,
    While,
    check_size,
    statements,
    walk,
)
from ..text.names import keyword
from ..text.strings import quote
from ..text.vocabulary import CLOSING_WORDS
from .expressions import expression

INDENT = "  "
_Printable = AnyStmt | Procedure | Extern


class Line(NamedTuple):
    """A line of a printed program, and the part of which statement or definition it is."""

    depth: int
    text: str
    node: Node
    part: Literal["start", "middle", "end", "declaration"]


def unparse(node: Node) -> str:
    """The text of any node, with no final line feed."""
    with stack_guard():
        check_size(node)
        if isinstance(node, Expr):
            return expression(node)
        return "\n".join(INDENT * line.depth + line.text for line in Printer().lines(node))


def names_to_declare(root: Node) -> list[str]:
    """Variables spelt like `input` that may be read before they are set, and would mean input."""
    is_read_first: dict[str, bool] = {}
    in_order = not isinstance(root, Program)  # `fmt` leaves a procedure where it was.
    for node in walk(root):
        if isinstance(node, Var) or (in_order and isinstance(node, Assign | Input)):
            is_read_first.setdefault(node.name, isinstance(node, Var))
    return [name for name, is_read in is_read_first.items() if is_read and keyword(name) == "input"]


# A line, or a body to print at some depth.
_Layout = Iterator[Line | tuple[Stmt, int]]


class Printer:
    """With `as_written`, a parsed tree keeps its characters, and its definitions their places."""

    def __init__(self, *, as_written: bool = False) -> None:
        self._as_written = as_written
        self._text = partial(expression, as_written=as_written)

    def lines(self, root: Node) -> list[Line]:
        printed: list[Line] = []
        if names := names_to_declare(root):
            printed.append(Line(0, f"var {', '.join(names)};", root, "declaration"))
        pending = [self._sequence(root, 0)]
        while pending:
            item = next(pending[-1], None)
            if item is None:
                pending.pop()
            elif isinstance(item, Line):
                printed.append(item)
            else:
                pending.append(self._sequence(*item))
        return printed

    def _sequence(self, body: Node, depth: int) -> _Layout:
        definitions = deque(body.definitions if isinstance(body, Program) else ())
        body = body.main if isinstance(body, Program) else body
        parts: list[Node] = [*statements(body)] if isinstance(body, Stmt) else [body]
        for count, part in enumerate(parts, 1):
            while definitions and not (self._as_written and _precedes(part, definitions[0])):
                yield from self._statement(definitions.popleft(), depth, "")
            yield from self._statement(part, depth, ";" if count < len(parts) else "")
        for definition in definitions:
            yield from self._statement(definition, depth, "")

    def _statement(self, node: Node, depth: int, separator: str) -> _Layout:
        if one_line := self._one_line(node):
            yield Line(depth, one_line + separator, node, "start")
            return
        text, closing = self._text, "}"
        match node:
            case While(test, body):
                yield Line(depth, f"while {text(test)}{self._hint(node)} do {{", node, "start")
                yield body, depth + 1
            case For(name, start, direction, bound, stride, body):
                heading = f"for {name} := {text(start)} {direction} {text(bound)}"
                heading += f" by {text(stride)}" if stride else ""
                yield Line(depth, f"{heading}{self._hint(node)} do {{", node, "start")
                yield body, depth + 1
            case Repeat(body, test):
                yield Line(depth, "repeat {", node, "start")
                yield body, depth + 1
                closing = f"}} until {text(test)}{self._hint(node)}"
            case If(test, then):
                yield Line(depth, f"if {text(test)} then {{", node, "start")
                yield then, depth + 1
                while isinstance(link := node.otherwise, If):
                    yield Line(depth, f"}} else if {text(link.test)} then {{", node, "middle")
                    yield link.then, depth + 1
                    node = link
                if not isinstance(node.otherwise, Skip):
                    yield Line(depth, "} else {", node, "middle")
                    yield node.otherwise, depth + 1
            case Choice(left, right):
                yield Line(depth, "{", node, "start")
                yield left, depth + 1
                yield Line(depth, "} ||| {", node, "middle")
                yield right, depth + 1
            case Procedure(name, parameters, declared, body):
                yield Line(depth, f"proc {name}({', '.join(parameters)}) {{", node, "start")
                if declared:
                    yield Line(depth + 1, f"var {', '.join(declared)};", node, "declaration")
                yield body, depth + 1
            case _:
                raise WhileSyntaxError("procedures are defined only at the top level", node.span)
        yield Line(depth, closing + separator, node, "end")

    def _hint(self, loop: Loop) -> str:
        return f" invariant {self._text(loop.invariant)}" if loop.invariant else ""

    def _one_line(self, node: Node) -> str | None:
        if isinstance(node, Choice):
            left, right = self._simple(node.left), self._simple(node.right)
            return left and right and f"{left} ||| {right}"
        return self._simple(node)

    def _simple(self, node: Node) -> str | None:
        """The text of what holds no statement."""
        if not isinstance(node, _Printable):
            raise WhileSyntaxError(f"{type(node).__name__} is not a node of While", node.span)
        text = self._text
        match node:
            case Assign(name, value):
                return f"{name} := {text(value)}"
            case Seq() | If() | While() | Repeat() | For() | Choice() | Procedure() | Program():
                return None
            case Output(item):
                return f"output {quote(item) if isinstance(item, str) else text(item)}"
            case Input(name):
                return f"input {name}"
            case Store(name, index, value):
                return f"{name}[{text(index)}] := {text(value)}"
            case InputCell(name, index):
                return f"input {name}[{text(index)}]"
            case Invoke(call):
                return text(call)
            case Return(result):
                return f"return {_as_result(text(result))}" if result else "return"
            case Assert(test):
                return f"assert {text(test)}"
            case Assume(test):
                return f"assume {text(test)}"
            case Skip():
                return "skip"
            case Break():
                return "break"
            case Continue():
                return "continue"
            case Halt():
                return "halt"
            case Extern(name, parameters):
                return f"extern {name}({', '.join(parameters)});"
            case _:
                assert_never(node)


def _as_result(value: str) -> str:
    """In `return end`, the word would close a block."""
    return f"({value})" if keyword(value.partition(" ")[0]) in CLOSING_WORDS else value


def _precedes(node: Node, other: Node) -> bool:
    return bool(node.span and other.span and node.span.start < other.span.start)
