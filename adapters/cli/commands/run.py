"""`whilegen run`."""

from __future__ import annotations

from typing import Any

import click

from whilegen.syntax import MAX_INT_BITS

from ..arguments.options import (
    engine_option,
    max_int_bits_option,
    max_memory_option,
    set_option,
    was_given,
)
from ..arguments.programs import load_program, program_argument, warn_of_unused
from ..files import is_same_file
from ..running.console_run import ConsoleRun, Options, console_options
from ..running.engines import REFERENCE_ENGINES, start

_EPILOG = """\b
Examples:
  whilegen run examples/sum.while --input "1 2 3 0"
  whilegen run -e 'y := x * x' --set x=12
  whilegen run examples/collatz.while --engine native --stats
  whilegen run examples/collatz.while --max-steps 1000 --save run.snapshot
"""


@click.command(epilog=_EPILOG)
@program_argument
@set_option
@engine_option(reference=True)
@max_int_bits_option(MAX_INT_BITS)
@max_memory_option("1G")
@console_options
@click.pass_context
def command(
    ctx: click.Context,
    /,
    file: str | None,
    text: str | None,
    state: dict[str, int],
    max_int_bits: int | None,
    max_memory: int | None,
    **rest: Any,
) -> None:
    """Run a program on the console.

    A program with no output statement prints its final state. The engines big-step and small-step
    are the paper's interpreters: slow, with no limit on integers or memory, and they cannot be
    saved.
    """
    options = Options(**rest)
    if options.engine in REFERENCE_ENGINES:
        if was_given(ctx, "max_int_bits") and max_int_bits is not None:
            raise _needs_machine("--max-int-bits", f"{options.engine} has no limits")
        if was_given(ctx, "max_memory") and max_memory is not None:
            raise _needs_machine("--max-memory", f"{options.engine} has no limits")
        if options.save is not None:
            raise _needs_machine("--save", f"a run of {options.engine} cannot be saved")
    program = load_program(file, text, given=state)
    if file and options.save and is_same_file(file, options.save):
        raise click.UsageError("--save would overwrite the program itself.")
    warn_of_unused(state, program)
    machine, resumption = start(
        program, state, options.engine, options.max_steps, max_int_bits, max_memory=max_memory
    )
    ctx.exit(ConsoleRun(program, machine, options).run(resumption))


def _needs_machine(option: str, reason: str) -> click.UsageError:
    return click.UsageError(f"{option} needs --engine auto, native or python: {reason}.")
