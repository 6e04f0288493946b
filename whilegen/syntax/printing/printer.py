"""The canonical spelling of a tree. Whatever it prints parses back to an equal tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from ..integers import format_int
from ..nodes import (
    Assign,
    Binary,
    Bool,
    Choice,
    Expr,
    If,
    Input,
    Neg,
    Node,
    Not,
    Num,
    Output,
    Repeat,
    Skip,
    Stmt,
    Var,
    While,
    as_program,
    check_size,
    statements,
    walk,
)
from ..text.names import keyword
from ..text.strings import quote
from ..text.vocabulary import ATOM, BINARY_OPERATORS, COMPARISON, NEGATION, NOT, OR

INDENT = "  "


class Line(NamedTuple):
    """A line of a printed program, and the part of which statement it is."""

    depth: int
    text: str
    statement: Stmt
    part: Literal["start", "middle", "end"]


def unparse(node: Node) -> str:
    """The text of a statement or an expression, with no final line feed."""
    if isinstance(node, Expr):
        check_size(node)
        return _expression(node)
    program = as_program(node)
    return "\n".join(INDENT * line.depth + line.text for line in lines(program))


def lines(program: Stmt) -> list[Line]:
    printed: list[Line] = []
    pending = [_sequence(program, 0)]
    while pending:
        item = next(pending[-1], None)
        if item is None:
            pending.pop()
        elif isinstance(item, Line):
            printed.append(item)
        else:
            pending.append(_sequence(*item))
    if names := names_to_declare(program):
        printed.insert(0, Line(0, f"var {', '.join(names)};", program, "start"))
    return printed


def names_to_declare(program: Stmt) -> list[str]:
    """Variables spelt like `input` that are read before they are set, and so would mean input."""
    first_uses: dict[str, Node] = {}
    for node in walk(program):
        if isinstance(node, Var | Assign | Input):
            first_uses.setdefault(node.name, node)
    return [
        name for name, use in first_uses.items() if type(use) is Var and keyword(name) == "input"
    ]


# A line, or a body to print at some depth.
_Layout = Iterator[Line | tuple[Stmt, int]]


def _sequence(body: Stmt, depth: int) -> _Layout:
    parts = list(statements(body))
    for count, part in enumerate(parts, 1):
        yield from _statement(part, depth, ";" if count < len(parts) else "")


def _statement(node: Stmt, depth: int, separator: str) -> _Layout:
    if text := _one_line(node):
        yield Line(depth, text + separator, node, "start")
        return
    closing = "}"
    match node:
        case While(test, body):
            yield Line(depth, f"while {_expression(test)} do {{", node, "start")
            yield body, depth + 1
        case Repeat(body, test):
            yield Line(depth, "repeat {", node, "start")
            yield body, depth + 1
            closing = f"}} until {_expression(test)}"
        case If(test, then):
            yield Line(depth, f"if {_expression(test)} then {{", node, "start")
            yield then, depth + 1
            while isinstance(link := node.otherwise, If):
                yield Line(depth, f"}} else if {_expression(link.test)} then {{", node, "middle")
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
    yield Line(depth, closing + separator, node, "end")


def _one_line(node: Stmt) -> str | None:
    if isinstance(node, Choice) and (left := _simple(node.left)) and (right := _simple(node.right)):
        return f"{left} ||| {right}"
    return _simple(node)


def _simple(node: Stmt) -> str | None:
    match node:
        case Assign(name, value):
            return f"{name} := {_expression(value)}"
        case Output(value):
            return f"output {quote(value) if isinstance(value, str) else _expression(value)}"
        case Input(name):
            return f"input {name}"
        case Skip():
            return "skip"
    return None


def _expression(root: Expr) -> str:
    pieces: list[str] = []
    # Text, or a tree with the loosest precedence that it may have without parentheses.
    pending: list[str | tuple[Expr, int]] = [(root, OR)]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
            continue
        node, loosest = item
        precedence, parts = _operation(node)
        pending += reversed(parts) if precedence >= loosest else (")", *reversed(parts), "(")
    return "".join(pieces)


def _operation(node: Expr) -> tuple[int, list[str | tuple[Expr, int]]]:
    match node:
        case Var(name):
            return ATOM, [name]
        case Num(value):
            return NEGATION, [format_int(value)]  # Not ATOM: `-(5)` is a negation, `-5` a number.
        case Binary(op, left, right):
            level = BINARY_OPERATORS[op][1]
            return level, [(left, level + (level == COMPARISON)), f" {op} ", (right, level + 1)]
        case Neg(operand):
            return NEGATION, ["-", (operand, ATOM)]
        case Not(operand):
            return NOT, ["not ", (operand, ATOM if isinstance(operand, Binary) else NOT)]
    assert isinstance(node, Bool)
    return ATOM, ["true" if node.value else "false"]
