"""Runs a resumption on standard input and output, or on any other pair of blocking streams."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import IO, Any

from whilegen import (
    Choose,
    Delay,
    HostCall,
    In,
    InputError,
    Out,
    OutOfSteps,
    Resumption,
    RunError,
    interrupt,
    withdraw,
)
from whilegen.syntax import MAX_INT_BITS

from . import wire
from .driving import check_resumption, choice_source, not_an_event
from .functions import Functions, answer, check_functions
from .result import Result, ended, failed
from .streams import Reader, Writer

__all__ = ["Console", "Result", "run"]


class Console:
    """A pair of streams, binary or text, on which resumptions run one after another.

    Input is read ahead, and what one run leaves is there for the next. `io` is "lines", "plain" or
    "bytes". `|||` takes a random side, which `seed` makes repeatable. `max_int_bits` bounds the
    length of an input token. `functions` answer the calls of an `extern`. The streams are never
    closed.
    """

    def __init__(
        self,
        stdin: IO[Any] | None = None,
        stdout: IO[Any] | None = None,
        *,
        io: wire.Mode = "lines",
        seed: int | None = None,
        max_int_bits: int | None = MAX_INT_BITS,
        functions: Functions | None = None,
    ) -> None:
        check_functions(functions)
        self._functions = functions
        self._writer = Writer(stdout or sys.stdout, io)
        self._reader = Reader(stdin or sys.stdin, io, max_int_bits, self._writer, sys.stderr)
        self._sides = choice_source(None, seed)

    def run(self, resumption: Resumption) -> Result:
        """Drive a resumption until it returns, fails, spends its budget or outlasts the input.

        Outputs are written and not kept, so the result lists none. On a terminal there is a prompt,
        and a typo is asked again; elsewhere a typo fails the run with InputError. An empty cell,
        as in `5,,6`, is skipped with a WhileWarning.

        The resumption is always closed, and its output flushed. KeyboardInterrupt, ProtocolError
        and the streams' own errors escape.
        """
        return drive(resumption, self._reader, self._writer, self._sides, Pause(), self._functions)


def run(
    resumption: Resumption,
    stdin: IO[Any] | None = None,
    stdout: IO[Any] | None = None,
    *,
    io: wire.Mode = "lines",
    seed: int | None = None,
    max_int_bits: int | None = MAX_INT_BITS,
    functions: Functions | None = None,
) -> Result:
    """Run one resumption on a `Console` of its own."""
    console = Console(
        stdin, stdout, io=io, seed=seed, max_int_bits=max_int_bits, functions=functions
    )
    return console.run(resumption)


class Pause:
    """A signal handler sets `wanted`, and `drive` stops before it takes another event."""

    wanted = False


class Paused(Exception):
    """What an input stream raises, having read nothing, when a pause ends its wait."""


def drive(
    resumption: Resumption,
    reader: Reader,
    writer: Writer,
    sides: Iterator[int],
    pause: Pause,
    functions: Functions | None,
) -> Result:
    check_resumption(resumption)
    outputs, steps = writer.kept, 0
    reply: int | None = None
    is_batched = writer.attach(resumption)
    try:
        while True:
            try:
                event = resumption.send(reply)
            except (StopIteration, OutOfSteps, RunError) as stop:
                return ended(stop, outputs, steps)
            reply = None
            try:
                if pause.wanted:
                    raise Paused
                if type(event) is Delay:
                    if is_batched:
                        writer.collect()
                    writer.flush_if_due()
                    steps += event.steps
                    continue
                if type(event) is Out:
                    writer.put(event.value)
                elif type(event) is In:
                    if (reply := reader.get()) is None:
                        return Result("waiting", outputs, steps, withdraw(resumption, event))
                elif type(event) is Choose:
                    writer.flush_if_due()
                    reply = next(sides)
                elif type(event) is HostCall:
                    writer.flush()  # The function may wait, or print.
                    reply = answer(functions, event)
                else:
                    raise not_an_event(event)
            except Paused:
                taken, state = interrupt(resumption, event)
                return Result("paused", outputs, steps + taken, state)
            except (InputError, RunError) as error:
                return failed(error, outputs, steps, withdraw(resumption, event))
            steps += 1
    finally:
        try:
            resumption.close()
        finally:
            writer.collect()
            writer.flush()
