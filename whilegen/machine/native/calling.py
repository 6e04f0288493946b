"""Calling one version of a region's machine code, with the run's buffers, frames and arrays."""

from __future__ import annotations

import ctypes
from array import array
from dataclasses import dataclass

from ...ir.regions import Region
from ..compiler.executable import Executable
from ..runtime.buffers import Buffers, Words
from ..runtime.memory import Memory
from ..runtime.registers import DEPTH
from ..runtime.scratch import SCRATCH_BYTES, borrow, give_back
from .interface import (
    CONTEXT_HEADER,
    FRAMES_END,
    FRAMES_START,
    INPUT_AT,
    INPUT_END,
    OUTPUT_AT,
    OUTPUT_END,
    Entry,
    Stop,
    Version,
)
from .records import Records
from .trampoline import entry

_FRAMES_AHEAD = 256  # Room for at least so many more calls is made before each entry.


class Code:
    """A version in executable memory. Raises NoExecutableMemory."""

    def __init__(self, region: Region, version: Version, trampoline: Executable) -> None:
        self.version, self._trampoline = version._replace(code=b""), trampoline
        self._executable = Executable(version.code)
        self._entries: dict[int, Entry] = {}
        self._has_calls, self._frame_slots = bool(region.calls), len(region.frame_slots)
        self._needs_context = (
            self._has_calls or bool(version.arrays) or version.transport != "events"
        )

    def _entry(self, head: int) -> Entry | None:
        if head not in self._entries and (table := self.version.tables.get(head)):
            self._entries[head] = entry(self._trampoline, self._executable, table)
        return self._entries.get(head)

    def entry_for(self, head: int, memory: Memory) -> Entry | None:
        """For a silent region: what to call with no context."""
        return _WithContext(self, head, memory) if self._needs_context else self._entry(head)

    def call(
        self, head: int, memory: Memory, buffers: Buffers | None, stop_at: int, release: int
    ) -> int:
        """Returns a Stop."""
        start = self._entry(head)
        if start is None:
            return Stop.HARD_STEP
        if not self._needs_context:
            return start(memory.registers, stop_at, release, 0)
        context = array("q", [0]) * CONTEXT_HEADER
        for number in self.version.arrays:
            cells = memory.arrays[number]
            if cells.hidden:
                return Stop.TOO_WIDE
            if cells.low and number not in self.version.shifted:
                return Stop.UNEXPECTED
            context.extend((_address(cells.words), cells.low, len(cells.words), len(cells.sparse)))
        if self._has_calls:
            _point_at_frames(context, memory, self.version.wide_bytes)
        records = Records(context, self._frame_slots) if self.version.has_records else None
        registers = memory.registers
        try:
            if buffers is None or self.version.transport == "events":
                return start(registers, stop_at, release, _address(context))
            return self._call_with_buffers(start, registers, stop_at, release, context, buffers)
        finally:
            if records:
                try:
                    records.move_to(memory)
                except BaseException:  # Ctrl-C. Moving them twice does no harm.
                    records.move_to(memory)
                    raise

    def _call_with_buffers(
        self,
        start: Entry,
        registers: list[int],
        stop_at: int,
        release: int,
        context: array[int],
        buffers: Buffers,
    ) -> int:
        buffers.close_tail()
        inputs, size = buffers.inputs, 1 if buffers.of_bytes else 8
        room, scratch = min(max(buffers.room, 0), SCRATCH_BYTES // size), borrow()
        outputs = array("B" if buffers.of_bytes else "q")
        chunk = outputs if buffers.of_bytes else Words(outputs, self.version.strings)
        first_input, first_output = _address(inputs), scratch.address
        context[INPUT_AT] = first_input + size * buffers.taken
        context[INPUT_END] = first_input + size * len(inputs)
        context[OUTPUT_AT], context[OUTPUT_END] = first_output, first_output + size * room
        try:
            return start(registers, stop_at, release, _address(context))
        finally:  # Ctrl-C can come only after a call, and by then the buffers are up to date.
            buffers.taken = (context[INPUT_AT] - first_input) // size
            if count := (context[OUTPUT_AT] - first_output) // size:
                buffers.chunks += (chunk,)
                buffers.held += count
                outputs.frombytes(scratch.view[: size * count])
            give_back(scratch)


@dataclass(frozen=True)
class _WithContext:
    code: Code
    head: int
    memory: Memory

    def __call__(self, registers: list[int], stop_at: int, release: int, context: int) -> int:
        return self.code.call(self.head, self.memory, None, stop_at, release)


def _point_at_frames(context: array[int], memory: Memory, wide_bytes: int) -> None:
    stack, depth = memory.stack, memory.registers[DEPTH]
    stack.wide_bytes(depth)  # Native code will write over the frames that have returned.
    allowed = depth + max(memory.spare() - wide_bytes, 0) // memory.frame_bytes
    memory.claim_unseen(wide_bytes)  # Again, since `spare` may have forgotten the first claim.
    stack.reserve(min(depth + _FRAMES_AHEAD, allowed))
    context[FRAMES_START] = start = _address(stack.words)
    context[FRAMES_END] = start + 8 * stack.stride * min(stack.capacity, allowed)


def _address(items: array[int] | bytes) -> int:
    if isinstance(items, array):
        return items.buffer_info()[0]
    return ctypes.cast(ctypes.c_char_p(items), ctypes.c_void_p).value or 0
