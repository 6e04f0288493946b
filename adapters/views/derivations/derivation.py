"""From a program to its run's derivation.

The machine runs first, since it is fast and has limits. Only a run that returns has a derivation,
and the big-step interpreter then takes it again, with the same answers.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias, get_args

from whilegen import Delay, HostCall, In, InputError, Machine, Out
from whilegen.semantics import Judgement, derivation
from whilegen.syntax import MAX_INT_BITS, Stmt

from ...driving import check_choice, check_count, choice_source
from ...functions import Functions
from ...wording import count
from ..labels import SIDES, short_call, short_value
from ..stepping import Replies
from ..tex import document
from .figure import Events, Figure
from .latex import latex_lines
from .svg import to_svg
from .text import to_text

DerivationFormat: TypeAlias = Literal["text", "svg", "latex", "latex-fragment"]
DERIVATION_FORMATS: tuple[DerivationFormat, ...] = get_args(DerivationFormat)

ROUNDS, DEPTH, MAX_STEPS = 2, 3, 1_000_000


class InputEnded(InputError):
    """The run wants an answer, and there are no more."""


class Derivation:
    """What `derive` returns. It prints as text, and displays as a picture in Jupyter."""

    def __init__(self, root: Judgement, events: Events) -> None:
        self.root = root
        self._figure = Figure(root, events)

    def render(self, format: DerivationFormat = "text") -> str:
        """What `whilegen derive --format` prints."""
        check_choice("the format", format, DERIVATION_FORMATS)
        if format == "text":
            return to_text(self._figure)
        if format == "svg":
            return to_svg(self._figure)
        fragment = latex_lines(self._figure)
        return "".join(document(fragment) if format == "latex" else fragment)

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def __repr__(self) -> str:
        return f"<Derivation: {count(self.root.after.steps, 'step')}>"

    def _repr_svg_(self) -> str:
        return self.render("svg")


def derive_run(
    machine: Machine, replies: Replies, max_steps: int, rounds: int, depth: int
) -> Derivation:
    """Of a new machine's run."""
    again = derivation(machine.program, machine.state, rounds=rounds, depth=depth)
    events, answers = _run(machine, replies, max_steps)
    reply = None
    try:
        while True:
            reply = None if isinstance(again.send(reply), Delay | Out) else answers.pop()
    except StopIteration as end:
        return Derivation(end.value, events)


def _run(machine: Machine, replies: Replies, max_steps: int) -> tuple[Events, list[int | None]]:
    """The events, and the answers with the last first."""
    run, reply = machine.resume(max_steps), None
    events: list[tuple[int, str]] = []
    answers: list[int | None] = []
    while True:
        try:
            event, reply = run.send(reply), None
        except StopIteration:
            return events, answers[::-1]
        if isinstance(event, Out):
            events.append((machine.steps, f"out {short_value(event.value, 20)}"))
        elif not isinstance(event, Delay):
            try:
                answers.append(reply := replies(event))
            except StopIteration:
                after = count(machine.steps, "step")
                raise InputEnded(f"waiting after {after}: the input has ended") from None
            value = short_value(reply or 0)
            if isinstance(event, HostCall):
                text = f"host {short_call(event)} = {value}"
            else:
                text = f"in {value}" if isinstance(event, In) else f"choose {SIDES[bool(reply)]}"
            events.append((machine.steps + 1, text))


def derive(
    program: Stmt,
    state: Mapping[str, int] | None = None,
    inputs: Iterable[int] = (),
    *,
    choices: Iterable[int] | None = None,
    seed: int | None = None,
    functions: Functions | None = None,
    rounds: int = ROUNDS,
    depth: int = DEPTH,
    max_steps: int = MAX_STEPS,
    max_int_bits: int | None = MAX_INT_BITS,
) -> Derivation:
    """The derivation tree of a run, with `rounds` rounds of each loop and calls up to `depth` deep.

    The other arguments are those of `trace`. A run that does not return has no derivation: it
    raises its RunError, OutOfSteps, or InputError if it wants more input.
    """
    check_count("max_steps", max_steps, 0)
    machine = Machine(program, state, max_int_bits=max_int_bits)
    replies = Replies(iter(inputs), choice_source(choices, seed), functions)
    return derive_run(machine, replies, max_steps, rounds, depth)
