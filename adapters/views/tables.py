"""Steps as rows: a table for people, in text or HTML, and JSON Lines and CSV for programs.

Tables shorten long values; the other two keep them whole. Each row is given as its step comes.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from html import escape
from itertools import islice

from whilegen.syntax import Stmt, format_int

from .labels import SIDES, binding, clip, head, literal, pad, short_value, stepping_nodes, width
from .stepping import Step

_HEADINGS = ("step", "line", "statement", "event", "changed")
_STEP_CELLS, _LINE_CELLS, _EVENT_CELLS = 6, 4, 9
_STATEMENTS_MEASURED = 2000


def event_text(step: Step, cells: int = 32) -> str:
    if step.value is None:
        return step.event
    if step.event == "choose":
        return f"choose {SIDES[bool(step.value)]}"
    return f"{step.event} {short_value(step.value, cells)}"


def _changes(step: Step) -> str:
    return ", ".join(binding(name, value) for name, value in step.changed.items())


def text_rows(program: Stmt, steps: Iterable[Step], columns: int) -> Iterator[str]:
    """Column widths are settled before the first step. The statements get what room is to spare."""
    heads = map(head, islice(stepping_nodes(program), _STATEMENTS_MEASURED))
    most = max(16, columns * 2 // 5)
    cells = max(width(clip(text, most)) for text in (_HEADINGS[2], *heads))
    event_room = max(16, columns - cells - _STEP_CELLS - _LINE_CELLS - len("      out "))
    statement_cell = cache(lambda text: pad(clip(text, cells), cells))

    def row(number: object, line: object, statement: str, event: str, changed: str) -> str:
        start = f"{number:>{_STEP_CELLS}}  {line:>{_LINE_CELLS}}  {statement_cell(statement)}"
        return f"{start}  {event:{_EVENT_CELLS}}  {changed}".rstrip() + "\n"

    yield row(*_HEADINGS)
    for step in steps:
        event = event_text(step, event_room)
        yield row(step.number, step.line or "", step.statement, event, _changes(step))


def html_table(steps: Iterable[Step], caption: str) -> str:
    def row(tag: str, *cells: object) -> str:
        styles = ["text-align:right"] * 2 + ["text-align:left;white-space:pre"] * 3
        pairs = zip(styles, cells, strict=True)
        inside = (f'<{tag} style="{style}">{escape(str(cell))}</{tag}>' for style, cell in pairs)
        return f"<tr>{''.join(inside)}</tr>\n"

    body = "".join(
        row("td", it.number, it.line or "", clip(it.statement, 60), event_text(it), _changes(it))
        for it in steps
    )
    # The classes keep a notebook's MathJax from reading a string with dollar signs as TeX.
    return (
        '<table class="tex2jax_ignore mathjax_ignore" style="font-family:monospace">\n'
        f'<caption style="caption-side:bottom;text-align:left">{escape(caption)}</caption>\n'
        f"<thead>{row('th', *_HEADINGS)}</thead>\n<tbody>\n{body}</tbody>\n</table>"
    )


def jsonl_rows(steps: Iterable[Step]) -> Iterator[str]:
    def dumps(value: object) -> str:
        return format_int(value) if isinstance(value, int) else json.dumps(value)

    for step in steps:
        changed = "".join(f"{dumps(name)}: {dumps(new)}" for name, new in step.changed.items())
        yield (
            f'{{"step": {step.number}, "line": {dumps(step.line)}, '
            f'"statement": {dumps(step.statement)}, "event": "{step.event}", '
            f'"value": {dumps(step.value)}, "changed": {{{changed}}}}}\n'
        )


def csv_rows(steps: Iterable[Step]) -> Iterator[str]:
    """No cell can be taken for a formula: each is a number, or starts with a word, `{` or `"`."""
    yield "step,line,statement,event,value,changed\n"
    for step in steps:
        value = "" if step.value is None else literal(step.value)
        changed = "".join(f"{name} = {format_int(new)}" for name, new in step.changed.items())
        cells = (str(step.number), str(step.line or ""), step.statement, step.event, value, changed)
        yield ",".join(map(_csv_cell, cells)) + "\n"


def _csv_cell(text: str) -> str:
    if '"' not in text:
        return f'"{text}"' if "," in text or ";" in text else text
    # Where the custom is to part cells by `;`, one inside a string would start a cell.
    text = re.sub(r';(?=[ "]*[-=+@])', r"\\x3b", text)
    return '"' + text.replace('"', '""') + '"'
