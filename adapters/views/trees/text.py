"""A tree for the terminal: a line for each stretch without a branch.

`[1]` marks a node that is reached again, and `↩ [1]` is the way back to it.
"""

from __future__ import annotations

from ..labels import width
from .graph import Edge, Node, revisited

# However deep the indentation, a line has this much room.
_LEAST_ROOM = 30


def to_text(nodes: list[Node], columns: int = 80) -> str:
    marks = revisited(nodes)
    lines: list[str] = []
    # An edge, what its first line starts with, and what the lines beneath start with.
    pending = [(Edge("", 0, back=False), "", "")]
    while pending:
        edge, first, later = pending.pop()
        words, branches = _stretch(nodes, edge, marks)
        lines += _wrap(words, first, later, columns)
        for position, branch in enumerate(reversed(branches)):
            joint, rail = ("├─ ", "│  ") if position else ("└─ ", "   ")
            pending.append((branch, f"{later}{joint}{branch.label}: ", later + rail))
    return "".join(line + "\n" for line in lines)


def _stretch(nodes: list[Node], edge: Edge, marks: dict[int, int]) -> tuple[list[str], list[Edge]]:
    """The labels from an edge up to the next branching or leaf, and the branches there."""
    words = []
    while not edge.back:
        node = nodes[edge.target]
        words.append(f"[{marks[edge.target]}] {node.label}" if edge.target in marks else node.label)
        if not node.edges or node.edges[0].label:
            return words, node.edges
        (edge,) = node.edges
    return [*words, f"↩ [{marks[edge.target]}]"], []


def _wrap(words: list[str], first: str, later: str, columns: int) -> list[str]:
    room = max(columns, len(later) + _LEAST_ROOM)
    lines = [first + words[0]]
    for word in words[1:]:
        if width(longer := f"{lines[-1]} → {word}") <= room:
            lines[-1] = longer
        else:
            lines.append(f"{later}→ {word}")
    return lines
