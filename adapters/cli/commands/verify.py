"""`whilegen verify`."""

from __future__ import annotations

from typing import Any

import click

from whilegen.reasoning import verify

from ..arguments.programs import load_program, program_argument
from ..proving import announce, decide, prover_options


@click.command("verify")
@program_argument
@prover_options
def command(file: str | None, text: str | None, as_json: bool, **options: Any) -> None:
    """Prove or refute that no run fails an assertion or divides by zero.

    The answer holds for every input and every choice that the program's `assume`s allow, over
    unbounded integers. A loop may carry a hint, as in `while c invariant I do S`, which is checked.
    Exits with 0 for yes, 1 for no and 3 for unknown.

    \b
    Example:
      whilegen verify -e 'input n; while i < n do i := i + 1; assert i == n'
    """
    announce(decide(verify, program=load_program(file, text), **options), as_json)
