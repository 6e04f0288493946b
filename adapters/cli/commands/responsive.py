"""`whilegen responsive`."""

from __future__ import annotations

import click

from whilegen.reasoning import responsive

from ..arguments.programs import load_program, program_argument
from ..proving import announce, progress_line, prover_options


@click.command("responsive")
@program_argument
@prover_options
def command(
    file: str | None,
    text: str | None,
    state: dict[str, int],
    any_state: bool,
    timeout: float,
    as_json: bool,
) -> None:
    """Prove or refute that a program always comes to input, output or its end.

    The answer holds for every input and every choice, over unbounded integers. Exits with 0 for
    yes, 1 for no and 3 for unknown.

    \b
    Example:
      whilegen responsive -e 'input n; while n != 0 do n := n - 1'
    """
    program = load_program(file, text)
    with progress_line(timeout) as progress:
        verdict = responsive(
            program, state, any_state=any_state, timeout=timeout, progress=progress
        )
    announce(verdict, as_json)
