"""`whilegen derive`: the big-step derivation tree of a run."""

from __future__ import annotations

import sys

import click

from whilegen import Machine, OutOfSteps
from whilegen.syntax import MAX_INT_BITS

from ...streams import Writer
from ...views.derivations.derivation import (
    DEPTH,
    DERIVATION_FORMATS,
    MAX_STEPS,
    ROUNDS,
    DerivationFormat,
    InputEnded,
    derive_run,
)
from ...wording import count
from ..arguments.options import (
    count_option,
    functions_option,
    input_option,
    max_int_bits_option,
    seed_option,
    set_option,
)
from ..arguments.programs import load_program, program_argument, warn_of_unused
from ..interactive.replies import given_replies
from ..reporting.exits import Exit
from ..reporting.messages import note


@click.command()
@program_argument
@click.option(
    "--format",
    type=click.Choice(DERIVATION_FORMATS),
    default="text",
    help="text is the default. latex is a whole document, and latex-fragment is for pasting.",
)
@input_option
@functions_option
@set_option
@count_option("--rounds", ROUNDS, "Show the first N rounds of each loop")
@count_option("--depth", DEPTH, "Show the bodies of calls up to N deep")
@count_option("--max-steps", MAX_STEPS, "Give up after N steps")
@seed_option
@max_int_bits_option(MAX_INT_BITS)
@click.pass_context
def command(
    ctx: click.Context,
    /,
    file: str | None,
    text: str | None,
    format: DerivationFormat,
    inputs: list[int] | None,
    functions: str | None,
    state: dict[str, int],
    seed: int | None,
    max_int_bits: int | None,
    **bounds: int,
) -> None:
    """Draw the big-step derivation tree of a run.

    Each judgement has its rule and its events. Only a run that returns has a derivation. Without
    --input, input is read from standard input.

    \b
    Examples:
      whilegen derive examples/sum.while --input "4 0"
      whilegen derive examples/factorial.while --input 3 --format svg > factorial.svg
    """
    program = load_program(file, text)
    warn_of_unused(state, program)
    machine = Machine(program, state, max_int_bits=max_int_bits)
    replies = given_replies(inputs, functions, seed, max_int_bits, Writer(sys.stdout, "bytes"))
    try:
        drawn = derive_run(machine, replies, **bounds)
    except InputEnded as error:
        note(f"{error}, and only a run that returns has a derivation")
        ctx.exit(Exit.UNFINISHED)
    except OutOfSteps:
        steps = count(machine.steps, "step")
        note(f"paused after {steps}: only a run that returns has a derivation; raise --max-steps")
        ctx.exit(Exit.UNFINISHED)
    click.echo(drawn.render(format).encode(), nl=False)
