"""A tree as flat, plain data, for pickles and snapshots.

Each node is one row, children before parents: its kind, its own value (None if it has none) and,
if it has a span, the source's number, the start and the end. Snapshots store these rows, so the
kinds' names and what they hold can never change.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from . import nodes
from .nodes import Node, check_size
from .source import Source, Span

Row = Sequence[Any]

# For each kind: its class, whether it has a value of its own, and how many children.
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
}
_NAMES = {(kind, has_value): name for name, (kind, has_value, _) in _KINDS.items()}


def flatten(root: Node) -> tuple[list[tuple[str, str]], list[Row]]:
    """The name and text of each source that the tree points into, and its rows."""
    check_size(root)
    sources: dict[Source, int] = {}
    rows: list[Row] = []
    pending = [root]
    while pending:
        node = pending.pop()
        children = node.fields()
        value = children.pop(0) if children and not isinstance(children[0], Node) else None
        row = [_NAMES[type(node), value is not None], value]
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
        kind, has_value, count = _KINDS[name]
        children = [built.pop() for _ in range(count)][::-1]
        make: Any = kind
        arguments = [value, *children] if has_value else children
        built.append(make(*arguments, span=_span(sources, *place) if place else None))
    (root,) = built
    return root


def _span(sources: list[Source], number: int, start: int, end: int) -> Span:
    source = sources[number]
    if not (type(start) is type(end) is int and 0 <= start <= end <= len(source.text)):
        raise ValueError("a span lies outside its source")
    return Span(source, start, end)
