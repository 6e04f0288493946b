"""All that a run holds, and the measure of it that `max_memory` bounds. See docs/memory.md."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...ir.expressions import slots_read
from ...ir.instructions import Call
from ...ir.program import Program
from ...semantics.state import State
from .arrays import Array, FrozenCells
from .registers import DEPTH, HEADER, POSITION, wide_bytes
from .stack import Stack, frame_bytes

MAX_MEMORY = 2**30

_NO_STATE = State()
_NO_STACK = Stack(0)


class Memory:
    """The registers, arrays and frames of one machine. No tier keeps anything else that matters.

    Measuring means a look at every variable, so it is put off: whoever adds bytes claims them from
    a cautious count of those that are spare, and only when that runs low is the truth looked up.
    Frames are counted by the depth, and need no claim.
    """

    __slots__ = (
        "_spare",
        "_unnamed_bytes",
        "arrays",
        "limit",
        "program",
        "recent_bits",
        "registers",
        "stack",
        "unnamed",
    )

    def __init__(self, program: Program, limit: int) -> None:
        self.program, self.limit = program, limit
        self.registers = [0] * program.slots.locals.stop
        self.registers[POSITION] = program.start
        self.arrays: Sequence[Array] = [Array() for _ in program.arrays] if program.arrays else ()
        self.stack = Stack(len(program.slots.locals)) if program.procedures else _NO_STACK
        self.unnamed = _NO_STATE  # What the first state gave that the program never names.
        self.recent_bits = 0  # Of the widest value met lately. It only guides the tiers.
        self._spare = self._unnamed_bytes = 0

    @property
    def frame_bytes(self) -> int:
        return frame_bytes(self.stack.stride - 1)

    @property
    def has_unnamed(self) -> bool:
        return self.unnamed is not _NO_STATE

    def keep_unnamed(self, state: State) -> None:
        """It never changes, and counts as the program's own variables and arrays do."""
        variables, arrays = state._parts()
        packed = {name: FrozenCells(Array.of(dict(cells))) for name, cells in arrays.items()}
        self.unnamed = State._adopt(variables, packed)
        self._unnamed_bytes = sum(map(wide_bytes, variables.values()))
        self._unnamed_bytes += sum(cells.array.bytes for cells in packed.values())

    def share_unnamed(self, other: Memory) -> None:
        self.unnamed, self._unnamed_bytes = other.unnamed, other._unnamed_bytes

    def locals(self) -> list[int]:
        """The local slots that hold a value."""
        program, position = self.program, self.registers[POSITION]
        scope = program.code[position].scope if position < len(program.code) else 0
        return self.registers[program.slots.locals.start :][:scope]

    def pending_result(self) -> list[int]:
        """The result of the last call, if the next instruction is the one that takes it."""
        program, position = self.program, self.registers[POSITION]
        reads = (
            slots_read(*program.code[position].expressions) if position < len(program.code) else ()
        )
        return [self.registers[program.slots.result]] if program.slots.result in reads else []

    def frames(self) -> Iterator[tuple[Call, Sequence[int]]]:
        """Each call under way and the slots that it saved, outermost first."""
        for level in range(self.registers[DEPTH]):
            row = self.stack.read(level)
            call = self.program.code[row[0]]
            assert type(call) is Call
            yield call, row[1 : call.kept + 1]

    def forget_dead_slots(self) -> None:
        """Clear what a call or a return has left over, which may be too wide for a tier."""
        slots, registers = self.program.slots, self.registers
        first_dead = slots.locals.start + self.program.code[registers[POSITION]].scope
        registers[first_dead:] = [0] * (slots.locals.stop - first_dead)
        registers[slots.result] = 0

    def holds_only_words(self) -> bool:
        """No array, frame or wide integer, which is the common case and is quick to tell."""
        has_more = self.arrays or self.registers[DEPTH] or self.has_unnamed
        return not has_more and max(map(int.bit_length, self.registers)) < 64

    def measure(self) -> int:
        if self.holds_only_words():
            return 0
        depth, values = self.registers[DEPTH], self.registers[HEADER : self.program.slots.result]
        values += self.locals()
        any_wide = max(map(int.bit_length, values), default=0) > 63
        return (
            (sum(map(wide_bytes, values)) if any_wide else 0)
            + sum(array.bytes for array in self.arrays)
            + depth * self.frame_bytes
            + self.stack.wide_bytes(depth)
            + self._unnamed_bytes
        )

    def spare(self) -> int:
        """At least so many bytes may still be added; exactly so many once half are used."""
        if self._at_least_spare() < self.limit // 2:
            self._look()
        return self._at_least_spare()

    def claim(self, count: int) -> bool:
        """Whether `count` more bytes are within the limit. They are taken to be added at once."""
        if count > self._at_least_spare():
            self._look()
        return self.claim_unseen(count)

    def claim_unseen(self, count: int) -> bool:
        """`claim` for compiled code, which is ahead of the registers. It may refuse wrongly."""
        if count > self._at_least_spare():
            return False
        self._spare -= count
        return True

    def has_room_for_a_frame(self, wide: int) -> bool:
        """`claim` for a call, whose arguments have `wide` bytes."""
        allowed = self.claim(self.frame_bytes + wide)
        self._spare += self.frame_bytes * allowed
        return allowed

    def _at_least_spare(self) -> int:
        depth = self.registers[DEPTH]
        return self._spare - depth * self.frame_bytes if depth else self._spare

    def _look(self) -> None:
        self._spare = self.limit - self.measure() + self.registers[DEPTH] * self.frame_bytes

    def variables(self) -> dict[str, int]:
        return dict(zip(self.program.slots.globals, self.registers[HEADER:], strict=False))

    def state(self, *, lend: bool) -> State:
        """With `lend` the arrays are not copied, and `take_back` must come before the next step."""
        variables = self.variables()
        if not self.has_unnamed and not self.arrays:
            return State._adopt(variables)
        unnamed, arrays = self.unnamed._parts()
        for name, array in zip(self.program.arrays, self.arrays, strict=True):
            arrays[name] = array.lend() if lend else FrozenCells(array.copy())
        return State._adopt(variables | unnamed, arrays)

    def take_back(self) -> None:
        for array in self.arrays:
            array.take_back()
