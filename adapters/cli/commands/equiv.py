"""`whilegen equiv`."""

from __future__ import annotations

from typing import Any

import click

from whilegen.reasoning import bisimilar

from ..arguments.programs import dialect_option, load_program
from ..arguments.values import to_names
from ..proving import announce, decide, prover_options

_OBSERVE_HINT = (
    "--observe none ignores final states, and --observe x,y compares just those variables"
)


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = list(args)  # Click forgets whether a FILE came before an `-e`.
        return super().parse_args(ctx, args)


@click.command("equiv", cls=_Command)
@click.argument("files", nargs=-1, metavar="LEFT RIGHT", type=click.Path(readable=False))
@click.option("-e", "texts", metavar="TEXT", multiple=True, help="A program, in place of a file.")
@dialect_option
@click.option(
    "--observe",
    default="all",
    metavar="all|none|x,y",
    callback=to_names,
    help="The variables in which final states must agree (default all).",
)
@prover_options
@click.pass_context
def command(
    ctx: click.Context,
    /,
    files: tuple[str, ...],
    texts: tuple[str, ...],
    as_json: bool,
    **options: Any,
) -> None:
    """Prove or refute that two programs are delay bisimilar.

    That is: on every input they do the same input and output in the same order, and then end in
    the same state, or both fail alike, or both hang. Exits with 0 for yes, 1 for no and 3 for
    unknown.

    \b
    Example:
      whilegen equiv -e 'input x; output x + x' -e 'input x; output 2 * x'
    """
    if len(files) + len(texts) != 2:
        raise click.UsageError("Give two programs, each a file or -e TEXT.")
    if files == ("-", "-"):
        raise click.UsageError("Only one program can come from standard input.")
    programs = [load_program(file) for file in files] + [load_program(None, it) for it in texts]
    words = ctx.meta["words"]
    if len(files) == 1 and any(word.startswith("-e") for word in words[: words.index(files[0])]):
        programs.reverse()
    left, right = programs
    verdict = decide(bisimilar, left=left, right=right, **options)
    only_final_states = verdict.counterexample and verdict.counterexample.differing
    announce(verdict, as_json, _OBSERVE_HINT if only_final_states else None)
