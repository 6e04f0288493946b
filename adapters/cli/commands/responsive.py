"""`whilegen responsive`."""

from __future__ import annotations

from typing import Any

import click

from whilegen.reasoning import responsive

from ..arguments.programs import load_program, program_argument
from ..proving import announce, decide, prover_options


@click.command("responsive")
@program_argument
@prover_options
def command(file: str | None, text: str | None, as_json: bool, **options: Any) -> None:
    """Prove or refute that a program always comes to input, output or its end.

    The answer holds for every input and every choice, over unbounded integers. Exits with 0 for
    yes, 1 for no and 3 for unknown.

    \b
    Example:
      whilegen responsive -e 'input n; while n != 0 do n := n - 1'
    """
    announce(decide(responsive, program=load_program(file, text), **options), as_json)
