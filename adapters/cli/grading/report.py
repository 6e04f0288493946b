"""The grades as a table, CSV or JSON, a row for each submission."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias, get_args

from whilegen.syntax import format_int, printable

from ...views.labels import clip, pad, width
from ...wording import count
from ..reporting.json_text import to_json
from .judge import Grade, Word

Rows: TypeAlias = Sequence[tuple[str, Grade]]

_HEADINGS = ("file", "grade", "input", "message")
_INPUT_CELLS = 40

# What a spreadsheet takes for a formula, and what it takes for a number or a date.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[\d\s.,:/%-]+([eE][+-]?\d+)?")
_EXACT_NUMBER = re.compile(r"-?\d{1,15}")


def summary(rows: Rows) -> str:
    tally = Counter(grade.word for _, grade in rows)
    parts = ", ".join(f"{tally[word]:,} {word}" for word in get_args(Word) if tally[word])
    return f"{count(len(rows), 'submission')}: {parts}"


def _inputs(grade: Grade) -> str:
    return " ".join(map(format_int, grade.inputs or ()))


def _table(rows: Rows) -> str:
    lines: list[tuple[str, ...]] = [_HEADINGS]
    for name, grade in rows:
        inputs = "none" if grade.inputs == () else clip(_inputs(grade), _INPUT_CELLS)
        lines.append((printable(name), grade.word, inputs, printable(grade.message)))
    widths = [max(map(width, column)) for column in zip(*lines, strict=True)]
    return "".join("  ".join(map(pad, line, widths)).rstrip() + "\n" for line in lines)


def _csv(rows: Rows) -> str:
    text = io.StringIO()
    # Every cell is quoted, or a spreadsheet that splits at ; could find a formula inside one.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    text.write(",".join(_HEADINGS) + "\n")
    for name, grade in rows:
        inputs = _inputs(grade)
        if inputs.startswith("-") or " " not in inputs:
            inputs = inputs if _EXACT_NUMBER.fullmatch(inputs) else _as_text(inputs)
        writer.writerow((_as_text(name), grade.word, inputs, _as_text(grade.message)))
    return text.getvalue()


def _as_text(cell: str) -> str:
    cell = printable(cell)
    return f"'{cell}" if _FORMULA.match(cell) or _NUMBER.fullmatch(cell) else cell


def _json(rows: Rows) -> str:
    values = ((name, grade.word, grade.inputs, grade.message) for name, grade in rows)
    objects = (to_json(dict(zip(_HEADINGS, row, strict=True))) for row in values)
    return "[" + ",\n ".join(objects) + "]\n"


FORMATS: dict[str, Callable[[Rows], str]] = {"table": _table, "csv": _csv, "json": _json}
