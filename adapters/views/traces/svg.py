"""A trace as SVG: its table, with each event in the colour that it has in a tree."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate

from whilegen.syntax import Stmt

from ..labels import clip, width
from ..stepping import Step
from ..svg import CELL, COLOURS, FAINT, INK, LINE, on_paper, text_at
from .tables import cells_of, headings

_ROW, _GAP, _MARGIN = 26, 28, 14
_MOST_CELLS = 56
_MOST_INDENTED = 8  # Calls deep.
_NUMBERS, _EVENT = (0, 1), 3  # Columns.


def trace_svg(program: Stmt, steps: Iterable[Step]) -> str:
    taken, rows = list(steps), [headings(program)]
    for step in taken:
        cells = [clip(cell, _MOST_CELLS) for cell in cells_of(step)[: len(rows[0])]]
        cells[2] = "  " * min(step.depth, _MOST_INDENTED) + cells[2]
        rows.append(cells)
    widths = [round(CELL * max(map(width, column))) for column in zip(*rows, strict=True)]
    *lefts, end = accumulate((it + _GAP for it in widths), initial=_MARGIN)
    across, rule = end - _GAP + _MARGIN + 8, _MARGIN + _ROW - 3
    parts = [f'<path d="M{_MARGIN} {rule}H{across - _MARGIN}" stroke="{LINE}"/>']
    for number, cells in enumerate(rows):
        y = _MARGIN + _ROW * number + _ROW // 2
        if number and (event := taken[number - 1].event) != "delay":
            fill, border = COLOURS[event]
            parts.append(
                f'<rect x="{lefts[_EVENT] - 7}" y="{y - 11}" height="22" rx="6" fill="{fill}" '
                f'width="{round(CELL * width(cells[_EVENT])) + 14}" stroke="{border}"/>'
            )
        for column, cell in enumerate(cells):
            if column in _NUMBERS:
                parts.append(text_at(cell, lefts[column] + widths[column], y, "end", FAINT))
            elif cell:
                is_faint = not number or cell == "delay" or column > _EVENT + 1
                parts.append(text_at(cell, lefts[column], y, "start", FAINT if is_faint else INK))
    return on_paper(across, 2 * _MARGIN + _ROW * len(rows), "A trace", parts)
