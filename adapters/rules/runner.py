"""Running one row: on the loop over rows if that can vouch for it, and otherwise alone."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any, NamedTuple

from whilegen import (
    HostCall,
    HostCallFailed,
    In,
    Machine,
    Out,
    OutOfSteps,
    OutOfTime,
    ProgramTooLarge,
    Resumption,
    RunError,
)
from whilegen.syntax import Stmt, arrays

from .. import scripted
from ..functions import Functions, answer
from ..wording import count
from .looping import over_rows
from .signature import Signature

# No step of the loop is long, so that it can be left at any moment.
_LOOP_INT_BITS = 2**12

# The measure of an array depends on the stores of earlier rows. The same cells may count this many
# times as much on a new machine, and an array's first cell this many bytes.
_ARRAY_SPREAD, _ARRAY_START = 64, 2**16


class Limits(NamedTuple):
    max_steps: int | None
    timeout: float | None
    max_memory: int | None


class _GiveUp(Exception):
    """The loop has had enough of a row."""


class Runner:
    """Any number of threads may use it. `loop` is None if every row must run alone."""

    def __init__(
        self, program: Stmt, signature: Signature, limits: Limits, functions: Functions
    ) -> None:
        self.program, self.signature, self.limits = program, signature, limits
        self.functions = functions
        self._inputs, self._outputs = signature.inputs, signature.outputs
        self.loop: Stmt | None = None
        self._loop_memory = limits.max_memory
        if limits.max_memory is not None and (number := len(arrays(program))):
            self._loop_memory = max(limits.max_memory - number * _ARRAY_START, 0) // _ARRAY_SPREAD
        with suppress(ProgramTooLarge, RecursionError):
            self.loop = over_rows(program, signature, limits.max_steps)
        # How long the loop spends on a row. Only a row that runs alone can be out of time.
        self.patience = None if limits.timeout is None else max(limits.timeout / 16, 1e-9)
        self._idle: list[Callable[[int | None], Any]] = []  # The `send` of loops between rows.

    def start_loop(self) -> Resumption:
        assert self.loop
        machine = Machine(self.loop, None, "auto", _LOOP_INT_BITS, max_memory=self._loop_memory)
        return machine.resume()

    def _new_idle_loop(self) -> Callable[[int | None], Any]:
        events = self.start_loop()
        for _ in self._outputs:
            while type(next(events)) is not Out:
                pass
        return events.send

    def run(self, values: dict[str, Any]) -> dict[str, Any]:
        """Check the values, and give their outputs. Every nanosecond shows here."""
        if len(values) != len(self._inputs):
            self.signature.checked(values)
        try:
            send = self._idle.pop()
        except IndexError:
            if self.loop is None:
                return self.alone(self.signature.checked(values))
            send = self._new_idle_loop()
        patience, results = self.patience, {}
        started = patience and monotonic()
        answers: deque[int] | None = None  # The host must not be asked twice.
        try:
            event: Any = send(None)
            for name in self._inputs:
                if type(value := values.get(name)) is not int:
                    values = self.signature.checked(values)
                    value = values[name]
                while type(event) is not In:
                    event = send(None)
                event = send(value)
            for name in self._outputs:
                while type(event) is not Out:
                    if patience and started and monotonic() - started > patience:
                        raise _GiveUp
                    if type(event) is HostCall:
                        answers = answers or deque()
                        answers.append(answer(self.functions, event))
                        event = send(answers[-1])
                    else:
                        event = send(None)
                results[name], event = event.value, None
        except HostCallFailed:
            raise
        except (RunError, _GiveUp):
            pass
        else:
            self._idle.append(send)
            return results
        seconds_spent = monotonic() - started if started else 0
        return self.alone(self.signature.checked(values), answers, seconds_spent)

    def alone(
        self, values: dict[str, Any], answers: deque[int] | None = None, seconds_spent: float = 0
    ) -> dict[str, Any]:
        """Run a row on a machine of its own. This is what a rule means."""
        max_steps, timeout, max_memory = self.limits
        functions = self.functions
        if answers:
            functions = {name: partial(_again, answers, it) for name, it in functions.items()}
        result = scripted.run(
            Machine(self.program, values, max_memory=max_memory).resume(max_steps),
            functions=functions,
            timeout=timeout and max(timeout - seconds_spent, 0),
        )
        if result.error:
            raise result.error
        if result.status == "paused":
            spent: OutOfSteps | OutOfTime = (
                OutOfTime(f"the rule did not end in {timeout:g} s", hint="timeout sets the limit")
                if result.reason == "time"
                else OutOfSteps(
                    f"the rule did not end in {count(result.steps, 'step')}",
                    hint="max_steps sets the limit",
                )
            )
            spent.state = result.state
            raise spent
        state, signature = result.state, self.signature
        assert state is not None
        return {
            name: dict(state.array(name)) if name in signature.arrays else state[name]
            for name in signature.outputs
        }


def _again(answers: deque[int], function: Callable[..., int], *arguments: int) -> Any:
    """The host's earlier answers in their order, and then new ones."""
    return answers.popleft() if answers else function(*arguments)
