"""Procedures, host functions, and the program that holds them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from ...errors import WhileSyntaxError
from ..source import Span
from .additions import Assert, Assume, Break, Continue, For, Halt, InputCell, Invoke, Return, Store
from .base import BEYOND_PAPER, Node, Stmt, depth_of, require_name, set_field, tuple_of, walk
from .paper import Assign, Input, PaperStmt


class Procedure(Node):
    """`proc name(parameters) { var declared; body }`.

    `locals` has the parameters, the declared names and the `for` counters, in that order and each
    once. `end` is the `return` that stands for the end of the body.
    """

    __match_args__ = ("name", "parameters", "declared", "body")
    __slots__ = (*__match_args__, "end", "locals")
    name: str
    parameters: tuple[str, ...]
    declared: tuple[str, ...]
    body: Stmt
    locals: tuple[str, ...]
    end: Return

    def __init__(
        self,
        name: str,
        parameters: Sequence[str],
        declared: Sequence[str],
        body: Stmt,
        *,
        span: Span | None = None,
    ) -> None:
        _set_heading(self, name, parameters, span)
        set_field(self, "declared", _names(declared, span))
        set_field(self, "body", body)
        self._fill_from_children(span, depth_of(body, Stmt, span), BEYOND_PAPER)
        counters = (node.name for node in walk(body) if isinstance(node, For))
        set_field(self, "locals", tuple(dict.fromkeys((*parameters, *declared, *counters))))
        last_character = span and Span(span.source, max(span.start, span.end - 1), span.end)
        set_field(self, "end", Return(span=last_character))


class Extern(Node):
    """`extern name(parameters)`: a procedure that the host provides."""

    __slots__ = __match_args__ = ("name", "parameters")
    name: str
    parameters: tuple[str, ...]

    def __init__(
        self, name: str, parameters: Sequence[str] = (), *, span: Span | None = None
    ) -> None:
        _set_heading(self, name, parameters, span)
        self._fill(span, 0, 1, BEYOND_PAPER)


class Program(Stmt):
    """`main`, with the definitions that it may call. It is only ever the root of a tree."""

    __match_args__ = ("definitions", "main")
    __slots__ = (*__match_args__, "_by_name")
    definitions: tuple[Procedure | Extern, ...]
    main: Stmt
    _by_name: dict[str, Procedure | Extern]

    def __init__(
        self, definitions: Sequence[Procedure | Extern], main: Stmt, *, span: Span | None = None
    ) -> None:
        set_field(self, "definitions", tuple_of(definitions, span))
        set_field(self, "main", main)
        depth = depth_of(main, Stmt, span)
        for definition in definitions:
            if not isinstance(definition, Procedure | Extern):
                found = type(definition).__name__
                raise WhileSyntaxError(f"expected Procedure or Extern, found {found}", span)
            depth = max(depth, definition.depth)
        set_field(self, "_by_name", {each.name: each for each in reversed(definitions)})
        self._fill_from_children(span, depth, BEYOND_PAPER)


AnyStmt: TypeAlias = (
    PaperStmt
    | Store
    | InputCell
    | Invoke
    | For
    | Break
    | Continue
    | Halt
    | Return
    | Assert
    | Assume
    | Program
)
# The statements that set what their field `name` names.
SetsAnInteger: TypeAlias = Assign | Input | For
SetsACell: TypeAlias = Store | InputCell
Setter: TypeAlias = SetsAnInteger | SetsACell


def definitions_of(program: Stmt) -> Mapping[str, Procedure | Extern]:
    """What a program may call, by name."""
    return program._by_name if isinstance(program, Program) else {}


def _names(names: Sequence[str], span: Span | None) -> tuple[str, ...]:
    for name in tuple_of(names, span):
        require_name(name, span)
    return tuple(names)


def _set_heading(definition: Node, name: str, parameters: Sequence[str], span: Span | None) -> None:
    require_name(name, span, "a procedure")
    set_field(definition, "name", name)
    set_field(definition, "parameters", _names(parameters, span))
    seen = set()
    for parameter in parameters:
        if parameter in seen:
            raise WhileSyntaxError(f"'{name}' has two parameters named '{parameter}'", span)
        seen.add(parameter)
