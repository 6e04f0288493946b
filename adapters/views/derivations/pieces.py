"""Cuts a derivation into pieces that fit a page, as a textbook does.

A premise that is cut off is named T₁, T₂ and so on, and drawn as a piece of its own.
"""

from __future__ import annotations

from typing import NamedTuple

from ..labels import width
from .figure import Inference, named

GAP = 3  # Cells between premises.

_MOST_CELLS = 120
_MOST_LINES = 12


class Block(NamedTuple):
    """An inference under rows of premises. A premise that is a number stands for that piece."""

    inference: Inference
    rows: list[list[Block | int]]
    cells: int  # Of the line, without the rule's name beside it.
    lines: int

    @property
    def whole_cells(self) -> int:
        return self.cells + 1 + len(self.inference.rule)


def conclusion_cells(inference: Inference) -> int:
    events = inference.events_text
    return width(inference.judgement) + (width(events) + 2) * bool(events)


def cells_of(premise: Block | int) -> int:
    return len(named("T", premise)) if isinstance(premise, int) else premise.whole_cells


def lines_of(row: list[Block | int]) -> int:
    return max(1 if isinstance(premise, int) else premise.lines for premise in row)


def row_cells(row: list[Block | int]) -> int:
    return sum(map(cells_of, row)) + GAP * (len(row) - 1)


def pieces(root: Inference) -> list[Block]:
    """The root's piece, and then the others in the order in which they are named."""
    order = [root]
    for inference in order:
        order += inference.premises
    blocks: dict[int, Block] = {}
    cut: list[Block] = []
    for inference in reversed(order):
        blocks[id(inference)] = _block(
            inference, [blocks[id(it)] for it in inference.premises], cut
        )
    found = [blocks[id(root)]]
    for piece in found:
        _renumber(piece, cut, found)
    return found


def _block(inference: Inference, premises: list[Block], cut: list[Block]) -> Block:
    """Cuts off the largest premises until the rest fit. Axioms stay, in several rows if need be."""
    kept: list[Block | int] = [*premises]
    room = _MOST_CELLS - len(inference.rule)
    for place in sorted(range(len(kept)), key=lambda at: -premises[at].cells * premises[at].lines):
        premise = premises[place]
        if premise.rows and (premise.lines >= _MOST_LINES or row_cells(kept) > room):
            kept[place] = len(cut)
            cut.append(premise)
    rows = _in_rows(kept, room)
    while len(rows) > _MOST_LINES:  # A long sequence: its first premises go to a piece.
        first, rest = rows[:_MOST_LINES], rows[_MOST_LINES:]
        cut.append(_under(inference._replace(rule=""), first))
        rows = [[len(cut) - 1], *rest]
    return _under(inference, rows)


def _under(inference: Inference, rows: list[list[Block | int]]) -> Block:
    cells = max([conclusion_cells(inference), len(inference.omitted) + 2, *map(row_cells, rows)])
    return Block(inference, rows, cells, sum(map(lines_of, rows)) + 1 + bool(inference.omitted))


def _in_rows(premises: list[Block | int], room: int) -> list[list[Block | int]]:
    rows: list[list[Block | int]] = []
    for premise in premises:
        if rows and row_cells([*rows[-1], premise]) <= room:
            rows[-1].append(premise)
        else:
            rows.append([premise])
    return rows


def _renumber(block: Block, cut: list[Block], found: list[Block]) -> None:
    for row in block.rows:
        for place, premise in enumerate(row):
            if isinstance(premise, int):
                row[place] = len(found)
                found.append(cut[premise])
            else:
                _renumber(premise, cut, found)
