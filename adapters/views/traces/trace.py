"""A run as a table of its steps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, TypeAlias, get_args

from whilegen import Machine, State
from whilegen.syntax import MAX_INT_BITS, Stmt, printable

from ...driving import check_choice, check_count, choice_source
from ...functions import Functions
from ...result import Result
from ...wording import count
from ..stepping import Replies, Step, Stepping
from ..tex import document
from .latex import latex_lines
from .svg import trace_svg
from .tables import csv_rows, html_table, jsonl_rows, text_rows

TraceFormat: TypeAlias = Literal["table", "jsonl", "csv", "latex", "latex-fragment", "svg"]
TRACE_FORMATS: tuple[TraceFormat, ...] = get_args(TraceFormat)

WIDE = 150  # The columns of a table that no terminal bounds.

_DISPLAYED_STEPS = 200


def trace_lines(
    format: TraceFormat, program: Stmt, state: State, steps: Iterable[Step], columns: int = WIDE
) -> Iterator[str]:
    """The text of a trace, a piece for each step as it comes."""
    check_choice("the format", format, TRACE_FORMATS)
    if format == "table":
        return text_rows(program, steps, columns)
    if format == "latex":
        return document(latex_lines(program, state, steps))
    if format == "latex-fragment":
        return latex_lines(program, state, steps)
    if format == "svg":
        return iter([trace_svg(program, steps)])
    return jsonl_rows(program, steps) if format == "jsonl" else csv_rows(program, steps)


class Trace:
    """What `trace` returns: the `steps` taken, and the `result` that `scripted.run` would give.

    It prints as a table, and displays as one in Jupyter.
    """

    def __init__(self, stepping: Stepping) -> None:
        machine = stepping.machine
        self._start = machine.program, machine.state
        self.steps: list[Step] = list(stepping)
        outputs = [it.value for it in self.steps if it.event == "out" and it.value is not None]
        self.result = Result(stepping.status, outputs, machine.steps, machine.state, stepping.error)

    def render(self, format: TraceFormat = "table") -> str:
        """What `whilegen trace --format` prints."""
        return "".join(trace_lines(format, *self._start, self.steps))

    def __str__(self) -> str:
        return self.render() + self._ending()

    def __repr__(self) -> str:
        return f"<Trace: {self._ending()}>"

    def _repr_html_(self) -> str:
        caption = self._ending()
        if len(self.steps) > _DISPLAYED_STEPS:
            caption += f"; the first {_DISPLAYED_STEPS} are shown, and print() shows all"
        return html_table(self._start[0], self.steps[:_DISPLAYED_STEPS], caption)

    def _ending(self) -> str:
        status, steps, error = self.result.status, self.result.steps, self.result.error
        reason = f": {printable(str(error))}" if error else ""
        return f"{status} after {count(steps, 'step')}{reason}"


def trace(
    program: Stmt,
    state: Mapping[str, int] | None = None,
    inputs: Iterable[int] = (),
    *,
    choices: Iterable[int] | None = None,
    seed: int | None = None,
    functions: Functions | None = None,
    max_steps: int = 1000,
    max_int_bits: int | None = MAX_INT_BITS,
) -> Trace:
    """Run a program for at most `max_steps` steps, and keep each one.

    `inputs`, `choices`, `seed` and `functions` are those of `scripted.run`, and as there a failed
    step is told in the result. Without `functions`, the next input answers a host call.
    """
    check_count("max_steps", max_steps, 0)
    machine = Machine(program, state, max_int_bits=max_int_bits)
    replies = Replies(iter(inputs), choice_source(choices, seed), functions)
    return Trace(Stepping(machine, replies, max_steps))
