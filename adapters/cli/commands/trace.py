"""`whilegen trace`: a row for each step, written as the run goes."""

from __future__ import annotations

import shutil
import sys

import click

from whilegen import Machine
from whilegen.syntax import MAX_INT_BITS

from ...streams import Writer
from ...views.stepping import Stepping
from ...views.traces.trace import TRACE_FORMATS, WIDE, TraceFormat, trace_lines
from ...wording import count
from ..arguments.options import (
    functions_option,
    input_option,
    max_int_bits_option,
    max_steps_option,
    seed_option,
    set_option,
)
from ..arguments.programs import load_program, program_argument, warn_of_unused
from ..interactive.replies import given_replies
from ..reporting.exits import EXIT_FOR_STATUS
from ..reporting.messages import note, report

_STEPS_ON_A_TERMINAL = 100
_STEPS_IN_A_DOCUMENT = 1000
_DOCUMENTS = ("latex", "latex-fragment", "svg")


@click.command()
@program_argument
@click.option(
    "--format",
    type=click.Choice(TRACE_FORMATS),
    default="table",
    help="table is the default. latex is the derivation sequence, as a whole document, and "
    "latex-fragment is the same for pasting.",
)
@input_option
@functions_option
@set_option
@max_steps_option
@seed_option
@max_int_bits_option(MAX_INT_BITS)
@click.pass_context
def command(
    ctx: click.Context,
    file: str | None,
    text: str | None,
    format: TraceFormat,
    inputs: list[int] | None,
    functions: str | None,
    state: dict[str, int],
    max_steps: int | None,
    seed: int | None,
    max_int_bits: int | None,
) -> None:
    """Show a run as a table, a row for each step.

    A row has the step's number, line, statement and event, what it changed, and the call that it
    is in. Without --input, input is read from standard input. Without --functions, the next input
    answers a host call. Without --max-steps, a trace stops after 100 steps on a terminal and after
    1,000 in LaTeX or SVG; otherwise it goes on as long as the run does.

    \b
    Examples:
      whilegen trace examples/sum.while --input "4 5 0"
      whilegen trace -e 'while true do x := x + 1' | head
      whilegen trace examples/echo.while --input "7 0" --format latex > echo.tex
    """
    program = load_program(file, text)
    warn_of_unused(state, program)
    machine = Machine(program, state, max_int_bits=max_int_bits)
    writer = Writer(sys.stdout, "bytes")  # In this mode, a string goes out as it is.
    replies = given_replies(inputs, functions, seed, max_int_bits, writer)
    budget = _default_budget(format, writer.on_terminal) if max_steps is None else max_steps
    steps = Stepping(machine, replies, budget)
    columns = shutil.get_terminal_size().columns if writer.on_terminal else WIDE
    try:
        for line in trace_lines(format, program, machine.state, steps, columns):
            writer.put(line)
    finally:
        writer.flush()
    after = f"after {count(machine.steps, 'step')}"
    if steps.error:
        report(steps.error)
    elif steps.status == "waiting":
        note(f"waiting {after}: the input has ended")
    elif steps.status == "paused" and max_steps is None:
        pager = "" if format in _DOCUMENTS else ", or pipe it to a pager"
        note(f"paused {after}: to see more, give --max-steps N{pager}")
    elif steps.status == "paused":
        note(f"paused {after}: --max-steps is spent")
    ctx.exit(EXIT_FOR_STATUS[steps.status])


def _default_budget(format: TraceFormat, on_terminal: bool) -> int | None:
    if on_terminal:
        return _STEPS_ON_A_TERMINAL
    return _STEPS_IN_A_DOCUMENT if format in _DOCUMENTS else None
