"""A tree as flat, plain data, for pickles and snapshots.

Each node is one row, children before parents: its kind, its own value (None if it has none) and,
if it has a span, the source's number, the start and the end. Snapshots store these rows, so the
kinds' names and what they hold can never change.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import WhileSyntaxError
from . import nodes
from .nodes import Node, check_size
from .source import Source, Span

Row = Sequence[Any]

# The kinds whose rows all look alike. For each: its class, whether it has a value of its own,
# and how many children. `_describe` and `_build` have the other kinds.
_KINDS: dict[str, tuple[type[Node], bool, int]] = {
    "num": (nodes.Num, True, 0),
    "bool": (nodes.Bool, True, 0),
    "var": (nodes.Var, True, 0),
    "neg": (nodes.Neg, False, 1),
    "not": (nodes.Not, False, 1),
    "binary": (nodes.Binary, True, 2),
    "skip": (nodes.Skip, False, 0),
    "assign": (nodes.Assign, True, 1),
    "seq": (nodes.Seq, False, 2),
    "if": (nodes.If, False, 3),
    "while": (nodes.While, False, 2),
    "repeat": (nodes.Repeat, False, 2),
    "input": (nodes.Input, True, 0),
    "output": (nodes.Output, False, 1),
    "text": (nodes.Output, True, 0),
    "choice": (nodes.Choice, False, 2),
    "cell": (nodes.Cell, True, 1),
    "store": (nodes.Store, True, 2),
    "input cell": (nodes.InputCell, True, 1),
    "invoke": (nodes.Invoke, False, 1),
    "break": (nodes.Break, False, 0),
    "continue": (nodes.Continue, False, 0),
    "halt": (nodes.Halt, False, 0),
    "return": (nodes.Return, False, 0),
    "return value": (nodes.Return, False, 1),
    "assert": (nodes.Assert, False, 1),
    "assume": (nodes.Assume, False, 1),
}
_NAMES = {(kind, count): (name, has_value) for name, (kind, has_value, count) in _KINDS.items()}


def flatten(root: Node) -> tuple[list[tuple[str, str]], list[Row]]:
    """The name and text of each source that the tree points into, and its rows."""
    check_size(root)
    sources: dict[Source, int] = {}
    rows: list[Row] = []
    pending = [root]
    while pending:
        node = pending.pop()
        children = node._children()
        row = _describe(node, len(children))
        if span := node.span:
            row += (sources.setdefault(span.source, len(sources)), span.start, span.end)
        rows.append(row)
        pending += children
    rows.reverse()
    return [(source.name, source.text) for source in sources], rows


def unflatten(texts: Iterable[Sequence[str]], rows: Iterable[Row]) -> Node:
    """The tree that `flatten` took apart.

    Data of another shape raises LookupError, TypeError, ValueError or WhileSyntaxError.
    """
    sources = [Source(name, text) for name, text in texts]
    if not all(type(source.name) is type(source.text) is str for source in sources):
        raise TypeError("a source is not text")
    built: list[Node] = []
    for name, value, *place in rows:
        built.append(_build(name, value, built, _span(sources, *place) if place else None))
    (root,) = built
    return root


def _describe(node: Node, count: int) -> list[Any]:
    """The kind and the value of a node that has `count` children."""
    if plain := _NAMES.get((type(node), count)):
        name, has_value = plain
        return [name, getattr(node, node.__match_args__[0]) if has_value else None]
    match node:
        case nodes.While() if node.invariant:
            return ["while invariant", None]
        case nodes.Repeat() if node.invariant:
            return ["repeat invariant", None]
        case nodes.For():
            return ["for", [node.name, node.direction, bool(node.stride), bool(node.invariant)]]
        case nodes.Call():
            return ["call", [node.name, count]]
        case nodes.Builtin():
            return ["builtin", [node.name, count]]
        case nodes.Procedure():
            return ["procedure", [node.name, list(node.parameters), list(node.declared)]]
        case nodes.Extern():
            return ["extern", [node.name, list(node.parameters)]]
        case nodes.Program():
            return ["program", len(node.definitions)]
    raise WhileSyntaxError(f"{type(node).__name__} is not a node of While", node.span)


def _build(name: str, value: Any, built: list[Node], span: Span | None) -> Node:
    """The node of a row. It takes its children off the end of `built`."""

    def take(count: int) -> list[Any]:
        return [built.pop() for _ in range(count)][::-1]

    if name in _KINDS:
        kind, has_value, count = _KINDS[name]
        arguments = [value, *take(count)] if has_value else take(count)
        return kind(*arguments, span=span)
    match name, value:
        case "while invariant", None:
            test, invariant, body = take(3)
            return nodes.While(test, body, invariant=invariant, span=span)
        case "repeat invariant", None:
            body, test, invariant = take(3)
            return nodes.Repeat(body, test, invariant=invariant, span=span)
        case "for", [counter, direction, bool(has_stride), bool(has_invariant)]:
            start, bound, *optional, body = take(3 + has_stride + has_invariant)
            stride = optional[0] if has_stride else None
            invariant = optional[-1] if has_invariant else None
            return nodes.For(
                counter, start, direction, bound, stride, body, invariant=invariant, span=span
            )
        case "call", [callee, count]:
            return nodes.Call(callee, take(count), span=span)
        case "builtin", [callee, count]:
            return nodes.Builtin(callee, take(count), span=span)
        case "procedure", [callee, parameters, declared]:
            return nodes.Procedure(callee, parameters, declared, *take(1), span=span)
        case "extern", [callee, parameters]:
            return nodes.Extern(callee, parameters, span=span)
        case "program", count:
            *definitions, main = take(count + 1)
            return nodes.Program(definitions, main, span=span)
    raise ValueError("a row is of no known kind")


def _span(sources: list[Source], number: int, start: int, end: int) -> Span:
    source = sources[number]
    if not (type(start) is type(end) is int and 0 <= start <= end <= len(source.text)):
        raise ValueError("a span lies outside its source")
    return Span(source, start, end)
