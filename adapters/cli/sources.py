"""For the commands that take any number of programs, and go on past one that is wrong."""

from __future__ import annotations

from collections.abc import Callable

import click

from whilegen import WhileError

from .common import Command, Exit, exit_status, report, text_option


def sources_argument(command: Command) -> Command:
    """FILE... and `-e`, as the parameters `files` and `text`."""
    files = click.argument("files", metavar="[FILE]...", nargs=-1, type=click.Path(readable=False))
    return files(text_option(command))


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
