"""Calls and returns, as jumps that push and pop the run's own frames.

So native code needs no stack of the thread's, and can stop and go on at any depth for nothing. A
return picks its way back by the position in the frame, and `top` points at the newest frame.

That choice is often mispredicted. So a short procedure is also *inlined*: a copy of it stands at
the call, and the copy's returns go straight back. The frame is pushed all the same, so that a run
can stop in the copy, or go on in the original after a deeper call.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ....ir.expressions import Variable
from ....ir.instructions import Block, Call, Return
from ....ir.program import Procedure
from ....ir.regions import MAX_INLINING, Region
from ...runtime.registers import DEPTH
from ..analysis.facts import Facts
from ..analysis.ranges import WORD
from ..interface import FRAMES_END, FRAMES_START
from .expressions import Expressions
from .values import Checks, Value, constant
from .variables import Variables
from .writer import Writer

# In instructions: what may be copied for one call, with the calls inside it, and for all calls.
_MOST_INLINED, _MOST_INLINED_IN_ALL = 40, 300


class _Inlined(NamedTuple):
    below: str  # `top` before the call.
    saved: list[Value]
    after: str  # The label that its returns go to, with nothing owed.
    allowance: int  # For each call inside it.


class Calls:
    """`block` writes a procedure's body."""

    def __init__(
        self,
        writer: Writer,
        checks: Checks,
        variables: Variables,
        expressions: Expressions,
        region: Region,
        facts: Facts,
        block: Callable[[Block], bool],
    ) -> None:
        self._writer, self._checks, self._region, self._block = writer, checks, region, block
        self._variables, self._expressions = variables, expressions
        self._stride = len(region.program.slots.locals) + 1
        self._reached = [call for call in region.calls if call.position in facts.before]
        short = [call for call in self._reached if _length(self._called(call)) <= _MOST_INLINED]
        total = sum(_length(self._called(call)) for call in short)
        self._allowance = min(_MOST_INLINED, _MOST_INLINED * _MOST_INLINED_IN_ALL // (total + 1))
        if writer.plain:
            self._allowance = 0
        self._inlined: list[_Inlined] = []

    def find_top(self) -> None:
        writer = self._writer
        words = writer.compute(f"mul i64 {writer.load(f'v{DEPTH}')}, {self._stride}")
        writer.store("top", self._word(writer.context(FRAMES_START, "ptr"), words), "ptr")

    def note_depth(self) -> None:
        writer = self._writer
        top = writer.compute(f"ptrtoint ptr {writer.load('top', 'ptr')} to i64")
        span = writer.compute(f"sub i64 {top}, {writer.context(FRAMES_START)}")
        writer.store(f"v{DEPTH}", writer.compute(f"udiv i64 {span}, {8 * self._stride}"))

    def call(self, it: Call) -> bool:
        """Returns whether the code that follows can be reached."""
        writer, procedure = self._writer, self._called(it)
        self._look_at_the_fuel(it)
        below, saved = self._push(it, [*map(self._expressions.storable, it.arguments)])
        allowance = self._inlined[-1].allowance if self._inlined else self._allowance
        inlines = _length(procedure) <= allowance and len(self._inlined) < MAX_INLINING - 1
        inlines |= self._is_always_inlined(procedure)
        after = writer.fresh("after")
        if inlines:
            rest = (allowance - _length(procedure)) // max(self._calls_in(procedure), 1)
            self._inlined.append(_Inlined(below, saved, after, rest))
            with writer.copy():
                if self._block(procedure.body):
                    writer.emit("unreachable")
            self._inlined.pop()
        else:
            writer.go_to(f"procedure{procedure.position}")
        if not writer.in_copy:
            self._come_back(it, after)
        elif not inlines:
            return False
        writer.begin(after)
        writer.owed = 0
        return True

    def return_(self, it: Return) -> None:
        writer, result = self._writer, self._region.program.slots.result
        if self._inlined:
            below, saved, after, _ = self._inlined[-1]
            self._variables.store(result, self._expressions.storable(it.value))
            self._pop(below, saved, after)
            return
        self._look_at_the_fuel(it)
        self._variables.store(result, self._expressions.storable(it.value))
        callers = [call for call in self._region.callers(it) if self._needs_a_way_back(call)]
        position = writer.compute(f"load i64, ptr {writer.load('top', 'ptr')}")
        cases = " ".join(f"i64 {call.position}, label %back{call.position}" for call in callers)
        weights = f'!prof !{{!"branch_weights", i32 1{", i32 100000" * len(callers)}}}'
        writer.emit(f"switch i64 {position}, label %{self._checks.exit()} [{cases}], {weights}")

    def _needs_a_way_back(self, call: Call) -> bool:
        """A way from the original into the caller's loop would keep LLVM from optimising that."""
        procedure = self._called(call)
        return call in self._reached and not self._is_always_inlined(procedure)

    def _is_always_inlined(self, procedure: Procedure) -> bool:
        return _length(procedure) <= self._allowance and not self._calls_in(procedure)

    def _look_at_the_fuel(self, it: Call | Return) -> None:
        writer = self._writer
        writer.settle()
        if not writer.in_copy:
            writer.go_to(f"at{it.position}")
            writer.begin(f"at{it.position}")
        writer.leave_if_overdrawn(it.position)

    def _push(self, it: Call, arguments: list[Value]) -> tuple[str, list[Value]]:
        writer, below = self._writer, self._writer.load("top", "ptr")
        self._checks.fail_if(
            writer.compute(f"icmp uge ptr {below}, {writer.context(FRAMES_END, 'ptr')}")
        )
        kept = self._region.frame_slots[: it.kept]
        saved = [self._expressions.word(Variable(slot)) for slot in kept]
        top = self._word(below, self._stride)
        writer.store("top", top, "ptr")
        for offset, value in enumerate([str(it.position), *(value.text for value in saved)]):
            writer.emit(f"store i64 {value}, ptr {self._word(top, offset)}")
        self._set_locals(
            arguments + [constant(0)] * (len(self._called(it).locals) - len(arguments))
        )
        writer.owed += 1
        writer.settle()
        return below, saved

    def _come_back(self, it: Call, after: str) -> None:
        writer = self._writer
        writer.begin(f"back{it.position}")
        writer.owed, top = 0, writer.load("top", "ptr")
        places = (self._word(top, 1 + offset) for offset in range(it.kept))
        saved = [Value(writer.compute(f"load i64, ptr {place}"), WORD) for place in places]
        self._pop(self._word(top, -self._stride), saved, after)

    def _pop(self, below: str, saved: list[Value], after: str) -> None:
        self._set_locals(saved)
        self._writer.store("top", below, "ptr")
        self._writer.owed += 1
        self._writer.settle()
        self._writer.go_to(after)

    def _set_locals(self, values: list[Value]) -> None:
        """The slots past these hold nothing, so they need not take up a register."""
        slots = self._region.frame_slots
        for slot, value in zip(slots, values + [Value("undef", WORD)] * len(slots), strict=False):
            self._variables.store(slot, value)

    def _called(self, call: Call) -> Procedure:
        return self._region.program.procedures[call.procedure]

    def _calls_in(self, procedure: Procedure) -> int:
        return sum(procedure.position <= call.position < procedure.end for call in self._reached)

    def _word(self, address: str, offset: int | str) -> str:
        return self._writer.compute(f"getelementptr i64, ptr {address}, i64 {offset}")


def _length(procedure: Procedure) -> int:
    return procedure.end - procedure.position
