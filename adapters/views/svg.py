"""What the pictures share.

There are no ids and no style sheet, since a notebook puts many pictures in one page.
"""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import NamedTuple

_FONT = "ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace"
CELL = 8.5  # The width of a character at 14 px, in the widest of those fonts.
FAINT = "#59636e"


class Colours(NamedTuple):
    fill: str
    border: str


# Dark text on a pale fill, and lines of a middle tone, read on a light page and on a dark one.
INK = "#1f2328"
LINE = "#848d97"
BACK_LINES = ("#d9730d", "#2b83d6", "#c2559c", "#1f9a8a", "#9a5fe0")
COLOURS: Mapping[str, Colours] = {
    "in": Colours("#d6eaff", "#3d8bdb"),
    "out": Colours("#d5f5dd", "#35a058"),
    "delay": Colours("#eef0f3", LINE),
    "choose": Colours("#ebdfff", "#9a5fe0"),
    "host": Colours("#ffe3c7", "#d9730d"),
    "ret": Colours("#fff1bd", "#c19a1b"),
    "fail": Colours("#ffdcd9", "#e0524a"),
    "cut": Colours("#ffffff", LINE),
}


def opening(across: int, down: int, title: str) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{across}" height="{down}" '
        f'viewBox="0 0 {across} {down}" font-family="{_FONT}" font-size="14" '
        f'text-anchor="middle" role="img" aria-label="{title}">'
    )


def on_paper(across: int, down: int, title: str, parts: list[str]) -> str:
    """A whole picture with a white ground, so that its text reads on a dark page too."""
    ground = f'<rect width="{across}" height="{down}" rx="6" fill="#ffffff"/>'
    return "\n".join([opening(across, down, title), ground, *parts, "</svg>\n"])


def text_at(text: str, x: int, y: int, anchor: str = "", colour: str = INK) -> str:
    """`y` is the middle of the line. `x` is its middle too, or else its "start" or "end"."""
    more = ' xml:space="preserve"' * ("  " in text) + f' text-anchor="{anchor}"' * bool(anchor)
    return f'<text x="{x}" y="{y + 5}" fill="{colour}"{more}>{escape(text, quote=False)}</text>'
