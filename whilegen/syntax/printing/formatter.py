"""The canonical spelling of a text, with its comments and the blank lines between statements.

The printer lays out the tree. Each of its lines stands for an offset in the text, and
the comments are merged in by their own offsets. A comment that followed code follows
the last line before it, if that has none yet; any other gets a line to itself. Both kinds read
back as what they were laid out as, so a second pass changes nothing.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import deque
from typing import NamedTuple

from ...errors import stack_guard
from ..nodes import If, Input, InputCell, Invoke, Node, Output, Procedure, Skip, Stmt
from ..parser.notes import Notes
from ..parser.passes import read_program
from ..source import Span
from ..text.comments import as_operand
from .printer import INDENT, Line, Printer, names_to_declare

_SAME_LINE = re.compile(r"[ \t;]*")


class _Remark(NamedTuple):
    span: Span
    text: str
    follows_code: bool


def reformat(text: str | bytes, filename: str = "<string>", *, dialect: str = "") -> str:
    """A program's text in the canonical spelling. It raises and warns as `parse` does.

    Comments are kept. A declaration that means nothing is kept as a comment.
    """
    reading = read_program(text, filename, dialect)
    reading.issue_warnings()
    program, notes, _ = reading
    with stack_guard():
        page = _Page(notes, _remarks(notes, program))
        for line in Printer(as_written=True).lines(program):
            page.add(line)
        page.add_remarks(before=len(notes.tokens.plain), depth=0)
    return "\n".join(page.rows) + "\n"


def _remarks(notes: Notes, program: Stmt) -> list[_Remark]:
    tokens = notes.tokens
    trailing = set(tokens.trailing_comments.values())
    remarks = []
    for comment in tokens.comments:
        text = "\n".join(row.rstrip() for row in comment.text.split("\n"))
        if text.startswith("%"):  # In its new place it might be a remainder.
            text = f"//{text[1:]}"
        elif text.startswith("{--"):  # And this a block.
            text = f"{{- {text[2:]}"
        remarks.append(_Remark(comment, text, comment in trailing))
    still_declared = names_to_declare(program) if notes.dropped else []
    for keyword, places in notes.dropped:
        items = (
            tokens.names[first] + "".join(map(tokens.text, range(first + 1, last + 1)))
            for first, last in places
        )
        if dropped := ", ".join(item for item in items if item not in still_declared):
            text = f"// {tokens.text(keyword)} {dropped};"
            remarks.append(_Remark(tokens.span(keyword), text, follows_code=False))
    return sorted(remarks, key=lambda remark: remark.span.start)


class _Page:
    def __init__(self, notes: Notes, remarks: list[_Remark]) -> None:
        self.rows: list[str] = []
        self._notes = notes
        self._text = notes.tokens.plain
        self._remarks = deque(remarks)
        self._bare: Line | None = None  # The last row, if it is code with no comment.
        self._at_top = True  # Of the file or of a body, where no blank line is kept.
        self._reached = 0  # Past the last line. One that the parser made up may lie before it.

    def add(self, line: Line) -> None:
        offset = self._offset(line)
        is_start = line.part in ("start", "declaration")
        if is_start and offset < self._reached and self._bare and self._bare.part == "start":
            self.add_remarks(before=self._past_remark(_span(self._bare.node).end), depth=line.depth)
        self.add_remarks(before=offset, depth=line.depth + (not is_start))
        if is_start:
            self._keep_blank_line(offset)
        self.rows.append(INDENT * line.depth + line.text)
        self._bare, self._at_top = line, line.text.endswith("{")

    def add_remarks(self, before: int, depth: int) -> None:
        while self._remarks and self._remarks[0].span.start < before:
            remark = self._remarks.popleft()
            if remark.follows_code and self._bare:
                self.rows[-1] += f"{self._guard(self._bare, remark.text)} {remark.text}"
            else:
                self._keep_blank_line(remark.span.start)
                self.rows.append(INDENT * depth + remark.text)
                self._at_top = False
            self._bare = None

    def _offset(self, line: Line) -> int:
        """Where in the text the line's code stood."""
        node = line.node
        _, start, end = _span(node)
        middle = self._notes.middles.get((start, end))
        if line.part == "declaration":
            return (
                min(middle or start, _span(node.body).start)
                if isinstance(node, Procedure)
                else start
            )
        if line.part == "start":
            is_past_the_code = start >= self._notes.tokens.ends[-1]  # As in an empty program.
            return len(self._text) if is_past_the_code else start
        drops_else = isinstance(node, If) and isinstance(node.otherwise, Skip)
        if middle is not None and (line.part == "middle" or drops_else):
            return middle
        if self._bare and _span(self._bare.node).end == end:
            # The text has no closer here, so a comment just after belongs to the last statement.
            return self._past_remark(end) or end - 1
        return end - 1

    def _past_remark(self, offset: int) -> int:
        """The end of the next comment if it comes right after an offset on its line, or else 0."""
        span = self._remarks[0].span if self._remarks else None
        is_next = (
            span and offset <= span.start and _SAME_LINE.fullmatch(self._text, offset, span.start)
        )
        return span.end if span and is_next else 0

    def _keep_blank_line(self, offset: int) -> None:
        tokens = self._notes.tokens
        at = bisect_left(tokens.starts, offset)
        while (
            at and tokens.starts[at : at + 1].tolist() == [offset] and _leads(tokens.kinds, at - 1)
        ):
            at -= 1
            offset = tokens.starts[at]
        start = offset
        while start and self._text[start - 1] in " \t\n;({":
            start -= 1
        is_new = offset >= self._reached
        if is_new and not self._at_top and self._text.count("\n", start, offset) > 1:
            self.rows.append("")
        self._reached = max(self._reached, offset + 1)

    def _guard(self, line: Line, comment: str) -> str:
        """A `;`, where the comment would otherwise look like more of the line's expression."""
        if line.text[-1] in ';{}"':
            return ""
        following = as_operand(comment, self._notes.first_used.__contains__)
        ends_with_value = not isinstance(line.node, Output | Input | InputCell | Invoke | Skip)
        return ";" if following == ";" or (following and ends_with_value) else ""


def _leads(kinds: list[str], at: int) -> bool:
    """Whether a token goes with the statement after it, though it is no part of its span."""
    return kinds[at] in ("var", "for", "[") or (kinds[at] == "(" and kinds[at - 1] == "for")


def _span(node: Node) -> Span:
    assert node.span
    return node.span
