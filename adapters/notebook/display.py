"""A result and an error as a notebook shows them."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Iterator
from html import escape
from itertools import islice

from whilegen import WhileError
from whilegen.syntax import is_temporary, render_diagnostic

from ..result import Result
from ..views.labels import binding, clip, short_int
from ..wording import count

_FIRST_OUTPUTS, _LAST_OUTPUTS, _MOST_NAMES = 30, 10, 40
_LINE_CELLS = 200
_NOT_THE_USERS = ("whilegen", "IPython", "click", "contextlib")
_WHY = {
    "waiting": ": it wants more input",
    "steps": ": the limit on steps is reached",
    "time": ": the time is up",
    "outputs": ": the limit on outputs is reached",
}


def result_text(result: Result) -> str:
    return "\n".join([_headline(result), *_details(result)])


def result_html(result: Result) -> str:
    details, style = "\n".join(_details(result)), "font-family:monospace;white-space:pre-wrap"
    return f'<pre style="{style}"><b>{escape(_headline(result))}</b>\n{escape(details)}</pre>'


def _headline(result: Result) -> str:
    why = _WHY.get(result.reason or result.status, "")
    return f"{result.status} after {count(result.steps, 'step')}{why}"


def _details(result: Result) -> Iterator[str]:
    outputs = result.outputs
    if len(outputs) > _FIRST_OUTPUTS + _LAST_OUTPUTS + 1:
        gap = f"… {len(outputs) - _FIRST_OUTPUTS - _LAST_OUTPUTS:,} more"
        outputs = [*outputs[:_FIRST_OUTPUTS], gap, *outputs[-_LAST_OUTPUTS:]]
    for position, value in enumerate(outputs):
        yield f"{'' if position else 'output':8}{output_line(value)}"
    if state := result.state:
        names = list(islice((name for name in state if not is_temporary(name)), _MOST_NAMES + 1))
        shown = [binding(name, state[name]) for name in names[:_MOST_NAMES]]
        yield f"state   {', '.join(shown)}{', …' * (len(names) > _MOST_NAMES)}"
    if result.error:
        yield render_diagnostic(result.error)


def output_line(value: int | str) -> str:
    return clip(value, _LINE_CELLS) if isinstance(value, str) else short_int(value, _LINE_CELLS)


def traceback_lines(error: WhileError) -> list[str]:
    """The user's own frames, and then the error with its line, caret and hint."""
    lines = list(_own_frames(error))
    if cause := error.__cause__:
        lines += [*_own_frames(cause), "".join(traceback.format_exception_only(cause)).rstrip()]
    return [*lines, render_diagnostic(error, color=True), *getattr(error, "__notes__", ())]


def _own_frames(error: BaseException) -> Iterator[str]:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    for frame, line in traceback.walk_tb(error.__traceback__):
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        summary = traceback.FrameSummary(frame.f_code.co_filename, line, "")
        if package in _NOT_THE_USERS or "run_cell_magic" in (summary.line or ""):
            continue
        cell = shell and shell.compile.format_code_name(summary.filename)
        yield f"{' '.join(cell) if cell else summary.filename}, line {line}\n    {summary.line}"
