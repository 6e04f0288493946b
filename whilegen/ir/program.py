"""A lowered program: its instructions, numbered and linked, and the meaning of its slots."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from .instructions import Block, Branch, Choice, Instruction, Jump, Loop


class Slots(NamedTuple):
    """The global variables come first, then the result of the last call, then the local slots.

    Every procedure uses the same local slots: for its named locals, and after those for values
    that a statement keeps across a call.
    """

    globals: dict[str, int]
    result: int
    locals: range


class Procedure:
    __slots__ = ("body", "end", "entry", "locals", "name", "position")

    position: int  # Its instructions are those from here up to `end`.
    end: int
    entry: int  # The one that runs first.

    def __init__(self, name: str, locals_: Sequence[str], body: Block) -> None:
        self.name, self.locals, self.body = name, tuple(locals_), body


class Program:
    """`code[position]` is an instruction, and `len(code)` the position of a run that has returned.

    Positions follow the order of the text, with the procedures after the main statement. Snapshots
    store them, so the numbering of a construct can never change.
    """

    def __init__(
        self, main: Block, procedures: Sequence[Procedure], slots: Slots, arrays: Sequence[str]
    ) -> None:
        self.main, self.procedures = main, tuple(procedures)
        self.slots, self.arrays = slots, tuple(arrays)
        self.code: list[Instruction] = []
        self._number(main, None)
        for procedure in procedures:
            procedure.position = len(self.code)
            self._number(procedure.body, None)
            procedure.end = len(self.code)
        self.start = self._link(main, len(self.code), 0)
        for procedure in procedures:
            procedure.entry = self._link(procedure.body, len(self.code), 0)

    def procedure_at(self, position: int) -> Procedure | None:
        count = bisect_right(self.procedures, position, key=lambda procedure: procedure.position)
        return self.procedures[count - 1] if count and position < len(self.code) else None

    def _number(self, block: Block, loop: Loop | None) -> None:
        code = self.code
        for instruction in block:
            instruction.position, instruction.loop = len(code), loop
            code.append(instruction)
            for inner in instruction.blocks:
                self._number(inner, instruction if type(instruction) is Loop else loop)
            instruction.end = len(code)

    def _link(self, block: Block, following: int, latch: int) -> int:
        """Lead a block to `following`, and its `continue`s to `latch`. Returns where it begins."""
        for instruction in reversed(block):
            instruction.next = instruction.other = instruction.after = following
            entry = instruction.position
            match instruction:
                case Branch() | Choice():
                    first, second = instruction.blocks
                    instruction.next = self._link(first, following, latch)
                    instruction.other = self._link(second, following, latch)
                case Loop():
                    own_latch = self._link(instruction.latch, instruction.position, latch)
                    instruction.next = self._link(instruction.body, own_latch, own_latch)
                    entry = instruction.next if instruction.body_first else entry
                case Jump("halt"):
                    instruction.next = len(self.code)
                case Jump(kind):
                    assert instruction.loop is not None
                    instruction.next = instruction.loop.other if kind == "break" else latch
            following = instruction.entry = entry
        return following
