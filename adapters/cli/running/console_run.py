"""What `run` and `resume` share: their options, the run itself, and the account of it."""

from __future__ import annotations

import io
import os
import sys
import time
from collections.abc import Mapping
from contextlib import nullcontext
from typing import IO, Any, NamedTuple

import click

from whilegen import HostCallFailed, Machine, OutOfTime, Resumption, RunError
from whilegen.syntax import Output, Span, Stmt, format_int, is_temporary, printable, variables, walk

from ... import console, wire
from ...driving import choice_source
from ...functions import import_functions
from ...result import Result
from ...streams import Reader, RewindingReader, Writer
from ...wording import count
from ..arguments.options import (
    Command,
    functions_option,
    io_option,
    json_option,
    max_steps_option,
    seed_option,
)
from ..arguments.values import to_seconds
from ..files import FileError, check_writable, write_atomically
from ..reporting.exits import EXIT_FOR_STATUS, Exit
from ..reporting.figures import format_rate, format_seconds
from ..reporting.json_text import to_json
from ..reporting.messages import end_interrupted_line, note, report
from .interrupts import Interrupt
from .stdin import Stdin

_UNREAD_SHOWN = 20


class Options(NamedTuple):
    engine: str
    input_texts: tuple[str, ...]
    mode: wire.Mode
    max_steps: int | None
    timeout: float | None
    functions: str | None
    seed: int | None
    show_state: bool
    stats: bool
    as_json: bool
    save: str | None


def console_options(command: Command) -> Command:
    """Every field of `Options` but the engine."""
    options = [
        click.option(
            "--input",
            "input_texts",
            multiple=True,
            metavar="VALUES",
            help='Read this, as in "1 2 3", in place of standard input.',
        ),
        io_option,
        max_steps_option,
        click.option(
            "--timeout",
            metavar="S",
            callback=lambda ctx, option, text: (
                None if text is None else to_seconds(ctx, option, text)
            ),
            help="Stop after S seconds, waiting included.",
        ),
        functions_option,
        seed_option,
        click.option("--state", "show_state", is_flag=True, help="Print the variables at the end."),
        click.option("--stats", is_flag=True, help="Tell the steps, time and tiers."),
        json_option,
        click.option(
            "--save",
            metavar="SNAPSHOT",
            type=click.Path(readable=False),
            help="Save the run where it stops, by Ctrl-C too, for 'whilegen resume'.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def how_to_resume(path: str) -> str:
    import shlex

    return f"saved: go on with  whilegen resume {printable(shlex.quote(path))}"


class ConsoleRun:
    """One run on standard input and output. `machine` is None on a reference interpreter."""

    def __init__(self, program: Stmt, machine: Machine | None, options: Options) -> None:
        if sys.stdout is None:
            raise FileError("standard output is closed")
        self._program = program
        self._machine = machine
        self._options = options
        self._interrupt = Interrupt()
        self._writer = Writer(None if options.as_json else sys.stdout, options.mode)
        bits = machine.max_int_bits if machine else None
        self._stdin = Stdin(self._interrupt, exact=options.save is not None)
        reader = Reader if options.save is None else RewindingReader
        self._reader = reader(self._input(), options.mode, bits, self._writer, sys.stderr, report)

    def _input(self) -> IO[Any] | None:
        if self._options.input_texts:
            separator = "" if self._options.mode == "bytes" else "\n"
            return io.BytesIO(os.fsencode(separator.join(self._options.input_texts)))
        stdin: Any = self._stdin
        return stdin if sys.stdin else None

    def run(self, resumption: Resumption) -> Exit:
        options, machine = self._options, self._machine
        if options.save == "-":
            raise click.UsageError("--save needs a file: standard output is the program's.")
        if options.save is not None:
            check_writable(options.save)
        has_account = options.save or options.as_json or options.stats or options.show_state
        with self._interrupt.handling() if has_account else nullcontext():
            started = time.perf_counter()
            with self._interrupt.after(options.timeout, may_abandon=options.save is None):
                result = self._drive(resumption)
            seconds = time.perf_counter() - started - self._reader.seconds_waited
            self._save()
        interrupted = result.status == "paused" and self._interrupt.cause == "interrupt"
        self._print_values(result)
        self._explain(result, interrupted=interrupted)
        if options.stats:
            tiers = machine.steps_by_tier if machine else {options.engine: result.steps}
            note(_statistics(result.steps, tiers, seconds))
        return Exit.INTERRUPTED if interrupted else EXIT_FOR_STATUS[result.status]

    def _drive(self, resumption: Resumption) -> Result:
        sides, place = choice_source(None, self._options.seed), self._options.functions
        functions = None if place is None else import_functions(place)
        try:
            result = console.drive(
                resumption, self._reader, self._writer, sides, self._interrupt, functions
            )
        except BrokenPipeError:  # Ctrl-C ends the readers in a pipeline too, maybe first.
            self._save()
            raise
        finally:
            if self._stdin.peeked and isinstance(self._reader, RewindingReader):
                self._stdin.take(self._reader.rewind())
        cause = result.error and result.error.__cause__
        if isinstance(cause, OutOfTime) and self._interrupt.cause == "time":
            raise cause  # It was thrown into a host function, which is not to blame.
        if isinstance(result.error, HostCallFailed) and place is None:
            result.error.hint = "give it with --functions MODULE:NAME"
        if self._machine is None:
            return result
        if isinstance(result.error, RunError) and not result.error.span:
            result.error.span = self._position()
        return result._replace(steps=self._machine.steps, state=self._machine.state)

    def _position(self) -> Span | None:
        statement = self._machine.statement if self._machine else None
        return statement.span if statement else None

    def _save(self) -> None:
        if self._machine and self._options.save is not None:
            write_atomically(self._options.save, self._machine.snapshot())

    def _print_values(self, result: Result) -> None:
        state: Mapping[str, int] = result.state or {}
        text = ""
        if self._options.as_json:
            fields = result._asdict() | {"error": result.error and str(result.error)}
            if result.status == "paused" and self._options.timeout is not None:
                fields["reason"] = self._interrupt.cause or "steps"
            text = to_json(fields) + "\n"
        elif self._options.show_state or (result.status == "returned" and self._is_silent()):
            written = (name for name in variables(self._program) if not is_temporary(name))
            names = dict.fromkeys([*written, *state])
            text = "".join(f"{name} = {format_int(state.get(name, 0))}\n" for name in names)
        if self._writer.mid_line and (text or self._writer.on_terminal):
            text = "\n" + text
        if text:
            click.echo(text.encode(), nl=False)

    def _is_silent(self) -> bool:
        return not any(isinstance(node, Output) for node in walk(self._program))

    def _explain(self, result: Result, *, interrupted: bool) -> None:
        span = self._position()
        place = f" at {printable(str(span))}" if span else ""
        after = f"after {count(result.steps, 'step')}"
        if result.error:
            report(result.error)
        elif interrupted:
            end_interrupted_line()
            note(f"interrupted{place} {after}")
        elif result.status == "paused":
            limit = "--timeout" if self._interrupt.cause else "--max-steps"
            note(f"paused{place} {after}: {limit} is spent")
        elif result.status == "waiting":
            note(f"waiting{place} {after}: the input has ended")
        if self._options.save is not None and result.status != "returned":
            self._explain_resuming(self._options.save)

    def _explain_resuming(self, path: str) -> None:
        mode = "" if self._options.mode == "lines" else f" --io {self._options.mode}"
        note(how_to_resume(path) + mode)
        unread = self._reader.leftovers()
        if unread:
            shown = [format_int(item) if isinstance(item, int) else "?" for item in unread]
            listed = " ".join(shown[:_UNREAD_SHOWN]) + " ..." * (len(shown) > _UNREAD_SHOWN)
            note(f"the run has not taken this input, so give it again: {listed}")


def _statistics(total: int, work: Mapping[str, int], seconds: float) -> str:
    steps = sum(work.values())
    busiest = sorted(work.items(), key=lambda pair: -pair[1])
    tiers = ", ".join(f"{tier} {count:,}" for tier, count in busiest if count)
    earlier = "" if steps == total else f", and {total - steps:,} before the snapshot"
    return (
        f"steps  {steps:,}{earlier}\n"
        f"time   {format_seconds(seconds)}\n"
        f"speed  {format_rate(steps / max(seconds, 1e-9))} steps a second\n"
        f"tiers  {tiers or 'none'}"
    )
