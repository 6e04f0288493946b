"""A resumption's tree as plain data, between its unfolding and the four ways to draw it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal["in", "out", "delay", "choose", "host", "ret", "fail", "cut"]


class Edge(NamedTuple):
    label: str  # The input or the side that leads this way, or nothing.
    target: int  # An index among the nodes, of which the root is the first.
    back: bool  # Whether the target is drawn elsewhere.


class Node(NamedTuple):
    kind: Kind
    label: str
    detail: str  # The line and the state, for a tooltip.
    edges: list[Edge]


def depth_first(nodes: list[Node]) -> Iterator[tuple[int | None, Edge]]:
    """Every edge with its source, in reading order, after one from None to the root."""
    pending: list[tuple[int | None, Edge]] = [(None, Edge("", 0, back=False))]
    while pending:
        source, edge = pending.pop()
        yield source, edge
        if not edge.back:
            pending += [(edge.target, onward) for onward in reversed(nodes[edge.target].edges)]


def revisited(nodes: list[Node]) -> dict[int, int]:
    """The targets of back edges, numbered from 1 in reading order."""
    targets = {edge.target for node in nodes for edge in node.edges if edge.back}
    order = (edge.target for _, edge in depth_first(nodes) if not edge.back)
    return {target: number for number, target in enumerate(filter(targets.__contains__, order), 1)}
