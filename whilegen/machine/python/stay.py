"""One stay of a run in compiled Python code: keeping that code supplied with ticks."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from itertools import compress
from operator import length_hint, mul, not_, sub
from time import perf_counter
from typing import Any, Protocol

from ...ir.instructions import Ask, Choice, Input, Output
from ...ir.regions import Region
from ...semantics.events import Event
from ..native.interface import Entry
from ..runtime.budget import SLICE_SECONDS, Budget
from ..runtime.buffers import Buffers, Transport
from ..runtime.registers import DEPTH, POSITION, STEPS
from ..runtime.stepper import Stepper
from .growth import Plan
from .layout import DISPATCHER
from .planning import BigSlots, most_bits, most_bytes_added, plan_for
from .support import Cells, Frames, Top
from .variant import Compiled, Variant

# An iterator over this gives as many False as lie ahead of it, then True. It can be set back.
_MAX_TICKS = 2**14
_TICKS = (False,) * _MAX_TICKS + (True,)

# Native calls from a loop that yields events hold the GIL, so a longer one goes back to the driver.
_MAX_CALLED_STEPS = 2**18

_OVERRUN_SECONDS = 2 * SLICE_SECONDS  # After which code that reads the clock gives up its stretch.


class Host(Protocol):
    """The run, as a stay sees it."""

    stepper: Stepper
    budget: Budget
    buffers: Buffers | None
    free_ticks: Sequence[Any]  # Those of the last stay that have no price. See `use_up`.

    def transport_for(self, region: Region) -> Transport: ...

    def note_python_work(self, bits: int) -> bool:
        """Count the steps up to where the registers stand. True if native code is ready."""

    def python_room(self) -> int:
        """The most steps before `note_python_work` should be asked again."""

    def native_entry(self, loop: int, most_bits: int) -> Entry | None:
        """What a loop that yields events calls for a silent loop inside it.

        It leaves no more than `most_bits` in a variable.
        """


class Stay:
    """The ticks handed out, at the most steps that each can lead to, and one more pass through the
    region for the rounds under way, always fit in the room that the run has left.

    Every run that waits for input keeps one, so it holds tuples, which are smaller than lists.
    """

    __slots__ = (
        "_big_slots",
        "_buffers",
        "_compiled",
        "_handed_out_at",
        "_host",
        "_marks",
        "_paced_steps",
        "_region",
        "_registers",
        "_used",
        "_variant",
        "_wanted",
        "budget",
        "cells",
        "frames",
        "inputs",
        "limits",
        "natives",
        "outputs",
        "promote",
        "ticks",
    )
    _handed_out_at: float
    _marks: Sequence[int]  # How many ticks each iterator was given.
    inputs: Iterator[int]

    def __init__(
        self,
        host: Host,
        region: Region,
        variant: Variant,
        compiled: Compiled,
        plan: Plan,
        big_slots: BigSlots,
    ) -> None:
        self._big_slots = big_slots
        self._host, self._region, self._variant, self._compiled = host, region, variant, compiled
        memory = host.stepper.memory
        self._registers, self.budget = memory.registers, host.budget
        self._buffers = None if variant.transport == "events" else host.buffers
        self.promote, self._paced_steps = plan.promote, 0
        self.cells = Cells(memory, variant.shifted, plan.promote) if compiled.arrays else None
        has_calls = DISPATCHER in compiled.prices
        self.frames = Frames(memory, region.positions, compiled.frame_slots) if has_calls else None
        self.ticks: Sequence[Any] = tuple([iter(_TICKS) for _ in compiled.prices])
        if host.buffers is None:
            free = tuple(compress(self.ticks, map(not_, compiled.prices.values())))
            host.free_ticks = self.ticks if free == self.ticks else free
        self._used = self._wanted = (0,) * len(self.ticks)
        self.natives = self._natives(plan)
        self._hand_out(plan, None)

    def commit(self, position: int, steps: int, top: Top, kept: int) -> None:
        """All but the variables. `steps` lacks the price of the ticks drawn since `_hand_out`."""
        registers, buffers = self._registers, self._buffers
        self._used = tuple(map(sub, self._marks, map(length_hint, self.ticks)))
        steps += sum(map(mul, self._used, self._compiled.prices.values()))
        depth = self.frames.write(top, kept) if self.frames else kept
        if position < 0:
            position = self._region.program.code[~position].next
        if buffers:
            buffers.catch_up(self.inputs)
        registers[POSITION], registers[STEPS], registers[DEPTH] = position, steps, depth
        if self.promote:
            self.make_plain()

    def make_plain(self) -> None:
        """Turn GMP's integers in the registers back into Python's."""
        registers = self._registers
        for slot in self._region.written:
            registers[slot] = int(registers[slot])

    def leave_to_stepper(self, reply: object) -> None:
        """For a reply that generated code cannot take."""
        stepper = self._host.stepper
        question = stepper.memory.program.code[self._registers[POSITION]]
        assert isinstance(question, Input | Choice | Ask)
        stepper.answer(question, [*map(stepper.evaluator.value, question.expressions)], reply)

    def refill(self, loop: int) -> Generator[Event, int | None, bool]:
        """Called, with the state committed, by the loop out of ticks. False tells it to return."""
        host, compiled, variant = self._host, self._compiled, self._variant
        self._adjust_pace()
        registers, slots = self._registers, compiled.slots
        bits = most_bits(registers, slots)
        go_native = host.note_python_work(bits)
        if self.budget.is_due() or (self._buffers and self._buffers.is_half_full()):
            yield from self.budget.report()
        plan = plan_for(host.stepper.memory, compiled, bits)
        if (
            go_native
            or plan is None
            or plan.timed != variant.timed
            or plan.promote is not self.promote
            or (self.promote and self._big_slots.after_a_look(registers, slots) != variant.big)
            or (self.frames and plan.cap < 64)  # The frames that it keeps may hold any word.
            or room_for(host, self._region, variant.transport) < 0
            or self.natives != self._natives(plan)
            or host.transport_for(self._region) != variant.transport
            or not shifted_arrays(host, compiled.arrays) <= variant.shifted
        ):
            return False
        self._hand_out(plan, loop)
        return True

    def _adjust_pace(self) -> None:
        """Aim at a stretch that just fills a slice, since a refill costs a twentieth of one."""
        seconds = max(perf_counter() - self._handed_out_at, SLICE_SECONDS / 16)
        # The loop that ran out may have had few of the ticks.
        steps = min(self._paced_steps, self._most_steps(self._used) * 3 // 2)
        self._paced_steps = int(steps * 1.1 * SLICE_SECONDS / seconds)

    def _most_steps(self, ticks: Sequence[int]) -> int:
        """That so many ticks for each loop can lead to."""
        round_steps = self._compiled.growth.round_steps
        return sum(map(mul, ticks, map(round_steps.__getitem__, self._compiled.prices)))

    def _natives(self, plan: Plan) -> Sequence[Entry | None]:
        usable = plan.cap >= 64  # What native code leaves in the variables is not checked.
        calls = self._compiled.native_calls
        return tuple([self._host.native_entry(it, plan.cap) if usable else None for it in calls])

    def _hand_out(self, plan: Plan, hot: int | None) -> None:
        host, compiled, buffers = self._host, self._compiled, self._buffers
        room = room_for(host, self._region, self._variant.transport)
        steps = min(plan.steps, room // 2 if self.natives else room)
        steps = self._paced_steps = min(steps, max(self._paced_steps, plan.quick_steps))
        if not plan.promote:  # With values so big, no other tier is waiting for its turn.
            steps = min(steps, host.python_room())
        self._handed_out_at = perf_counter()
        native_steps = min(room - steps - self._region.longest_pass, _MAX_CALLED_STEPS)
        deadline = self.budget.deadline + _OVERRUN_SECONDS
        self.limits = (plan.cap, self._registers[STEPS] + native_steps, deadline)
        # Ticks go to the loops as they were used, and twice as many to the one that ran out. Loops
        # may take turns, so an earlier share fades slowly.
        wanted = [
            max(2 * used + 8 if loop == hot else used + used // 4, earlier * 3 // 4) + 1
            for loop, used, earlier in zip(compiled.prices, self._used, self._wanted, strict=True)
        ]
        self._wanted, cost = tuple(wanted), self._most_steps(wanted)
        self._marks = tuple([min(rounds * steps // cost, _MAX_TICKS) + 1 for rounds in wanted])
        for ticks, left in zip(self.ticks, self._marks, strict=True):
            ticks.__setstate__(len(_TICKS) - left)
        memory = host.stepper.memory
        memory.claim_unseen(most_bytes_added(memory, compiled, plan, steps))
        if self.frames:
            self.frames.cap = plan.cap
        if self.cells:
            self.cells.cap = plan.cap
        if buffers:
            self.inputs, self.outputs = buffers.reader(), buffers.tail


def use_up(free_ticks: Sequence[Any]) -> None:
    """Make a suspended stay call `refill` in its next round, and so look at its host again."""
    for ticks in free_ticks:
        ticks.__setstate__(_MAX_TICKS)


def room_for(host: Host, region: Region, transport: Transport) -> int:
    """The steps that may be taken on top of one pass through the region. Each may be an output."""
    room = host.budget.room()
    if transport != "events" and host.buffers and Output in region.kinds:
        room = min(room, host.buffers.room)
    return room - region.longest_pass


def shifted_arrays(host: Host, arrays: list[int]) -> frozenset[int]:
    return frozenset(number for number in arrays if host.stepper.memory.arrays[number].low)
