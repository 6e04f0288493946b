"""A resumption's tree as plain data, between its unfolding and the four ways to draw it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal["in", "out", "delay", "choose", "ret", "fail", "cut"]


class Edge(NamedTuple):
    label: str  # The input or the side that leads this way, or nothing.
    target: int  # An index among the nodes, of which the root is the first.
    back: bool  # Whether the target is drawn elsewhere.


class Node(NamedTuple):
    kind: Kind
    label: str
    detail: str  # The line and the state, for a tooltip.
    edges: list[Edge]


class Colours(NamedTuple):
    fill: str
    border: str


# Dark text on a pale fill, and lines of a middle tone, read on a light page and on a dark one.
INK = "#1f2328"
LINE = "#848d97"
BACK_LINES = ("#d9730d", "#2b83d6", "#c2559c", "#1f9a8a", "#9a5fe0")
COLOURS: Mapping[Kind, Colours] = {
    "in": Colours("#d6eaff", "#3d8bdb"),
    "out": Colours("#d5f5dd", "#35a058"),
    "delay": Colours("#eef0f3", LINE),
    "choose": Colours("#ebdfff", "#9a5fe0"),
    "ret": Colours("#fff1bd", "#c19a1b"),
    "fail": Colours("#ffdcd9", "#e0524a"),
    "cut": Colours("#ffffff", LINE),
}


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
