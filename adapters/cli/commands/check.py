"""`whilegen check`: errors and warnings, without running."""

from __future__ import annotations

from collections.abc import Sequence

import click

from whilegen import WhileError, WhileWarning
from whilegen.syntax import check

from ..arguments.options import set_option
from ..arguments.programs import each_source, given_dialect, read_source, sources_argument
from ..reporting.exits import Exit, exit_status
from ..reporting.json_text import to_json
from ..reporting.messages import report


@click.command("check")
@sources_argument
@set_option
@click.option("--strict", is_flag=True, help="Exit with status 1 if there is a warning.")
@click.option("--json", "as_json", is_flag=True, help="Print them as one JSON list.")
@click.pass_context
def command(
    ctx: click.Context,
    files: tuple[str, ...],
    text: str | None,
    state: dict[str, int],
    strict: bool,
    as_json: bool,
) -> None:
    """Report errors and warnings without running.

    One warning is of a variable that is read but never set. Name the ones that a run is given with
    --set. It prints nothing if all is well.

    The exit status is 2 if a file has an error, and otherwise 0, even with warnings.
    """
    found: list[dict[str, object]] = []

    def check_one(file: str | None) -> Exit:
        problems: Sequence[WhileError]
        try:
            problems = check(*read_source(file, text), given=state, dialect=given_dialect())
            status = Exit.FAILED if problems and strict else Exit.OK
        except WhileError as error:
            problems, status = [error], exit_status(error)
        for problem in problems:
            if as_json:
                found.append(_fields(problem, file))
            else:
                report(problem)
        return status

    status = each_source(files, check_one)
    if as_json:
        click.echo(to_json(found))
    ctx.exit(status)


def _fields(problem: WhileError, file: str | None) -> dict[str, object]:
    span = problem.span
    end_line, end_column = span.source.locate(span.end) if span else (None, None)
    return {
        "file": problem.filename or (click.format_filename(file) if file else "-e"),
        "line": problem.line,
        "column": problem.column,
        "end_line": end_line,
        "end_column": end_column,
        "severity": "warning" if isinstance(problem, WhileWarning) else "error",
        "message": problem.message,
        "hint": problem.hint,
    }
