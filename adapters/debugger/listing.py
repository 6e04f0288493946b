"""Lines of a program's source, with the statement that is next underlined."""

from __future__ import annotations

import re
from collections.abc import Container
from functools import cached_property

from whilegen.syntax import For, If, Node, Source, While, printable, step_label

from ..views.labels import clip, width

_MOST_COLOURED = 200_000  # Characters. Colouring reads the whole text, for its comments' sake.
_TAB = "    "


class Listing:
    def __init__(self, source: Source, *, colour: bool) -> None:
        self.last_line = source.text.removesuffix("\n").count("\n") + 1
        self.source = source
        self._colour = colour and len(source.text) <= _MOST_COLOURED

    def lines(
        self, first: int, last: int, node: Node | None, marked: Container[int], columns: int
    ) -> list[str]:
        """Those of the lines that exist. An arrow points at `node`, and `*` at the marked ones."""
        digits = len(str(self.last_line))
        room = max(20, columns - digits - len("*→  | "))
        span = node.span if node else None
        shown = []
        for number in range(max(1, first), min(last, self.last_line) + 1):
            is_next = span is not None and span.line == number
            start, end = _columns(node) if node and is_next else (0, 0)
            text, underline = self._window(number, start, end, room)
            flags = ("*" if number in marked else " ") + ("→" if is_next else " ")
            shown.append(f"{flags} {number:{digits}} | {text}".rstrip())
            if is_next:
                shown.append(f"   {'':{digits}} | {underline}{_part_of_for(node)}")
        return shown

    def _window(self, number: int, start: int, end: int, room: int) -> tuple[str, str]:
        """As much of a line as fits, with `start` in view, and the carets from there to `end`."""
        line = self.source.line(number)
        skipped = 0
        if width(_plain(line[: min(end, room + 1)])) >= room:
            skipped = max(0, start - room // 8)
        lead = "…" * bool(skipped)
        whole = lead + _plain(line[skipped : skipped + room + 1])
        text = clip(whole, room)
        before = width(lead + _plain(line[skipped:start]))
        carets = min(width(_plain(line[start : min(end, start + room)])), room - before)
        if self._colour and text == whole and not skipped:
            text = self._coloured[number - 1]
        return text, " " * before + "^" * carets

    @cached_property
    def _coloured(self) -> list[str]:
        from pygments import format as paint
        from pygments.formatters import TerminalFormatter
        from pygments.lexers import get_lexer_by_name

        tokens = get_lexer_by_name("while").get_tokens_unprocessed(self.source.text)
        safe = ((kind, "\n".join(map(_plain, text.split("\n")))) for _, kind, text in tokens)
        return paint(safe, TerminalFormatter(colorscheme=_colour_scheme())).split("\n")


def _colour_scheme() -> dict[object, tuple[str, str]]:
    """Pygments' names for colours that read on a light terminal and on a dark one."""
    from pygments.token import Token

    colours = {Token: "", Token.Comment: "brightblack", Token.String: "green"}
    colours |= {Token.Keyword: "magenta", Token.Operator.Word: "magenta", Token.Number: "cyan"}
    return {kind: (colour, colour) for kind, colour in colours.items()}


def _part_of_for(node: Node | None) -> str:
    """The heading of a `for` takes three kinds of step, which carets cannot tell apart."""
    is_heading = node and node.span and re.match(r"for\s+\w", node.span.text, re.IGNORECASE)
    return f" {clip(step_label(node), 32)}" if node and is_heading else ""


def _plain(text: str) -> str:
    return printable(text.replace("\t", _TAB).replace("\xa0", " "))


def _columns(node: Node) -> tuple[int, int]:
    """Where the part that takes the step starts and ends, counted from its line's start."""
    last = node.test if isinstance(node, If | While | For) else node
    assert node.span
    start = node.span.column - 1
    return start, start + max(1, (last.span or node.span).end - node.span.start)
