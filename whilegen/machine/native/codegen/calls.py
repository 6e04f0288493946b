"""Calls and returns, as jumps that push and pop the run's own frames.

So native code needs no stack of the thread's, and can stop and go on at any depth for nothing. A
return picks its way back by the position in the frame. `top` points at the newest frame.
"""

from __future__ import annotations

from ....ir.instructions import Call, Return
from ....ir.regions import Region
from ...runtime.registers import DEPTH
from ..interface import FRAMES_END, FRAMES_START
from .values import Checks
from .writer import Writer


class Calls:
    def __init__(self, writer: Writer, checks: Checks, region: Region) -> None:
        self._writer, self._checks, self._region = writer, checks, region
        self._stride = len(region.program.slots.locals) + 1

    def find_top(self) -> None:
        writer = self._writer
        words = writer.compute(f"mul i64 {writer.load(f'v{DEPTH}')}, {self._stride}")
        writer.store("top", self._word(writer.context(FRAMES_START, "ptr"), words), "ptr")

    def note_depth(self) -> None:
        writer = self._writer
        top = writer.compute(f"ptrtoint ptr {writer.load('top', 'ptr')} to i64")
        span = writer.compute(f"sub i64 {top}, {writer.context(FRAMES_START)}")
        writer.store(f"v{DEPTH}", writer.compute(f"udiv i64 {span}, {8 * self._stride}"))

    def call(self, it: Call, arguments: list[str]) -> None:
        writer, slots = self._writer, self._region.frame_slots
        top = writer.load("top", "ptr")
        full = writer.compute(f"icmp uge ptr {top}, {writer.context(FRAMES_END, 'ptr')}")
        self._checks.fail_if(full)
        top = self._word(top, self._stride)
        writer.store("top", top, "ptr")
        saved = [str(it.position), *(writer.load(f"v{slot}") for slot in slots[: it.kept])]
        for offset, value in enumerate(saved):
            writer.emit(f"store i64 {value}, ptr {self._word(top, offset)}")
        procedure = self._region.program.procedures[it.procedure]
        self._set_locals(arguments + ["0"] * (len(procedure.locals) - len(arguments)))
        writer.owed += 1
        writer.settle()
        writer.go_to(f"procedure{procedure.position}")

    def return_(self, it: Return, value: str, callers: list[Call]) -> None:
        """Each caller must have its `come_back`. Nothing is owed."""
        writer = self._writer
        writer.store(f"v{self._region.program.slots.result}", value)
        position = writer.compute(f"load i64, ptr {writer.load('top', 'ptr')}")
        cases = " ".join(f"i64 {call.position}, label %back{call.position}" for call in callers)
        weights = "".join(", i32 100000" for _ in callers)
        likelihoods = f'!prof !{{!"branch_weights", i32 1{weights}}}'
        writer.emit(f"switch i64 {position}, label %{self._checks.exit()} [{cases}], {likelihoods}")

    def come_back(self, it: Call) -> None:
        writer = self._writer
        writer.begin(f"back{it.position}")
        top = writer.load("top", "ptr")
        places = (self._word(top, 1 + offset) for offset in range(it.kept))
        self._set_locals([writer.compute(f"load i64, ptr {place}") for place in places])
        writer.store("top", self._word(top, -self._stride), "ptr")
        writer.owed = 1

    def _set_locals(self, values: list[str]) -> None:
        """The slots past these hold nothing, so they need not take up a register."""
        slots = self._region.frame_slots
        for slot, value in zip(slots, values + ["undef"] * len(slots), strict=False):
            self._writer.store(f"v{slot}", value)

    def _word(self, address: str, offset: int | str) -> str:
        return self._writer.compute(f"getelementptr i64, ptr {address}, i64 {offset}")
