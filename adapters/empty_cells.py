"""Finds a missing value in comma-separated input, which makes each later value come too early.

A cell is empty if nothing stands before its comma: `5,,6` or `,6`. A comma at the end of a line may
merely continue a list. It counts only if the nearest line with commas, above or below, has just as
many and ends in a value, as the rows of a table do.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from whilegen import WhileWarning

# Not compiled here, since most runs never meet a comma.
_TWO_COMMAS = r",\s*,"
_COMMA_WITHOUT_VALUE = r",[^\S\n]*[,\n]|\n[^\S\n]*,"


class EmptyCell(NamedTuple):
    line: int

    def __str__(self) -> str:
        return f"input line {self.line}: an empty cell is skipped, so later values move up"

    def warning(self) -> WhileWarning:
        return WhileWarning(str(self), hint="write a value in each cell, or remove the comma")


class _Row(NamedTuple):
    line: int
    commas: int
    ends_in_value: bool


class EmptyCellFinder:
    """Finds the first in a stream of text, however that is cut into chunks."""

    __slots__ = ("_above", "_commas", "_found", "_has_value")

    def __init__(self) -> None:
        self._found = False
        self._commas = 0  # In this line so far.
        self._has_value = False  # In this cell so far.
        self._above = _Row(0, 0, True)  # The last whole line that had commas.

    @property
    def between_lines(self) -> bool:
        """While this holds, whole lines with no comma need not be shown to `find`."""
        return self._found or not (self._commas or self._has_value)

    def find(self, text: str, line: int) -> tuple[int, EmptyCell] | None:
        """How much of `text`, which starts in `line`, it takes to show an empty cell."""
        if self._found or (text[-1:] == "\n" and "," not in text and not self._commas):
            self._has_value = False
            return None
        # Of a run of lines with a value on both sides of each comma, the last one stands for all.
        last_line = text.rfind("\n") + 1
        last_row = text.rfind("\n", 0, text.rfind(",", 0, last_line) + 1) + 1
        is_regular = "," not in text or not re.search(_COMMA_WITHOUT_VALUE, text)
        start = 0
        while start < len(text):
            end = text.find("\n", start) + 1 or len(text)
            if found := self._look_at(text[start:end], line):
                self._found = True
                return start + found[0], found[1]
            if is_regular and end > last_row:
                end = max(end, last_line)
            elif is_regular and self._above.ends_in_value:
                end = last_row
            start, line = end, line + text.count("\n", start, end)
        return None

    def find_in_plain(self, text: bytes, line: int) -> bool:
        """Whether ASCII text shows an empty cell. With no commas, only its last line matters."""
        if self._found:
            return False
        start = 0 if self._commas or b"," in text else max(text.rfind(b"\n"), 0)
        return self.find(text[start:].decode(), line) is not None

    def _look_at(self, piece: str, line: int) -> tuple[int, EmptyCell] | None:
        """`piece` is one line, or a part of one."""
        if not self._has_value and piece.lstrip().startswith(","):
            return piece.index(",") + 1, EmptyCell(line)
        if "," in piece and (gap := re.search(_TWO_COMMAS, piece)):
            return gap.end(), EmptyCell(line)
        self._commas += piece.count(",")
        if content := piece.rstrip():
            self._has_value = not content.endswith(",")
        if not piece.endswith("\n"):
            return None
        above, row = self._above, _Row(line, self._commas, self._has_value)
        self._commas, self._has_value = 0, False
        if row.commas:
            self._above = row
            if row.commas == above.commas and row.ends_in_value != above.ends_in_value:
                return len(piece), EmptyCell(above.line if row.ends_in_value else line)
        return None
