"""An error or a warning as people read it: position, message, source line, caret and hint."""

from __future__ import annotations

from ...errors import WhileError, WhileWarning
from ..source import Span
from ..text.strings import printable

# How many characters of a long line are shown on either side of the position.
_CONTEXT = 48
_TAB_WIDTH = 4
_BOLD, _RED, _YELLOW, _BLUE, _CYAN = "1", "1;31", "1;33", "34", "1;36"


def render_diagnostic(problem: WhileError, color: bool = False) -> str:
    """The lines that report a problem, with no final line feed, safe to show on a terminal."""

    def paint(text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if color else text

    label, style = ("warning", _YELLOW) if isinstance(problem, WhileWarning) else ("error", _RED)
    lines = [f"{paint(label + ':', style)} {printable(problem.message)}"]
    if span := problem.span:
        lines[0] = f"{paint(printable(str(span)) + ':', _BOLD)} {lines[0]}"
        text, column = _source_line(span)
        number = str(span.line)
        lines.append(f"{paint(f' {number} |', _BLUE)} {text}".rstrip())
        lines.append(f"{paint(' ' * len(number) + '  |', _BLUE)} {' ' * column}{paint('^', style)}")
    if problem.hint:
        lines.append(f"{paint('help:', _CYAN)} {printable(problem.hint)}")
    return "\n".join(lines)


def _source_line(span: Span) -> tuple[str, int]:
    """The line as it is shown, and how many terminal cells come before the position."""
    line, position = span.source.line(span.line), span.column - 1
    start, end = 0, len(line)
    if end > 2 * _CONTEXT:
        start = max(0, min(position - _CONTEXT, end - 2 * _CONTEXT))
        end = start + 2 * _CONTEXT
    shown = "..." if start else ""
    for char in line[start:position]:
        shown += _show(char, shown)
    column = _width(shown)
    for char in line[position:end]:
        shown += _show(char, shown)
    return shown + ("..." if end < len(line) else ""), column


def _show(char: str, before: str) -> str:
    import unicodedata

    if char == "\t":
        return " " * (_TAB_WIDTH - _width(before) % _TAB_WIDTH)
    return " " if unicodedata.category(char) == "Zs" else printable(char)


def _width(text: str) -> int:
    import unicodedata

    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me")
    )
