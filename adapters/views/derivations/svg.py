"""A derivation as SVG: premises above a line, and the conclusion beneath it."""

from __future__ import annotations

from textwrap import wrap

from ..labels import width
from ..svg import CELL, FAINT, INK, on_paper, text_at
from .figure import Figure, named
from .pieces import GAP, Block, cells_of, conclusion_cells, lines_of, pieces, row_cells

_LINE, _MARGIN = 28, 16
_NAME_CELLS = 8
_EVENTS, _RULES = "#1a63b8", "#a4500a"


def to_svg(figure: Figure) -> str:
    blocks, parts = pieces(figure.root), list[str]()
    left, bottom = _NAME_CELLS * (len(blocks) > 1), 0
    for number, block in enumerate(blocks):
        bottom += block.lines
        if number:
            parts.append(text_at(f"{named('T', number)} =", _x(0), _y(bottom), "start"))
        parts += _block(block, left, bottom)
        bottom += 1
    cells = max(60, left + max(block.whole_cells for block in blocks))
    for entry in figure.legend_lines():
        for line in wrap(entry, cells, subsequent_indent=" " * 5):
            bottom += 1
            cells = max(cells, width(line))
            parts.append(text_at(line, _x(0), _y(bottom), "start"))
    return on_paper(_x(cells) + _MARGIN, _y(bottom) + _LINE, "A derivation tree", parts)


def _x(cells: float) -> int:
    return _MARGIN + round(cells * CELL)


def _y(line: int) -> int:
    return _MARGIN + line * _LINE - _LINE // 4


def _block(block: Block, left: float, bottom: int) -> list[str]:
    """`bottom` is the line of the conclusion."""
    it, middle, bar = block.inference, left + block.cells / 2, _y(bottom) - _LINE // 2
    start = middle - conclusion_cells(it) / 2
    parts = [text_at("⋯", _x(middle), _y(bottom))]
    if it.rule:
        dashes = ' stroke-dasharray="4 3"' * bool(it.omitted)
        parts = [
            f'<path d="M{_x(left)} {bar}H{_x(left + block.cells)}" stroke="{INK}"{dashes}/>',
            text_at(it.rule, _x(left + block.cells + 0.5), bar - 1, "start", _RULES),
            text_at(it.judgement, _x(start), _y(bottom), "start"),
        ]
    if it.rule and it.events:
        events = _x(start + width(it.judgement) + 2)
        parts.append(text_at(it.events_text, events, _y(bottom), "start", _EVENTS))
    if it.omitted:
        bottom -= 1
        parts.append(text_at(f"⋮ {it.omitted}", _x(middle), _y(bottom), colour=FAINT))
    bottom -= 1
    for row in reversed(block.rows):
        at = middle - row_cells(row) / 2
        for premise in row:
            if isinstance(premise, int):
                parts.append(text_at(named("T", premise), _x(at), _y(bottom), "start"))
            else:
                parts += _block(premise, at, bottom)
            at += cells_of(premise) + GAP
        bottom -= lines_of(row)
    return parts
