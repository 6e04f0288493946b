"""Lines, errors and warnings on standard error."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

import click

from whilegen import WhileError, WhileWarning
from whilegen.syntax import render_diagnostic


def use_color(stream: TextIO | None) -> bool:
    wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return wanted and stream is not None and stream.isatty()


def note(text: str) -> None:
    """A line on standard error. If that is gone, the exit status must still tell the truth."""
    with suppress(OSError):
        click.echo(text, err=True, color=True)


def end_interrupted_line() -> None:
    """A terminal shows ^C, and leaves the cursor after it."""
    if sys.stderr is not None and sys.stderr.isatty():
        note("")


def report(problem: WhileError) -> None:
    """An error or a warning on standard error, with its source line if it has one."""
    note(render_diagnostic(problem, color=use_color(sys.stderr)))


@contextmanager
def reporting_warnings(tell: Callable[[WhileError], None] = report) -> Iterator[None]:
    """Report every WhileWarning that is issued inside, whatever Python's filters say."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WhileWarning)
        try:
            yield
        finally:
            for warning in caught:
                if isinstance(warning.message, WhileWarning):
                    tell(warning.message)
