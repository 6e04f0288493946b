"""Steps as rows: a table for people, in text or HTML, and JSON Lines and CSV for programs.

Tables shorten long values; the other two keep them whole. Each row is given as its step comes.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from html import escape
from itertools import islice

from whilegen.syntax import Program, Stmt, format_int, step_label, stepping_nodes

from ..labels import SIDES, binding, clip, literal, pad, short_call, short_frame, short_value, width
from ..stepping import Step, procedures_of

_STEP_CELLS, _LINE_CELLS, _EVENT_CELLS, _CHANGED_CELLS = 6, 4, 9, 12
_STATEMENTS_MEASURED = 2000


def event_text(step: Step, cells: int = 32) -> str:
    if step.value is None:
        return step.event
    if step.event == "choose":
        return f"choose {SIDES[bool(step.value)]}"
    if step.call:
        return f"host {short_call(step.call)} = {short_value(step.value)}"
    return f"{step.event} {short_value(step.value, cells)}"


def _frame_text(step: Step) -> str:
    return f"{step.depth}: {short_frame(step.procedure, step.locals)}" if step.procedure else ""


def headings(program: Stmt) -> list[str]:
    return ["step", "line", "statement", "event", "changed", *["in"] * bool(procedures_of(program))]


def cells_of(step: Step, event_cells: int = 32) -> list[str]:
    """A table's row, with the column that only a program with procedures has."""
    changes = ", ".join(binding(name, value) for name, value in step.changed.items())
    place = [str(step.number), str(step.line or ""), step.statement]
    return [*place, event_text(step, event_cells), changes, _frame_text(step)]


def text_rows(program: Stmt, steps: Iterable[Step], columns: int) -> Iterator[str]:
    """Column widths are settled before the first step. The statements get what room is to spare."""
    labels = map(step_label, islice(stepping_nodes(program), _STATEMENTS_MEASURED))
    most = max(16, columns * 2 // 5 if not procedures_of(program) else columns // 4)
    cells = max(width(clip(text, most)) for text in ("statement", *labels))
    event_room = max(16, columns - cells - _STEP_CELLS - _LINE_CELLS - len("      out "))
    statement_cell = cache(lambda text: pad(clip(text, cells), cells))

    def row(
        number: str, line: str, statement: str, event: str, changed: str, frame: str = ""
    ) -> str:
        start = f"{number:>{_STEP_CELLS}}  {line:>{_LINE_CELLS}}  {statement_cell(statement)}"
        text = f"{start}  {event:{_EVENT_CELLS}}  {changed}"
        if frame:
            text = pad(text.rstrip(), width(start) + _EVENT_CELLS + _CHANGED_CELLS + 4)
            text += "  " + clip(frame, max(16, columns - width(text) - 2))
        return text.rstrip() + "\n"

    yield row(*headings(program))
    for step in steps:
        yield row(*cells_of(step, event_room))


def html_table(program: Stmt, steps: Iterable[Step], caption: str) -> str:
    names = headings(program)
    styles = ["text-align:right"] * 2 + ["text-align:left;white-space:pre"] * (len(names) - 2)

    def row(tag: str, cells: list[str]) -> str:
        inside = (
            f'<{tag} style="{style}">{escape(clip(cell, 60))}</{tag}>'
            for style, cell in zip(styles, cells, strict=False)
        )
        return f"<tr>{''.join(inside)}</tr>\n"

    body = "".join(row("td", cells_of(step)) for step in steps)
    # The classes keep a notebook's MathJax from reading a string with dollar signs as TeX.
    return (
        '<table class="tex2jax_ignore mathjax_ignore" style="font-family:monospace">\n'
        f'<caption style="caption-side:bottom;text-align:left">{escape(caption)}</caption>\n'
        f"<thead>{row('th', names)}</thead>\n<tbody>\n{body}</tbody>\n</table>"
    )


def _json(value: object) -> str:
    """`json.dumps`, for integers of any size."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_json(key)}: {_json(it)}' for key, it in value.items())}}}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_json, value))}]"
    return format_int(value) if isinstance(value, int) else json.dumps(value)


def jsonl_rows(program: Stmt, steps: Iterable[Step]) -> Iterator[str]:
    for step in steps:
        text = (
            f'"step": {step.number}, "line": {_json(step.line)}, '
            f'"statement": {_json(step.statement)}, "event": "{step.event}", '
            f'"value": {_json(step.value)}, "changed": {_json(step.changed)}'
        )
        if isinstance(program, Program):
            call = step.call and {"name": step.call.name, "arguments": step.call.arguments}
            text += (
                f', "depth": {step.depth}, "procedure": {_json(step.procedure)}, '
                f'"locals": {_json(step.locals)}, "call": {_json(call)}'
            )
        yield f"{{{text}}}\n"


def csv_rows(program: Stmt, steps: Iterable[Step]) -> Iterator[str]:
    """No cell can be taken for a formula: each is a number, or starts with a word, `{` or `"`."""

    def bindings(values: Mapping[str, int]) -> str:
        return ", ".join(f"{name} = {format_int(value)}" for name, value in values.items())

    has_calls = isinstance(program, Program)
    yield f"step,line,statement,event,value,changed{',depth,procedure,locals,call' * has_calls}\n"
    for step in steps:
        cells = [str(step.number), str(step.line or ""), step.statement, step.event]
        cells += ["" if step.value is None else literal(step.value), bindings(step.changed)]
        if has_calls:
            call = step.call and f"{step.call.name}({_json(step.call.arguments)[1:-1]})"
            cells += [str(step.depth), step.procedure or "", bindings(step.locals), call or ""]
        yield ",".join(map(_csv_cell, cells)) + "\n"


def _csv_cell(text: str) -> str:
    if '"' not in text:
        return f'"{text}"' if "," in text or ";" in text else text
    # Where the custom is to part cells by `;`, one inside a string would start a cell.
    text = re.sub(r';(?=[ "]*[-=+@])', r"\\x3b", text)
    return '"' + text.replace('"', '""') + '"'
