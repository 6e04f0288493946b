"""`%%while`: a cell that is a While program."""

from __future__ import annotations

import shlex
import sys
from keyword import iskeyword
from typing import Any

import click
from IPython.core.error import StdinNotImplementedError, UsageError

from whilegen import HostCallFailed, InputError, Machine, WhileError, parse
from whilegen.syntax import Extern, Stmt, render_diagnostic, walk

from .. import scripted
from ..cli.arguments.options import count_option, input_option, seed_option, set_option
from ..cli.arguments.programs import dialect_option, given_dialect, warn_of_unused
from ..cli.arguments.values import parse_values, to_seconds
from ..cli.reporting.messages import reporting_warnings
from ..driving import choice_source
from ..result import Result
from ..wording import count
from .display import output_line


@click.command("%%while")
@click.argument("name", required=False)
@input_option
@set_option
@dialect_option
@seed_option
@count_option("--max-steps", 10**9, "Pause after N steps")
@count_option("--max-outputs", 100_000, "Pause after N outputs")
@click.option(
    "--timeout",
    metavar="SECONDS",
    callback=lambda ctx, option, text: None if text is None else to_seconds(ctx, option, text),
    help="Pause after computing for so long.",
)
@click.option("--no-run", is_flag=True, help="Only keep the program as NAME.")
@click.pass_obj
def _command(
    given: tuple[str, dict[str, Any]], /, name: str | None, no_run: bool, **options: Any
) -> Result | None:
    """Run the cell as a While program, and keep that program in the Python variable NAME.

    Without --input, the notebook asks for each input. An extern calls the Python function of the
    same name.
    """
    cell, namespace = given
    if name is not None and (not name.isidentifier() or iskeyword(name)):
        raise click.BadParameter(f"{name!r} is not a Python name", param_hint="NAME")
    state = options.pop("state")
    with reporting_warnings(_warn):  # The first line is the magic's own.
        program = parse(
            "\n" + cell, "<cell>", dialect=given_dialect(), given=None if no_run else state
        )
    warn_of_unused(state, program, _warn)
    if name is not None:
        namespace[name] = program
    if no_run:
        return None
    machine = Machine(program, state)
    try:
        return _run(machine, _functions(program, namespace), **options)
    except KeyboardInterrupt:  # The usual end of an endless loop: it needs no frames of ours.
        span = machine.statement.span if machine.statement else None
        raise WhileError(f"interrupted after {count(machine.steps, 'step')}", span) from None


def register(shell: Any) -> None:
    def magic(line: str, cell: str) -> object:
        try:
            with _command.make_context("%%while", _words(line), obj=(cell, shell.user_ns)) as ctx:
                return _command.invoke(ctx)
        except click.ClickException as error:
            raise UsageError(error.format_message()) from None
        except click.exceptions.Exit:  # After --help.
            return None

    magic.__doc__ = _command.get_help(click.Context(_command, info_name="%%while"))
    shell.register_magic_function(magic, "cell", "while")


def _words(line: str) -> list[str]:
    try:
        return shlex.split(line)
    except ValueError as error:
        raise click.UsageError(f"{error}.") from None


def _warn(warning: WhileError) -> None:
    print(render_diagnostic(warning), file=sys.stderr)


def _functions(program: Stmt, namespace: dict[str, Any]) -> dict[str, Any]:
    externs = [node for node in walk(program) if isinstance(node, Extern)]
    for it in externs:
        if not callable(namespace.get(it.name)):
            problem = f"the notebook has no function '{it.name}'"
            raise HostCallFailed(problem, it.span, "define it in a Python cell first")
    return {it.name: namespace[it.name] for it in externs}


def _run(
    machine: Machine,
    functions: dict[str, Any],
    inputs: list[int] | None,
    seed: int | None,
    max_steps: int,
    max_outputs: int,
    timeout: float | None,
) -> Result:
    outputs: list[int | str] = []
    sides, values = choice_source(None, seed), inputs or []
    while True:
        result = scripted.run(
            machine.resume(max_steps - machine.steps),
            values,
            choices=sides,
            functions=functions,
            timeout=timeout,
            max_outputs=max_outputs - len(outputs),
        )
        outputs += result.outputs
        may_ask = result.status == "waiting" and inputs is None
        if not (may_ask and (values := _ask(result.outputs))):
            return result._replace(outputs=outputs, steps=machine.steps)


def _ask(said: list[int | str]) -> list[int]:
    """No values if the answer is empty, or if nobody is there to ask."""
    prompt = "".join(f"{output_line(value)}\n" for value in said[-40:]) + "input: "
    while True:
        try:
            return parse_values(input(prompt))
        except (EOFError, StdinNotImplementedError):
            return []
        except InputError as error:
            prompt = f"{error.message}\ninput: "
