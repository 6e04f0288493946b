"""`whilegen fmt`: the canonical spelling."""

from __future__ import annotations

import sys
import warnings

import click

from whilegen import WhileWarning, parse
from whilegen.syntax import printable, reformat

from ..arguments.programs import each_source, given_dialect, read_source, sources_argument
from ..files import FileError, write_atomically
from ..reporting.exits import Exit
from ..reporting.messages import note, reporting_warnings


@click.command("fmt")
@sources_argument
@click.option("--write", is_flag=True, help="Rewrite each FILE, in UTF-8, instead of printing it.")
@click.option("--check", is_flag=True, help="Print nothing; exit with status 1 if it would change.")
@click.pass_context
def command(
    ctx: click.Context, files: tuple[str, ...], text: str | None, write: bool, check: bool
) -> None:
    """Print a program in the canonical spelling.

    Comments and meaning are kept, and a second run changes nothing. A declaration that does
    nothing becomes a comment. A file with a syntax error is left as it is. What --dialect says is
    written into the program, so the result is read without it.
    """
    if write and check:
        raise click.UsageError("Give --write or --check, not both.")
    if write and (text is not None or "-" in files):
        raise click.UsageError("--write needs a FILE to rewrite.")
    if len(files) > 1 and not (write or check):
        raise click.UsageError("Give one FILE to print, or several with --write or --check.")

    def format_one(file: str | None) -> Exit:
        old, name = read_source(file, text)
        with reporting_warnings():
            new = reformat(old, name, dialect=given_dialect()).encode()
        if not (write or check):
            _show(new)
        elif new != (old if file else old.removesuffix(b"\n") + b"\n"):
            if check:
                note(f"would reformat {printable(name)}")
                return Exit.FAILED
            assert file is not None
            _check_same_program(old, new, name)
            write_atomically(file, new)
            note(f"reformatted {printable(name)}{_conversion(old)}")
        return Exit.OK

    ctx.exit(each_source(files, format_one))


def _show(formatted: bytes) -> None:
    """A pipe gets the text exactly. A terminal gets no control character from a comment."""
    if sys.stdout and sys.stdout.isatty():
        rows = formatted.decode().expandtabs().split("\n")
        formatted = "\n".join(map(printable, rows)).encode()
    click.echo(formatted, nl=False)


def _conversion(old: bytes) -> str:
    """A code page is only ever a guess, so the user is told when it is acted on."""
    is_utf8 = old.decode(errors="replace").encode() == old
    return "" if is_utf8 or 0 in old else " (read as Windows-1252, and now UTF-8)"


def _check_same_program(old: bytes, new: bytes, name: str) -> None:
    """The last defence of a user's file. Indenting can, for one, take it past the size limit."""
    with warnings.catch_warnings(action="ignore", category=WhileWarning):
        if parse(new, f"{name}, once formatted,") != parse(old, dialect=given_dialect()):
            raise FileError(f"'{name}' is left as it is: formatting would change its meaning")
