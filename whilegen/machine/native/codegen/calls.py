"""Calls and returns, as jumps that push and pop the run's own frames.

So native code needs no stack of the thread's, and can stop and go on at any depth for nothing. A
return picks its way back by the position in the frame, and `top` points at the newest frame.

A frame that this entry into native code has pushed holds values within the ranges at its call. An
older one may not, so the newest of those is *marked* in its position. A return that finds the mark
checks the frame's values, and moves the mark down.

The choice of a way back is often mispredicted. So a short procedure is also *inlined*: a copy of
it stands at the call, and the copy's returns go straight back. The frame is pushed all the same, so
that a run can stop in the copy, or go on in the original after a deeper call.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ....ir.instructions import Block, Call, Return
from ....ir.program import Procedure
from ....ir.regions import Region
from ...runtime.registers import DEPTH
from ...runtime.stack import ELSEWHERE
from ..analysis.facts import Facts
from ..analysis.inlining import Copy, Inlining
from ..analysis.ranges import WORD
from ..interface import FRAMES_END, FRAMES_START, Stop
from .expressions import Expressions
from .integers import Integers
from .values import Checks, Value, constant
from .variables import Variables
from .wide_frames import WideFrames
from .writer import Writer

_MARK = 2**30  # Past every position.


class _Inlined(NamedTuple):
    below: str  # `top` before the call.
    records: str | None  # That cursor before the call, if the frame may be wide.
    saved: list[Value]
    after: str  # The label that its returns go to, with nothing owed.
    copy: Copy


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
        self._variables, self._expressions, self._facts = variables, expressions, facts
        self._stride = len(region.program.slots.locals) + 1
        reached = [call for call in region.calls if call.position in facts.before]
        self._inlining = Inlining(region, reached, enabled=not writer.plain)
        self._wide_frames = WideFrames(writer, checks, len(region.frame_slots))
        self._inlined: list[_Inlined] = []

    def enter(self) -> None:
        writer = self._writer
        words = writer.compute(f"mul i64 {writer.load(f'v{DEPTH}')}, {self._stride}")
        writer.store("top", writer.word_at(writer.context(FRAMES_START, "ptr"), words), "ptr")
        self._mark(writer.load("top", "ptr"))

    def leave(self) -> None:
        writer = self._writer
        self._flip_mark()
        top = writer.compute(f"ptrtoint ptr {writer.load('top', 'ptr')} to i64")
        span = writer.compute(f"sub i64 {top}, {writer.context(FRAMES_START)}")
        writer.store(f"v{DEPTH}", writer.compute(f"udiv i64 {span}, {8 * self._stride}"))

    def call(self, it: Call) -> bool:
        """Returns whether the code that follows can be reached."""
        writer, procedure, after = self._writer, self._called(it), self._writer.fresh("after")
        around = self._inlined[-1].copy if self._inlined else None
        copy = around.inner[it] if around else self._inlining.copy_at(it)
        if not around or around.has_loops:
            self._look_ahead(it, copy)
        records = writer.load("records", "ptr") if self._facts.saves_wide_values(it) else None
        below, saved = self._push(it, [*map(self._expressions.storable, it.arguments)])
        if copy:
            self._inlined.append(_Inlined(below, records, saved, after, copy))
            with writer.copy():
                if self._block(procedure.body):
                    writer.emit("unreachable")
            self._inlined.pop()
        else:
            writer.go_to(f"procedure{procedure.position}")
        if not writer.in_copy:
            self._come_back(it, after)
        elif not copy:
            return False
        writer.begin(after)
        writer.owed = 0
        return True

    def return_(self, it: Return) -> None:
        writer, result = self._writer, self._region.program.slots.result
        if self._inlined:
            below, records, saved, after, _ = self._inlined[-1]
            self._variables.store(result, self._expressions.storable(it.value))
            if records:
                writer.store("records", records, "ptr")
            self._pop(below, saved, after)
            return
        self._look_at_the_fuel(it)
        self._variables.store(result, self._expressions.storable(it.value))
        callers = self._region.callers(it)
        backs = [call.position for call in callers if self._needs_a_way_back(call)]
        is_leaf = callers and all(map(self._inlining.is_always_inlined, callers))
        refusal = self._checks.exit(Stop.NO_WAY_BACK if is_leaf else Stop.HARD_STEP)
        top, other = writer.load("top", "ptr"), writer.fresh("other")
        self._switch(top, {at: f"back{at}" for at in backs}, other)
        writer.begin(other)
        older = {at ^ _MARK: f"older{at}" for at in backs}
        older[ELSEWHERE ^ _MARK] = self._checks.exit(Stop.NO_WAY_BACK)
        self._switch(top, older, refusal, "volatile")

    def _switch(self, top: str, ways: dict[int, str], otherwise: str, how: str = "") -> None:
        """On a frame's position. A `volatile` look keeps LLVM from merging two switches."""
        position = self._writer.compute(f"load {how} i64, ptr {top}")
        cases = " ".join(f"i64 {at}, label %{way}" for at, way in ways.items())
        weights = f'!prof !{{!"branch_weights", i32 1{", i32 100000" * len(ways)}}}'
        self._writer.emit(f"switch i64 {position}, label %{otherwise} [{cases}], {weights}")

    def _mark(self, frame: str) -> None:
        self._writer.store("marked", frame, "ptr")
        self._flip_mark()

    def _flip_mark(self) -> None:
        writer, frame = self._writer, self._writer.load("marked", "ptr")
        flipped = writer.compute(f"xor i64 {writer.compute(f'load i64, ptr {frame}')}, {_MARK}")
        writer.emit(f"store i64 {flipped}, ptr {frame}")

    def _needs_a_way_back(self, call: Call) -> bool:
        """A way from the original into the caller's loop would keep LLVM from optimising that."""
        return call.position in self._facts.before and not self._inlining.is_always_inlined(call)

    def _look_ahead(self, it: Call, copy: Copy | None) -> None:
        """One look at the fuel and at the room for frames does for all of a copy without loops."""
        writer = self._writer
        steps, frames = (copy.steps, copy.frames) if copy and not copy.has_loops else (0, 1)
        self._look_at_the_fuel(it, steps + 1 if frames > 1 else 0)
        last = writer.word_at(writer.load("top", "ptr"), (frames - 1) * self._stride)
        self._checks.fail_if(
            writer.compute(f"icmp uge ptr {last}, {writer.context(FRAMES_END, 'ptr')}")
        )

    def _look_at_the_fuel(self, it: Call | Return, ahead: int = 0) -> None:
        writer = self._writer
        writer.settle()
        if not writer.in_copy:
            writer.go_to(f"at{it.position}")
            writer.begin(f"at{it.position}")
        writer.leave_if_overdrawn(it.position, ahead)

    def _push(self, it: Call, arguments: list[Value]) -> tuple[str, list[Value]]:
        writer, below = self._writer, self._writer.load("top", "ptr")
        kept = self._region.frame_slots[: it.kept]
        saved = [self._expressions.read(slot) for slot in kept]
        top = writer.word_at(below, self._stride)
        if self._facts.saves_wide_values(it):
            self._wide_frames.push(top, it.position, saved)
        writer.store("top", top, "ptr")
        words = [Integers(writer).cast(value, 64) for value in saved]
        for offset, value in enumerate([str(it.position), *words]):
            writer.emit(f"store i64 {value}, ptr {writer.word_at(top, offset)}")
        self._set_locals(
            arguments + [constant(0)] * (len(self._called(it).locals) - len(arguments))
        )
        writer.owed += 1
        writer.settle()
        return below, saved

    def _come_back(self, it: Call, after: str) -> None:
        writer = self._writer
        back, refused = f"back{it.position}", writer.fresh("refused")
        writer.begin(f"older{it.position}")
        below, saved = self._top_frame(it)
        self._mark(below)
        ranges = self._facts.before[it.position].ranges
        for slot, value in zip(self._region.frame_slots, saved, strict=False):
            if not WORD.within(ranges[slot]):
                writer.leave_if(Integers(writer).outside(value, ranges[slot]), refused)
        writer.go_to(back)
        for label, onward in ((refused, None), (back, after)):
            writer.begin(label)
            writer.owed = 0
            below, saved = self._top_frame(it)
            if onward and self._facts.saves_wide_values(it):
                saved = self._wide_frames.pop(writer.load("top", "ptr"), saved)
            self._pop(below, saved, onward or writer.exit(it.next, Stop.UNEXPECTED))

    def _top_frame(self, it: Call) -> tuple[str, list[Value]]:
        """The frame below it, and what it saved."""
        writer, top = self._writer, self._writer.load("top", "ptr")
        places = (writer.word_at(top, 1 + offset) for offset in range(it.kept))
        saved = [Value(writer.compute(f"load i64, ptr {place}"), WORD) for place in places]
        return writer.word_at(top, -self._stride), saved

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
