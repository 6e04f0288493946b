"""Runs a resumption on input that is known in advance, and collects its output."""

from __future__ import annotations

from collections.abc import Iterable

from whilegen import Choose, Delay, In, InputError, Out, OutOfSteps, Resumption, RunError, withdraw

from .driving import as_input, check_resumption, choice_source, not_an_event
from .result import Result, ended

__all__ = ["Result", "run"]


def run(
    resumption: Resumption,
    inputs: Iterable[int] = (),
    *,
    choices: Iterable[int] | None = None,
    seed: int | None = None,
) -> Result:
    """Drive a resumption until it returns, fails, spends its budget or wants more than it is given.

    `inputs` is read lazily, a value for each `In`. `|||` takes the next of `choices` (0 is left,
    1 is right) or, without them, a random side, which `seed` makes repeatable.

    The resumption is always closed. A failed step and an input that is not an integer are told in
    the result; ProtocolError, and whatever the iterables raise, escape.
    """
    check_resumption(resumption)
    outputs: list[int | str] = []
    steps = 0
    reply: int | None = None
    try:
        send, values, sides = resumption.send, iter(inputs), choice_source(choices, seed)
        while True:
            try:
                event = send(reply)
            except (StopIteration, OutOfSteps, RunError) as stop:
                return ended(stop, outputs, steps)
            reply = None
            try:
                if type(event) is Delay:
                    steps += event.steps
                    continue
                if type(event) is Out:
                    outputs.append(event.value)
                elif type(event) is In:
                    if type(reply := next(values)) is not int:
                        reply = as_input(reply)
                elif type(event) is Choose:
                    reply = next(sides)
                else:
                    raise not_an_event(event)
            except StopIteration:
                return Result("waiting", outputs, steps, withdraw(resumption, event))
            except InputError as error:
                return Result("failed", outputs, steps, withdraw(resumption, event), error)
            steps += 1
    finally:
        resumption.close()
