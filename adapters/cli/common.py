"""What the commands share: loading a program, the usual options, messages and exit statuses."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any, TextIO, TypeVar

import click

from whilegen import (
    InputError,
    MissingExtra,
    SnapshotError,
    WhileError,
    WhileSyntaxError,
    WhileWarning,
    parse,
)
from whilegen.syntax import (
    MAX_SOURCE_BYTES,
    Stmt,
    format_int,
    is_name,
    render_diagnostic,
)

from .. import wire
from ..result import Status
from .files import FileError, read_file

Command = TypeVar("Command", bound=Callable[..., Any])

MACHINE_ENGINES = ("auto", "native", "python")
REFERENCE_ENGINES = ("big-step", "small-step")


class Exit(IntEnum):
    OK = 0  # Returned, or yes.
    FAILED = 1  # The program or its input failed, or no.
    USAGE = 2  # Bad usage, an unreadable file or a syntax error.
    UNFINISHED = 3  # Waiting for input that ended, paused, or unknown.
    INTERRUPTED = 130


EXIT_FOR_STATUS: Mapping[Status, Exit] = {
    "returned": Exit.OK,
    "failed": Exit.FAILED,
    "waiting": Exit.UNFINISHED,
    "paused": Exit.UNFINISHED,
}


def exit_status(error: WhileError) -> Exit:
    """The status for an error that escapes a command."""
    unusable = isinstance(error, WhileSyntaxError | SnapshotError | MissingExtra | FileError)
    return Exit.USAGE if unusable else Exit.FAILED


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


def to_json(value: object) -> str:
    """`json.dumps` on one line, for integers of any length too."""
    import json

    if type(value) is int:
        return format_int(value)
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)}: {to_json(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(to_json, value))}]"
    return json.dumps(value)


def read_source(file: str | None, text: str | None) -> tuple[bytes, str]:
    """The bytes and the name of the program that FILE or `-e` gives."""
    if file is None and text is not None:
        return os.fsencode(text), "-e"
    if file is not None and text is None:
        name = "<stdin>" if file == "-" else click.format_filename(file)
        return read_file(file, MAX_SOURCE_BYTES), name
    raise click.UsageError(f"Give a FILE or -e TEXT{'' if file is None else ', not both'}.")


@contextmanager
def reporting_warnings() -> Iterator[None]:
    """Report every WhileWarning that is issued inside, whatever Python's filters say."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WhileWarning)
        try:
            yield
        finally:
            for warning in caught:
                if isinstance(warning.message, WhileWarning):
                    report(warning.message)


def load_program(file: str | None, text: str | None = None) -> Stmt:
    """The program that FILE or `-e` gives. Its warnings are reported, and its errors escape."""
    with reporting_warnings():
        return parse(*read_source(file, text))


def parse_values(text: str) -> list[int]:
    """The integers in an option's text, spelt as they may be in input."""
    decoder = wire.decoder("lines", None)
    values = []
    for item in (*decoder.feed(os.fsencode(text)), *decoder.finish()):
        if isinstance(item, wire.BadToken):
            raise InputError(item.problem)
        values.append(item)
    return values


def _to_inputs(ctx: click.Context, _: click.Parameter, texts: tuple[str, ...]) -> list[int] | None:
    try:
        return parse_values(" ".join(texts)) if texts else None
    except InputError as error:
        raise InputError(f"--input: {error}") from None


def _to_state(ctx: click.Context, _: click.Parameter, texts: tuple[str, ...]) -> dict[str, int]:
    state = {}
    for text in texts:
        for setting in re.split(r"[\s,;]+", re.sub(r"\s*:?=\s*", "=", text.strip())):
            name, _equals, value = setting.partition("=")
            if not is_name(name) or not value:
                raise click.BadParameter(f"expected NAME=INTEGER, found {text[:60]!r}")
            try:
                (state[name],) = parse_values(value)
            except (InputError, ValueError):
                raise click.BadParameter(f"{value[:60]!r} is not an integer") from None
    return state


def parse_count(text: str) -> int | None:
    """A whole number, also as 1,000,000 (as the commands print it), 1_000_000 or 1e6."""
    match = re.fullmatch(r"(\d{1,3}(?:[,_]\d{3}){1,30}|\d{1,99})(?:[eE](\d\d?))?", text)
    count: int | None = match and int(match[1].replace(",", "")) * 10 ** int(match[2] or 0)
    return count


def _count_value(text: str, least: int) -> int:
    count = parse_count(text)
    if count is None or count < least:
        raise click.BadParameter(f"expected a whole number, {least} or more, found {text[:60]!r}")
    return count


def count_option(flag: str, default: int, purpose: str) -> Callable[[Command], Command]:
    """An option that takes a whole number from 1 up."""
    return click.option(
        flag,
        default=str(default),
        callback=lambda ctx, option, text: _count_value(text, 1),
        metavar="N",
        help=f"{purpose} (default {default:,}).",
    )


def to_seconds(ctx: click.Context, option: click.Parameter, text: str) -> float:
    """The callback of an option that takes a length of time."""
    seconds: float = click.FLOAT(text, option, ctx)
    if not 0 < seconds < float("inf"):
        raise click.BadParameter(f"expected a number of seconds above 0, found {str(text)[:60]!r}")
    return seconds


def _to_steps(ctx: click.Context, _: click.Parameter, text: str | None) -> int | None:
    return None if text is None else _count_value(text, 0)


def _to_bits(ctx: click.Context, _: click.Parameter, text: str) -> int | None:
    return None if text.lower() == "none" else _count_value(text, 1)


text_option = click.option(
    "-e", "text", metavar="TEXT", help="The program itself, in place of FILE."
)


def program_argument(command: Command) -> Command:
    """FILE and `-e`, as the parameters `file` and `text`, for `load_program`."""
    file = click.argument("file", required=False, type=click.Path(readable=False))
    return file(text_option(command))


# As `inputs: list[int] | None`.
input_option = click.option(
    "--input",
    "inputs",
    metavar="VALUES",
    multiple=True,
    callback=_to_inputs,
    help='The input, as in "1 2 3".',
)

# As `state: dict[str, int]`.
set_option = click.option(
    "--set",
    "state",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_to_state,
    help="Start with a variable set. May be repeated.",
)

max_steps_option = click.option(
    "--max-steps", metavar="N", callback=_to_steps, help="Stop after N steps."
)

seed_option = click.option(
    "--seed", type=int, metavar="N", help="Make the random choices of ||| repeatable."
)

# As `mode: wire.Mode`.
io_option = click.option(
    "--io",
    "mode",
    type=click.Choice(wire.MODES),
    default="lines",
    help="lines (default): integers in, a value a line out. plain: nothing between the values "
    "that go out. bytes: each value is one byte, and the end of input reads -1.",
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def engine_option(*, reference: bool = False) -> Callable[[Command], Command]:
    """`--engine`: the machine's three and, if wanted, the two reference interpreters."""
    return click.option(
        "--engine",
        type=click.Choice(MACHINE_ENGINES + REFERENCE_ENGINES * reference),
        default="auto",
        help="What runs the program. auto (default) compiles the loops that are hot.",
    )


def max_int_bits_option(default: int | None) -> Callable[[Command], Command]:
    """`--max-int-bits`, as `max_int_bits: int | None`."""
    usual = "" if default is None else f" (default {default})"
    return click.option(
        "--max-int-bits",
        metavar="N",
        default=str(default),
        callback=_to_bits,
        help=f"Fail a step that makes an integer of more bits{usual}. 'none' lifts the limit.",
    )


def was_given(ctx: click.Context, parameter: str) -> bool:
    return ctx.get_parameter_source(parameter) != click.core.ParameterSource.DEFAULT
