"""`whilegen debug`: a debugger that steps backwards too."""

from __future__ import annotations

from typing import Any

import click

from ..arguments.programs import load_program, warn_of_unused
from ..interactive.debug_session import DebugSession
from ..interactive.dialogue import Options, dialogue_options


@click.command()
@dialogue_options
def command(**given: Any) -> None:
    """Step through a run, forwards and backwards.

    Commands come from the terminal or from a pipe: step, next, finish, continue, back, break,
    watch, print, set, where and more, which 'help' lists. When the program wants more input than
    --input gave, the next line of integers is that input.

    \b
    Examples:
      whilegen debug examples/sum.while
      printf 'step 4\\nback\\nstate\\n' | whilegen debug examples/sum.while --input 4
    """
    options = Options(**given)
    program = load_program(options.file, options.text)
    warn_of_unused(options.state, program)
    with options.start(program) as (machine, answers):
        DebugSession(machine, answers, options.state).converse()
