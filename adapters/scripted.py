"""Runs a resumption on input that is known in advance, and collects its output."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from time import monotonic

from whilegen import (
    Choose,
    Delay,
    HostCall,
    HostCallFailed,
    In,
    InputError,
    Out,
    OutOfSteps,
    Resumption,
    RunError,
    interrupt,
    split_long_steps,
    withdraw,
)

from .driving import as_input, check_resumption, check_seconds, choice_source, not_an_event
from .functions import Functions, answer, check_functions
from .result import Result, ended, failed, paused
from .script import Script

__all__ = ["Result", "run"]


def run(
    resumption: Resumption,
    inputs: Iterable[int] = (),
    *,
    choices: Iterable[int] | None = None,
    seed: int | None = None,
    functions: Functions | None = None,
    timeout: float | None = None,
    max_outputs: int | None = None,
) -> Result:
    """Drive a resumption until it returns, fails, reaches a limit or wants more than it is given.

    An iterator of `inputs` is read lazily, a value for each `In`; a list or an array may be read
    ahead. `|||` takes the next of `choices` (0 is left, 1 is right) or, without them, a random
    side, which `seed` makes repeatable. `functions` answer the calls of an `extern`, by its name.
    The run is "paused" after `timeout` seconds, or before it outputs more than `max_outputs`.

    The resumption is always closed. A failed step, a failed host function and an input that is not
    an integer are told in the result; ProtocolError, and whatever the iterables raise, escape.
    """
    check_resumption(resumption)
    try:
        check_functions(functions)
        script, sides = Script(resumption, inputs, [], max_outputs), choice_source(choices, seed)
        if timeout is None:
            return _drive(resumption, script, sides, functions, None)
        check_seconds("timeout", timeout)
        with split_long_steps():
            return _drive(resumption, script, sides, functions, monotonic() + float(timeout))
    finally:
        resumption.close()


def _drive(
    resumption: Resumption,
    script: Script,
    sides: Iterator[int],
    functions: Functions | None,
    deadline: float | None,
) -> Result:
    send, values, outputs, steps = resumption.send, script.inputs, script.outputs, 0
    batch, watch = script.batch, script.watch
    reply: int | None = None
    while True:
        try:
            event = send(reply)
        except (StopIteration, OutOfSteps, RunError) as stop:
            return ended(stop, outputs, steps)
        reply = None
        if deadline is not None and monotonic() >= deadline:
            script.collect()
            taken, state = interrupt(resumption, event)
            return paused("time", outputs, steps + taken, state)
        try:
            if type(event) is Delay:
                steps += event.steps
                if batch is not None:
                    script.collect()
                    watch = script.watch
                continue
            if type(event) is Out:
                if len(outputs) >= watch:
                    if not script.has_room():
                        return paused("outputs", outputs, steps, withdraw(resumption, event))
                    batch, watch = script.batch, script.watch
                outputs.append(event.value)
            elif type(event) is In:
                script.has_read = True
                if type(reply := next(values)) is not int:
                    reply = as_input(reply)
            elif type(event) is Choose:
                reply = next(sides)
            elif type(event) is HostCall:
                reply = answer(functions, event)
            else:
                raise not_an_event(event)
        except StopIteration:
            return Result("waiting", outputs, steps, withdraw(resumption, event))
        except (InputError, HostCallFailed) as error:
            return failed(error, outputs, steps, withdraw(resumption, event))
        steps += 1
