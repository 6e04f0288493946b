"""One call of `resume`: the generator that steps a machine, and hands its loops to faster tiers.

The invariant: whenever the generator is suspended, the registers are the configuration after
exactly the events yielded so far.

A faster tier is entered at a loop's test, and only with room for a whole pass through the loop's
statements, which is as far as it can overshoot. It comes back at any statement boundary. So the
last steps of a budget, and every step that fails, are the stepper's.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from time import perf_counter

from ..errors import ProtocolError, RunError
from ..semantics.events import CHOOSE, DELAY, IN, Delay, Event, Out, Resumption
from ..semantics.state import State
from ..semantics.stopping import Withdrawn, out_of_steps
from ..syntax.nodes import Expr
from .code import INPUT, LOOP, OUTPUT, POSITION, STEPS
from .dispatch import Dispatcher
from .stepper import LongStep


class Retired(BaseException):
    """Thrown into a suspended run when its machine is resumed anew."""


class Run(Dispatcher):
    __slots__ = ("retired",)
    retired: bool  # Set instead of throwing, while the generator has not started.

    def events(self, state: Callable[[], State]) -> Resumption:
        registers, steps, quantum = self.registers, self.code.steps, self.quantum
        budget, may_speed_up = self.last - self.told, True
        try:
            if self.retired:
                raise _retired()
            self.begin_slice()
            while registers[POSITION] < len(steps):
                step, before = steps[registers[POSITION]], registers[STEPS]
                if before >= self.last:
                    yield from self.tell()
                    raise out_of_steps(budget, state())
                if step.kind == LOOP and may_speed_up and quantum >= step.end - step.position:
                    if compiled := self.speed_up(step):
                        try:
                            yield from compiled
                        except ZeroDivisionError:
                            may_speed_up = False  # The stepper goes over it again, to the failure.
                        self.note_python_work(step.position, 0)
                    if registers[STEPS] > before:
                        if self.due():
                            yield from self.tell()
                        continue
                try:
                    value = self.value(step.expression)
                except LongStep:
                    value = yield from self._long_value(step.expression)
                if step.kind <= LOOP:
                    self.silent(step, value)
                    if quantum == 1:
                        self.told = before + 1
                        yield DELAY
                    elif before + 1 - self.told >= quantum or perf_counter() >= self.deadline:
                        yield from self.tell()
                    continue
                if before > self.told:
                    yield self.take_delay()
                self.told = before + 1
                if step.kind != OUTPUT:
                    self.answer(step, (yield IN if step.kind == INPUT else CHOOSE))
                else:
                    event = Out(value if step.text is None else step.text)
                    self.output(step)
                    try:
                        yield event
                    except Withdrawn:
                        self.take_back(step)
                        raise
                self.begin_slice()
            yield from self.tell()
            return state()
        except Withdrawn as signal:
            if not isinstance(signal.event, Delay):
                signal.state = state()
            raise
        except RunError as error:
            error.state = state()
            failure = error
        except Retired:
            return (yield from _parked())
        try:
            yield from self.tell()
        except Retired:
            return (yield from _parked())
        raise failure

    def _long_value(self, expression: Expr) -> Generator[Event, int | None, int]:
        pieces = self.value_in_pieces(expression)
        try:
            while True:
                next(pieces)
                if perf_counter() >= self.deadline:
                    yield self.take_delay()
                    self.begin_slice()
        except StopIteration as done:
            value: int = done.value
            return value


def _parked() -> Resumption:
    """Answers the throw that retires a run. Whoever drives it next gets an error, not an end."""
    yield DELAY
    raise _retired()


def _retired() -> ProtocolError:
    return ProtocolError("this resumption was retired by a later call of resume()")
