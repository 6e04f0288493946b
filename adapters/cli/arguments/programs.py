"""The program that a command is given as FILE or `-e`: naming it, and loading it."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection

import click

from whilegen import WhileError, WhileWarning, parse
from whilegen.syntax import MAX_SOURCE_BYTES, Stmt, arrays, variables

from ..files import read_file
from ..reporting.exits import Exit, exit_status
from ..reporting.messages import report, reporting_warnings
from .options import Command

text_option = click.option(
    "-e", "text", metavar="TEXT", help="The program itself, in place of FILE."
)


def _keep_dialect(ctx: click.Context, option: click.Parameter, names: tuple[str, ...]) -> None:
    ctx.meta["dialect"] = dialect = ",".join(names)
    try:
        if dialect:
            parse("", dialect=dialect)
    except WhileError as error:
        raise click.BadParameter(f"{error.message}: {error.hint}") from None


dialect_option = click.option(
    "--dialect",
    metavar="NAMES",
    multiple=True,
    expose_value=False,
    is_eager=True,  # Other options hold expressions.
    callback=_keep_dialect,
    help="Read programs as a course means them: any of naturals, run-on and exclusive.",
)


def given_dialect() -> str:
    """What `dialect_option` was given, for the command that this thread is running."""
    return str(click.get_current_context().meta.get("dialect", ""))


def program_argument(command: Command) -> Command:
    """FILE and `-e`, as the parameters `file` and `text`, and `--dialect`, for `load_program`."""
    file = click.argument("file", required=False, type=click.Path(readable=False))
    return file(text_option(dialect_option(command)))


def sources_argument(command: Command) -> Command:
    """FILE... and `-e`, as the parameters `files` and `text`, and `--dialect`."""
    files = click.argument("files", metavar="[FILE]...", nargs=-1, type=click.Path(readable=False))
    return files(text_option(dialect_option(command)))


def read_source(file: str | None, text: str | None) -> tuple[bytes, str]:
    """The bytes and the name of the program that FILE or `-e` gives."""
    if file is None and text is not None:
        return os.fsencode(text), "-e"
    if file is not None and text is None:
        name = "<stdin>" if file == "-" else click.format_filename(file)
        return read_file(file, MAX_SOURCE_BYTES), name
    raise click.UsageError(f"Give a FILE or -e TEXT{'' if file is None else ', not both'}.")


def load_program(
    file: str | None,
    text: str | None = None,
    tell: Callable[[WhileError], None] = report,
    *,
    dialect: str | None = None,
    given: Collection[str] | None = None,
) -> Stmt:
    """The program that FILE or `-e` gives. Its warnings are reported, and its errors escape.

    `dialect` is the command's by default. With `given`, any other name must be set somewhere.
    """
    dialect = given_dialect() if dialect is None else dialect
    with reporting_warnings(tell):
        return parse(*read_source(file, text), dialect=dialect, given=given)


def each_source(files: tuple[str, ...], handle: Callable[[str | None], Exit]) -> Exit:
    """Handle each file, or None if there is none, and give the worst status."""
    worst = Exit.OK
    for file in files or (None,):
        try:
            worst = max(worst, handle(file))
        except WhileError as error:
            report(error)
            worst = max(worst, exit_status(error))
    return worst


def warn_of_unused(
    names: Collection[str], program: Stmt, tell: Callable[[WhileError], None] = report
) -> None:
    """A `--set` that the program never looks at is probably a typo."""
    if not names:
        return
    known = {"variable": variables(program), "array": arrays(program)}
    for name, bracket in dict.fromkeys(name.partition("[")[:2] for name in names):
        kind = "array" if bracket else "variable"
        if name in known[kind]:
            continue
        same = [other for other in known[kind] if other.casefold() == name.casefold()]
        hint = f"did you mean '{same[0]}'?" if same else None
        if name in known["array"]:
            hint = f"it is an array: write {name}[0]=5 or {name}=[5,6,7]"
        elif name in known["variable"]:
            hint = f"it is an integer: write {name}=5"
        tell(WhileWarning(f"--set: the program has no {kind} '{name}'", hint=hint))
