"""`whilegen check`: errors and warnings, without running."""

from __future__ import annotations

import click

from whilegen.syntax import check

from ..arguments.options import set_option
from ..arguments.programs import each_source, read_source, sources_argument
from ..reporting.exits import Exit
from ..reporting.messages import report


@click.command("check")
@sources_argument
@set_option
@click.option("--strict", is_flag=True, help="Exit with status 1 if there is a warning.")
@click.pass_context
def command(
    ctx: click.Context,
    files: tuple[str, ...],
    text: str | None,
    state: dict[str, int],
    strict: bool,
) -> None:
    """Report errors and warnings without running.

    Besides what `run` would report, this warns of a variable that is read but never set. Name the
    ones that a run is given with --set. It prints nothing if all is well.

    The exit status is 2 if a file has an error, and otherwise 0, even with warnings.
    """

    def check_one(file: str | None) -> Exit:
        warnings = check(*read_source(file, text), given=state)
        for warning in warnings:
            report(warning)
        return Exit.FAILED if warnings and strict else Exit.OK

    ctx.exit(each_source(files, check_one))
