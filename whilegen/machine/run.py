"""One call of `resume`: the generator that steps a machine, and hands its loops to faster tiers.

The invariant: whenever the generator is suspended, the machine's memory is the configuration after
exactly the events yielded so far.

A faster tier is entered at a *head*: a loop's test, a call or a return. It needs room for a whole
pass through its region, which is as far as it can overshoot, and comes back between any two
instructions. So the last steps of a budget, and every step that fails, are the stepper's.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable
from time import perf_counter
from typing import TYPE_CHECKING

from ..errors import ProgramTooLarge, ProtocolError, RunError, out_of_stack
from ..ir.expressions import Expression
from ..ir.instructions import Ask, Assign, Call, Choice, Input, Loop, Output, Return
from ..semantics.events import CHOOSE, DELAY, IN, Delay, Event, HostCall, Out, Resumption
from ..semantics.stopping import Withdrawn, out_of_steps
from .engines import Engine
from .programs import Prepared
from .runtime.budget import Budget
from .runtime.pieces import LongStep, Pieces, T
from .runtime.registers import NEVER, POSITION, STEPS
from .runtime.stepper import Stepper

if TYPE_CHECKING:
    from .runtime.buffers import Buffers
    from .tiering import Tiering

# In a program's first runs, `auto` steps this far before it so much as looks for compiled code.
_FIRST_RUNS, _STEPS_AT_FIRST = 8, 40
# Entering that code costs as much as so many steps, which a run that soon ends or waits can save.
_STEPS_LATER = 16
_LEAST_QUANTUM = 20  # With less, compiled code would spend more on its stops than it saves.

_HEADS = (Loop, Call, Return)
_EVENTS = (Input, Output, Choice, Ask)


class Retired(BaseException):
    """Thrown into a suspended run when its machine is resumed anew."""


class Run:
    __slots__ = (
        "_budget",
        "_buffers",
        "_prepared",
        "_stepper",
        "_tiering",
        "engine",
        "is_retired",
    )

    def __init__(
        self, prepared: Prepared, stepper: Stepper, budget: Budget, engine: Engine
    ) -> None:
        self._prepared, self._stepper, self._budget = prepared, stepper, budget
        self.engine = engine
        self._tiering: Tiering | None = None
        self._buffers: Buffers | None = None
        self.is_retired = False  # Set instead of throwing, while the generator has not started.

    def use(self, buffers: Buffers) -> bool:
        """Let compiled code take its inputs from these, and put its outputs there."""
        if self._stepper.evaluator.max_bits < 64:
            return False
        self._buffers = buffers
        if self._tiering:
            self._tiering.use(buffers)
        return True

    def _first_step_for_tiering(self) -> int:
        prepared = self._prepared
        prepared.runs += 1
        if self._budget.quantum < _LEAST_QUANTUM:
            return NEVER
        if self.engine != "auto":
            return 0
        if not prepared.is_warm and prepared.runs <= _FIRST_RUNS:
            return _STEPS_AT_FIRST
        return 0 if prepared.is_warm and not prepared.reads_input else _STEPS_LATER

    def _start_tiering(self) -> Tiering:
        from .tiering import Tiering

        units = self._prepared.units(self._stepper.evaluator.max_bits)
        self._tiering = Tiering(units, self._stepper, self._budget, self.engine)
        self._tiering.buffers = self._buffers
        return self._tiering

    def events(self) -> Resumption:
        stepper, budget, memory = self._stepper, self._budget, self._stepper.memory
        registers, code, value_of = memory.registers, memory.program.code, stepper.evaluator.value
        allowed, quantum = budget.last - budget.reported, budget.quantum
        tiering_from = self._first_step_for_tiering()
        try:
            if self.is_retired:
                raise _retired()
            memory.take_back()
            budget.begin_slice()
            while registers[POSITION] < len(code):
                it, before = code[registers[POSITION]], registers[STEPS]
                if before >= budget.last:
                    yield from budget.report()
                    raise out_of_steps(allowed, memory.state(lend=True))
                if before >= tiering_from and isinstance(it, _HEADS):
                    tiering = self._tiering or self._start_tiering()
                    if stay := tiering.speed_up(it):
                        yield from stay
                        tiering.note_python_stay()
                    if registers[STEPS] > before or registers[POSITION] != it.position:
                        if budget.is_due():
                            yield from budget.report()
                        continue
                try:
                    parts = it.expressions  # Most have one, and `map` is slow to start.
                    values = [value_of(parts[0])] if len(parts) == 1 else [*map(value_of, parts)]
                except LongStep:
                    values = yield from self._long_values(it.expressions)
                if type(it) is Assign or not isinstance(it, _EVENTS):
                    try:
                        stepper.silent(it, values)
                    except LongStep:
                        yield from self._in_slices(stepper.store_in_pieces(it, values))
                    if quantum == 1 and it.cost:
                        budget.reported = before + 1
                        yield DELAY
                    elif (
                        before + it.cost - budget.reported >= quantum
                        or perf_counter() >= budget.deadline
                    ):
                        yield from budget.report()
                    continue
                if before > budget.reported:
                    yield budget.take_delay()
                budget.reported = before + 1
                if type(it) is not Output:
                    stepper.answer(it, values, (yield _question(it, values)))
                else:
                    event = Out(it.value if isinstance(it.value, str) else values[0])
                    stepper.output(it)
                    try:
                        yield event
                    except Withdrawn:
                        stepper.take_back(it)
                        raise
                budget.begin_slice()
            yield from budget.report()
            return memory.state(lend=True)
        except Withdrawn as signal:
            signal.state = memory.state(lend=True)
            signal.was_taken = isinstance(signal.event, Delay)
            raise
        except RunError as error:
            failure = error
        except (RecursionError, ProgramTooLarge):
            failure = out_of_stack(RunError, code[registers[POSITION]].origin.span)
        except Retired:
            return (yield from _parked())
        try:
            yield from budget.report()
        except Retired:
            return (yield from _parked())
        failure.state = memory.state(lend=True)
        try:
            raise failure
        finally:
            del failure  # It would tie this frame, and the machine's memory, into a cycle.

    def _long_values(
        self, expressions: Iterable[Expression]
    ) -> Generator[Event, int | None, list[int]]:
        values = []
        for pieces in map(self._stepper.evaluator.value_in_pieces, expressions):
            values.append((yield from self._in_slices(pieces)))
        return values

    def _in_slices(self, work: Pieces[T]) -> Generator[Event, int | None, T]:
        try:
            while True:
                next(work)
                if perf_counter() >= self._budget.deadline:
                    yield self._budget.take_delay()
                    self._budget.begin_slice()
        except StopIteration as done:
            result: T = done.value
            return result


def _question(it: Input | Choice | Ask, values: list[int]) -> Event:
    if type(it) is Ask:
        return HostCall(it.name, tuple(values))
    return IN if type(it) is Input else CHOOSE


def _parked() -> Resumption:
    """Answers the throw that retires a run. Whoever drives it next gets an error, not an end."""
    yield DELAY
    raise _retired()


def _retired() -> ProtocolError:
    return ProtocolError("this resumption was retired by a later call of resume()")
