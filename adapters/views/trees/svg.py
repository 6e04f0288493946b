"""A tree as SVG, laid out like a railway diagram.

Time runs to the right. A node's first branch stays on its row, and each later one starts a new row
beneath all that came before, so nothing lies to the right of a row's last node. A back edge leaves
that way, follows a lane beyond every row that it passes, and returns through the gap above its
target. So no line ever crosses a node, and back edges cross only one another.
"""

from __future__ import annotations

from collections import defaultdict
from html import escape
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from ..labels import width
from ..svg import BACK_LINES, CELL, COLOURS, LINE, opening, text_at
from .graph import Edge, Node, depth_first, revisited

_HEIGHT = 28
_ROW = 42
_ARROW = 26  # From a node to the next.
_FORK = 16  # From a node to where its branches part.
_TRACK = 10  # Between back edges that run side by side.
_MARGIN = 12
_BEND = 8

Point: TypeAlias = tuple[int, int]


class _Box(NamedTuple):
    left: int
    right: int
    row: int

    @property
    def centre(self) -> int:
        return (self.left + self.right) // 2


class _Link(NamedTuple):
    source: _Box
    edge: Edge
    row: int
    end: int  # Where it meets its target or, if it is a back edge, becomes dashed.


def _text_width(text: str, padding: int) -> int:
    return 2 * round(width(text) * CELL / 2 + padding)


def _label_width(edge: Edge) -> int:
    return _text_width(edge.label, 6)


class _Layout:
    def __init__(self, nodes: list[Node]) -> None:
        self.boxes: dict[int, _Box] = {}
        self.links: list[_Link] = []
        self.extents = [0]  # How far right each row is taken.
        self._place(nodes)
        self.returns: dict[int, list[_Link]] = defaultdict(list)
        for link in self.links:
            if link.edge.back:
                self.returns[link.edge.target].append(link)
        self.lanes: dict[int, int] = {}
        self.tracks: dict[int, int] = {}  # How far above its row the way to a target runs.
        self.middles: list[int] = []
        self._route()

    def _place(self, nodes: list[Node]) -> None:
        starts: dict[int, int] = {}  # Where the nodes that follow a node begin.
        for source, edge in depth_first(nodes):
            left = _MARGIN
            if source is not None:
                siblings = nodes[source].edges
                if edge is siblings[0]:
                    widest = max(map(_label_width, siblings))
                    left = self.boxes[source].right + _ARROW
                    left += (_FORK + _BEND + widest) * bool(edge.label)
                    starts[source] = left
                else:
                    left = starts[source]
                    self.extents.append(0)
                end = left - _ARROW if edge.back else left
                self.links.append(_Link(self.boxes[source], edge, len(self.extents) - 1, end))
                self.extents[-1] = end
            if not edge.back:
                self.extents[-1] = left + _text_width(nodes[edge.target].label, 11)
                self.boxes[edge.target] = _Box(left, self.extents[-1], len(self.extents) - 1)

    def _route(self) -> None:
        def rows(target: int) -> range:
            touched = [self.boxes[target].row, *(link.row for link in self.returns[target])]
            return range(min(touched), max(touched) + 1)

        # Short ways lie inside long ones, which keeps crossings few.
        gaps = [0] * len(self.extents)
        for target in sorted(self.returns, key=lambda it: (len(rows(it)), -self.boxes[it].left)):
            passed = rows(target)
            lane = max(self.extents[passed.start : passed.stop]) + _TRACK + _BEND
            self.extents[passed.start : passed.stop] = [lane] * len(passed)
            self.lanes[target] = lane
            gaps[self.boxes[target].row] += _TRACK
            self.tracks[target] = _HEIGHT // 2 + _BEND + gaps[self.boxes[target].row]
        middle = _MARGIN + _HEIGHT // 2 - _ROW
        for gap in gaps:
            middle += _ROW + (gap and gap + _BEND)
            self.middles.append(middle)


def to_svg(nodes: list[Node]) -> str:
    layout = _Layout(nodes)
    across = max(layout.extents) + _MARGIN
    down = layout.middles[-1] + _HEIGHT // 2 + _MARGIN
    parts = [opening(across, down, "A resumption tree")]
    colours = {
        target: BACK_LINES[(number - 1) % len(BACK_LINES)]
        for target, number in revisited(nodes).items()
    }
    for target, colour in colours.items():
        parts += _ways_back(layout, target, colour)
    for link in layout.links:
        parts += _link(layout, link, colours[link.edge.target] if link.edge.back else LINE)
    for index, box in layout.boxes.items():
        parts.append(_node(nodes[index], box, layout.middles[box.row]))
    return "\n".join([*parts, "</svg>\n"])


def _link(layout: _Layout, link: _Link, colour: str) -> list[str]:
    source, edge, row, end = link
    start, y = layout.middles[source.row], layout.middles[row]
    fork = source.right + _FORK
    turns = [(fork, start), (fork, y)] * (y != start)
    parts = []
    if not edge.back:
        parts.append(_line([(source.right, start), *turns, (end - 6, y)], LINE))
        parts.append(f'<path d="M{end} {y}l-8 -4v8z" fill="{LINE}"/>')
    elif edge.label:
        parts.append(_line([(source.right, start), *turns, (end, y)], LINE))
    if edge.label:
        left, across = fork + _BEND + 4, _label_width(edge)
        parts.append(
            f'<rect x="{left}" y="{y - 10}" width="{across}" height="20" rx="10" fill="#ffffff" '
            f'stroke="{colour}"/>{text_at(edge.label, left + across // 2, y)}'
        )
    return parts


def _ways_back(layout: _Layout, target: int, colour: str) -> list[str]:
    """The back edges to one node. They share a lane, so each is drawn only up to the next."""
    box, lane = layout.boxes[target], layout.lanes[target]
    track = layout.middles[box.row] - layout.tracks[target]
    top = layout.middles[box.row] - _HEIGHT // 2
    starts = [(link.end, layout.middles[link.row]) for link in layout.returns[target]]
    parts = [f'<path d="M{box.centre} {top}l-4 -8h8z" fill="{colour}"/>']
    ending = [(lane, track), (box.centre, track), (box.centre, top - 6)]
    above = [start for start in reversed(starts) if start[1] < track]
    for side in (above, starts[len(above) :]):
        onward = ending
        for x, y in side:
            parts.append(_line([(x, y), (lane, y), *onward], colour, dashed=True))
            onward = [(lane, y + (_BEND if y < track else -_BEND))]
            ending = [(lane, track), (lane - 2 * _BEND, track)]
    return parts


def _line(points: list[Point], colour: str, *, dashed: bool = False) -> str:
    """Level and upright strokes through the points, with the corners rounded."""

    def near(corner: Point, other: Point) -> str:
        x, y = (a + max(-_BEND, min(_BEND, b - a)) for a, b in zip(corner, other, strict=True))
        return f"{x} {y}"

    path = "M{} {}".format(*points[0])
    for (before, corner), (_, after) in pairwise(pairwise(points)):
        path += f"L{near(corner, before)}Q{corner[0]} {corner[1]} {near(corner, after)}"
    path += "L{} {}".format(*points[-1])
    dashes = ' stroke-dasharray="5 3"' * dashed
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.5"{dashes}/>'


def _node(node: Node, box: _Box, y: int) -> str:
    fill, border = COLOURS[node.kind]
    dashes = ' stroke-dasharray="4 3"' * (node.kind == "cut")
    return (
        f"<g><title>{escape(node.detail, quote=False)}</title>"
        f'<rect x="{box.left}" y="{y - _HEIGHT // 2}" width="{box.right - box.left}" '
        f'height="{_HEIGHT}" rx="6" fill="{fill}" stroke="{border}" stroke-width="1.5"{dashes}/>'
        f"{text_at(node.label, box.centre, y)}</g>"
    )
