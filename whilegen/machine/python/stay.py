"""One stay of a run in compiled Python code: keeping that code supplied with ticks."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from operator import length_hint, mul, sub
from typing import Any, Protocol

from ...ir.instructions import Ask, Choice, Input, Output
from ...ir.regions import MAX_INLINING, Region
from ...semantics.events import Event
from ..runtime.budget import Budget
from ..runtime.buffers import Buffers, Transport
from ..runtime.registers import DEPTH, POSITION, STEPS, bits_for_bytes, bytes_for_bits
from ..runtime.stepper import Stepper
from .growth import Plan
from .layout import DISPATCHER
from .support import Cells, Frames, Top
from .variant import Compiled, Variant

# An iterator over this gives as many False as lie ahead of it, then True. It can be set back.
_MAX_TICKS = 2**14
_TICKS = (False,) * _MAX_TICKS + (True,)

# Native calls from a loop that yields events hold the GIL, so a longer one goes back to the driver.
_MAX_CALLED_STEPS = 2**18

_SPARE_SEGMENTS = 2  # On the way in, and the one under way.


class Host(Protocol):
    """The run, as a stay sees it."""

    stepper: Stepper
    budget: Budget
    buffers: Buffers | None

    def transport_for(self, region: Region) -> Transport: ...

    def note_python_work(self, bits: int) -> bool:
        """Count the steps up to where the registers stand. True if native code is ready."""

    def python_room(self) -> int:
        """The most steps before `note_python_work` should be asked again."""

    def native_entry(self, loop: int) -> Callable[[list[int], int, int, int], int] | None:
        """What a loop that yields events calls for a silent loop inside it."""


def plan_for(host: Host, compiled: Compiled, bits: int) -> Plan | None:
    """A quarter of the spare memory may go to wide variables, and another to frames."""
    memory = host.stepper.memory
    share = memory.spare() // 4
    plan = compiled.growth.plan(bits, bits_for_bytes(share // (len(compiled.slots) or 1)))
    if plan and DISPATCHER in compiled.prices:
        segments = share // _segment_bytes(host, compiled, plan) - _SPARE_SEGMENTS
        steps = min(plan.steps, segments * compiled.growth.round_steps[DISPATCHER])
        return plan._replace(steps=steps) if segments >= 0 else None
    return plan


def _segment_bytes(host: Host, compiled: Compiled, plan: Plan) -> int:
    """The most that the calls of one segment can add."""
    frame = host.stepper.memory.frame_bytes + compiled.frame_slots * _value_bytes(plan)
    return MAX_INLINING * frame


def _value_bytes(plan: Plan) -> int:
    return bytes_for_bits(plan.peak) if plan.peak > 63 else 0


def most_bits(registers: list[int], slots: list[int]) -> int:
    return max([registers[slot].bit_length() for slot in slots], default=0)


class Stay:
    """The ticks handed out, at the most steps that each can lead to, and one more pass through the
    region for the rounds under way, always fit in the room that the run has left.
    """

    __slots__ = (
        "_bits",
        "_buffers",
        "_compiled",
        "_host",
        "_marks",
        "_region",
        "_registers",
        "_used",
        "_variant",
        "budget",
        "cells",
        "frames",
        "inputs",
        "limits",
        "natives",
        "outputs",
        "ticks",
    )
    _marks: list[int]  # How many ticks each iterator was given.
    inputs: Iterator[int]

    def __init__(
        self,
        host: Host,
        region: Region,
        variant: Variant,
        compiled: Compiled,
        plan: Plan,
        bits: int,
    ) -> None:
        self._host, self._region, self._variant, self._compiled = host, region, variant, compiled
        memory = host.stepper.memory
        self._registers, self.budget, self._bits = memory.registers, host.budget, bits
        self._buffers = None if variant.transport == "events" else host.buffers
        self.cells = Cells(memory, variant.shifted) if compiled.arrays else None
        has_calls = DISPATCHER in compiled.prices
        self.frames = Frames(memory, region.positions, compiled.frame_slots) if has_calls else None
        self.ticks: list[Any] = [iter(_TICKS) for _ in compiled.prices]
        self._used = [0] * len(self.ticks)
        self.natives = self._natives(plan)
        self._hand_out(plan, None)

    def commit(self, position: int, steps: int, top: Top, kept: int) -> None:
        """All but the variables. `steps` lacks the price of the ticks drawn since `_hand_out`."""
        registers, buffers = self._registers, self._buffers
        self._used = [*map(sub, self._marks, map(length_hint, self.ticks))]
        steps += sum(map(mul, self._used, self._compiled.prices.values()))
        depth = self.frames.write(top, kept) if self.frames else kept
        if position < 0:
            position = self._region.program.code[~position].next
        if buffers:
            buffers.taken = len(buffers.inputs) - length_hint(self.inputs)
        registers[POSITION], registers[STEPS], registers[DEPTH] = position, steps, depth

    def leave_to_stepper(self, reply: object) -> None:
        """For a reply that generated code cannot take."""
        stepper = self._host.stepper
        question = stepper.memory.program.code[self._registers[POSITION]]
        assert isinstance(question, Input | Choice | Ask)
        stepper.answer(question, [*map(stepper.evaluator.value, question.expressions)], reply)

    def refill(self, loop: int) -> Generator[Event, int | None, bool]:
        """Called, with the state committed, by the loop out of ticks. False tells it to return."""
        host, compiled, variant = self._host, self._compiled, self._variant
        bits = most_bits(self._registers, compiled.slots)
        go_native = host.note_python_work(bits)
        if self.budget.is_due() or (self._buffers and self._buffers.is_half_full()):
            yield from self.budget.report()
        self._bits = max(bits, self._bits // 2)  # Values that were large may soon be so again.
        plan = plan_for(host, compiled, self._bits)
        if (
            go_native
            or plan is None
            or plan.timed != variant.timed
            or (self.frames and plan.cap < 64)  # The frames that it keeps may hold any word.
            or room_for(host, self._region, variant.transport) < 0
            or self.natives != self._natives(plan)
            or host.transport_for(self._region) != variant.transport
            or not shifted_arrays(host, compiled.arrays) <= variant.shifted
        ):
            return False
        self._hand_out(plan, loop)
        return True

    def _natives(self, plan: Plan) -> list[Callable[[list[int], int, int, int], int] | None]:
        usable = plan.cap >= 64  # What native code leaves in the variables is not checked.
        calls = self._compiled.native_calls
        return [self._host.native_entry(loop) if usable else None for loop in calls]

    def _hand_out(self, plan: Plan, hot: int | None) -> None:
        host, compiled, buffers = self._host, self._compiled, self._buffers
        room = room_for(host, self._region, self._variant.transport)
        steps = min(plan.steps, room // 2 if self.natives else room, host.python_room())
        native_steps = min(room - steps - self._region.longest_pass, _MAX_CALLED_STEPS)
        self.limits = (plan.cap, self._registers[STEPS] + native_steps, self.budget.deadline)
        # Ticks go to the loops as they were used, and twice as many to the one that ran out.
        wanted = [
            (2 * used + 8 if loop == hot else used + used // 4) + 1
            for loop, used in zip(compiled.prices, self._used, strict=True)
        ]
        round_steps = compiled.growth.round_steps
        cost = sum(map(mul, wanted, map(round_steps.__getitem__, compiled.prices)))
        self._marks = [min(rounds * steps // cost, _MAX_TICKS) + 1 for rounds in wanted]
        for ticks, left in zip(self.ticks, self._marks, strict=True):
            ticks.__setstate__(len(_TICKS) - left)
        claimed = len(compiled.slots) * _value_bytes(plan)
        if self.frames:
            segments = steps // round_steps[DISPATCHER] + _SPARE_SEGMENTS
            claimed += segments * _segment_bytes(host, compiled, plan)
            self.frames.cap = plan.cap
        host.stepper.memory.claim_unseen(claimed)
        if self.cells:
            self.cells.cap = plan.cap
        if buffers:
            inputs: Any = iter(buffers.inputs_for_python())
            inputs.__setstate__(buffers.taken)
            self.inputs, self.outputs = inputs, buffers.tail


def room_for(host: Host, region: Region, transport: Transport) -> int:
    """The steps that may be taken on top of one pass through the region. Each may be an output."""
    room = host.budget.room()
    if transport != "events" and host.buffers and Output in region.kinds:
        room = min(room, host.buffers.room)
    return room - region.longest_pass


def shifted_arrays(host: Host, arrays: list[int]) -> frozenset[int]:
    return frozenset(number for number in arrays if host.stepper.memory.arrays[number].low)
