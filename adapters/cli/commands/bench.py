"""`whilegen bench`."""

from __future__ import annotations

import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import click
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from whilegen import Delay, Machine, MissingExtra, Out, OutOfSteps, WhileError
from whilegen.syntax import MAX_INT_BITS, Stmt

from ...driving import choice_source
from ...functions import Functions
from ...views.stepping import Replies
from ...wording import count
from ..arguments.options import (
    functions_option,
    input_option,
    json_option,
    max_int_bits_option,
    max_steps_option,
    seed_option,
    set_option,
)
from ..arguments.programs import load_program, program_argument, warn_of_unused
from ..arguments.values import to_seconds
from ..interactive.replies import given_functions
from ..reporting.figures import format_figure, format_rate
from ..reporting.json_text import to_json
from ..reporting.messages import note
from ..running.engines import MACHINE_ENGINES, REFERENCE_ENGINES, start

_ROUNDS = 5
_WARM_UP = 0.4  # Of the time. Importing and compiling fall in it.
_COMPILING_SECONDS = 3.0  # The most that may be added for compiling that takes longer.
_LEAST_BUSY = 0.25
_ENGINES = MACHINE_ENGINES + REFERENCE_ENGINES

_EPILOG = """\b
Examples:
  whilegen bench examples/collatz.while
  whilegen bench examples/primes.while --input 100000 --engine native --engine python
"""


class _Subject(NamedTuple):
    program: Stmt
    state: Mapping[str, int]
    inputs: Sequence[int]
    functions: Functions | None
    seed: int | None
    max_steps: int | None
    max_int_bits: int | None


def _repeated(inputs: Sequence[int]) -> Iterator[int]:
    yield from cycle(inputs)
    hint = 'give it some, as in --input "1 2 3". A host call takes one too, without --functions'
    raise WhileError("the program reads input", hint=hint)


class _Trial:
    """One engine's endless run: the program over and over, a slice of time at a time."""

    def __init__(self, subject: _Subject, engine: str) -> None:
        self.engine = engine
        self.rates: list[float] = []
        self.run_length: int | None = None  # Known once a run has ended.
        self._subject = subject
        self._patience = _COMPILING_SECONDS if engine in ("auto", "native") else 0.0
        self._machine: Machine | None = None
        self._work: Counter[str] = Counter()
        self._steps = self._events()
        next(self._steps)  # A missing extra or input shows now.

    def _events(self) -> Iterator[int]:
        """The steps of each event. Outputs are dropped, and inputs start again when used up."""
        program, state, inputs, functions, seed, max_steps, max_int_bits = self._subject
        while True:
            replies = Replies(_repeated(inputs), choice_source(None, seed), functions)
            self._machine, resumption = start(program, state, self.engine, max_steps, max_int_bits)
            length, reply = 0, None
            try:
                while True:
                    event = resumption.send(reply)
                    reply = None if type(event) is Delay or type(event) is Out else replies(event)
                    steps = event.steps if type(event) is Delay else 1
                    length += steps
                    yield steps
            except (StopIteration, OutOfSteps):
                self.run_length = length
            if self._machine:
                self._work.update(self._machine.steps_by_tier)
            if not length:
                raise WhileError("the program takes no steps, so there is nothing to measure")

    def rate(self, seconds: float) -> float:
        """Of the next slice that is not mostly a wait for the compiler's thread."""
        while True:
            total, started, computed = 0, time.perf_counter(), time.thread_time()
            while (elapsed := time.perf_counter() - started) < seconds or not total:
                total += next(self._steps)
            waited = time.thread_time() - computed < elapsed * _LEAST_BUSY
            if not waited or self._patience <= 0:
                return total / elapsed
            self._patience -= elapsed

    @property
    def median(self) -> float:
        return statistics.median(self.rates)

    @property
    def tier(self) -> str | None:
        """The one that took the most steps, on a machine."""
        if self._machine is None:
            return None
        return (self._work + Counter(self._machine.steps_by_tier)).most_common(1)[0][0]


def _measure(trials: Sequence[_Trial], seconds: float, advance: Callable[[str], None]) -> None:
    for trial in trials:
        advance(trial.engine)
        trial.rate(seconds * _WARM_UP)
    for _ in range(_ROUNDS):
        for trial in trials:
            advance(trial.engine)
            trial.rates.append(trial.rate(seconds * (1 - _WARM_UP) / _ROUNDS))


def _table(trials: Sequence[_Trial], missing: Sequence[str]) -> Table:
    table = Table("engine", box=None, pad_edge=False, padding=(0, 2))
    for heading in ("steps a second", "range", "relative"):
        table.add_column(heading, justify="right")
    table.add_column("busiest tier")
    slowest = min((trial.median for trial in trials), default=1)
    for trial in trials:
        low, high = (rate / trial.median - 1 for rate in (min(trial.rates), max(trial.rates)))
        table.add_row(
            trial.engine,
            format_rate(trial.median),
            f"{low:+.0%} to {high:+.0%}",
            f"{format_figure(trial.median / slowest)}×",
            trial.tier,
        )
    for engine in missing:
        table.add_row(engine, "missing")
    return table


@click.command(epilog=_EPILOG)
@program_argument
@input_option
@functions_option
@set_option
@click.option(
    "--engine",
    "engines",
    type=click.Choice(_ENGINES),
    multiple=True,
    help="Measure only this engine. May be repeated.",
)
@click.option(
    "--seconds",
    metavar="S",
    default="1",
    callback=to_seconds,
    help="The time for each engine (default 1).",
)
@max_steps_option
@max_int_bits_option(MAX_INT_BITS)
@seed_option
@json_option
def command(
    file: str | None,
    text: str | None,
    inputs: list[int] | None,
    functions: str | None,
    state: dict[str, int],
    engines: tuple[str, ...],
    seconds: float,
    max_steps: int | None,
    max_int_bits: int | None,
    seed: int | None,
    as_json: bool,
) -> None:
    """Measure a program's steps a second on each engine.

    Each engine warms up; then they take turns, and the median of five is shown. A program that
    ends is started again, and one that does not is cut off. Its output is dropped, and --input is
    repeated as often as it is needed.
    """
    program = load_program(file, text)
    warn_of_unused(state, program)
    subject = _Subject(
        program, state, inputs or [], given_functions(functions), seed or 0, max_steps, max_int_bits
    )
    trials, missing = [], {}
    screen = Console(stderr=True)
    screen.quiet = not screen.is_terminal  # Rich 13 ends even a disabled bar with a line feed.
    with Progress(console=screen, transient=True, disable=not screen.is_terminal) as progress:
        task = progress.add_task("starting", total=None)
        for engine in dict.fromkeys(engines or _ENGINES):
            try:
                trials.append(_Trial(subject, engine))
            except MissingExtra as error:
                if engines:
                    raise
                missing[engine] = error
        progress.update(task, total=len(trials) * (_ROUNDS + 1) + 1)
        _measure(trials, seconds, lambda name: progress.update(task, advance=1, description=name))
    if as_json:
        click.echo(to_json(_summary(trials, list(missing))))
    else:
        Console(width=200).print(_table(trials, list(missing)))
    for reason in missing.values():
        note(str(reason))
    if (length := trials[0].run_length) is not None and length < 10_000:
        steps = count(length, "step")
        note(f"a run has only {steps}, so these figures include much starting up")


def _summary(trials: Sequence[_Trial], missing: Sequence[str]) -> dict[str, object]:
    measured = {
        trial.engine: {
            "steps_per_second": trial.median,
            "rounds": trial.rates,
            "busiest_tier": trial.tier,
        }
        for trial in trials
    }
    return {**measured, **dict.fromkeys(missing)}
