"""What version 2 adds to a run: its local slots, frames and arrays."""

from __future__ import annotations

import re
import sys
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ...ir.instructions import Call
from ..runtime.arrays import FIRST_REVIEW, SPARSE_BYTES, WORD_BYTES, Array
from ..runtime.memory import Memory
from ..runtime.registers import DEPTH, NEVER, POSITION
from ..runtime.stepper import out_of_memory
from ..runtime.windows import FARTHEST

_NUMBER = re.compile(rb"\S+")


def to_hex(value: int) -> str:
    return format(value, "x")


def count(value: object, least: int = 0, most: int = NEVER) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError
    return value


def write_storage(memory: Memory) -> tuple[dict[str, Any], list[bytes]]:
    """Fields for the run's line, and what follows that line."""
    frames = ((call.position, *slots) for call, slots in memory.frames())
    sparse = (cell for cells in memory.arrays for cell in sorted(cells.sparse.items()))
    numbers = chain(memory.locals(), memory.pending_result(), *map(_joined, (frames, sparse)))
    arrays = [[it.low, len(it.words), len(it.sparse), it.next_review] for it in memory.arrays]
    words = [_little_endian(cells.words).tobytes() for cells in memory.arrays]
    fields = {"depth": memory.registers[DEPTH], "arrays": arrays}
    return fields, [" ".join(map(to_hex, numbers)).encode(), b"\n", *words]


def _joined(rows: Iterable[Iterable[int]]) -> Iterator[int]:
    return chain.from_iterable(rows)


def read_storage(memory: Memory, run: dict[str, Any], body: bytes, start: int) -> None:
    """Into a memory that has its position. Data of another shape raises ValueError."""
    registers, slots = memory.registers, memory.program.slots
    depth, layouts = count(run["depth"]), run["arrays"]
    declared = sum(WORD_BYTES * count(it[1]) + SPARSE_BYTES * count(it[2]) for it in layouts)
    if declared + depth * memory.frame_bytes > memory.limit:
        raise out_of_memory(memory.limit)
    end = body.index(b"\n", start)
    numbers = (int(number[0], 16) for number in _NUMBER.finditer(body, start, end))
    scope = len(memory.locals())
    registers[slots.locals.start : slots.locals.start + scope] = _take(numbers, scope)
    if memory.pending_result():
        (registers[slots.result],) = _take(numbers, 1)
    _read_frames(memory, depth, numbers)
    arrays, rest = [], memoryview(body)[end + 1 :]
    for low, length, sparse_cells, next_review in layouts:
        words, cells = array("q"), iter(_take(numbers, 2 * sparse_cells))
        words.frombytes(rest[: WORD_BYTES * length])
        rest = rest[WORD_BYTES * length :]
        sparse = dict(zip(cells, cells, strict=True))
        low, next_review = count(low, -FARTHEST, FARTHEST), count(next_review, FIRST_REVIEW)
        arrays.append(Array(low, _little_endian(words), sparse, next_review))
        if len(words) != length or not arrays[-1].is_sound():
            raise ValueError
    if rest or next(numbers, None) is not None or len(arrays) != len(memory.arrays):
        raise ValueError
    memory.arrays = arrays or ()


def _read_frames(memory: Memory, depth: int, numbers: Iterator[int]) -> None:
    """Each call must lie in the procedure that the one before it entered."""
    program, inside = memory.program, None
    for level in range(depth):
        call = program.code[count(*_take(numbers, 1))]
        if type(call) is not Call or program.procedure_at(call.position) is not inside:
            raise ValueError
        memory.stack.write(level, [call.position, *_take(numbers, call.kept)])
        inside = program.procedures[call.procedure]
    if program.procedure_at(memory.registers[POSITION]) is not inside:
        raise ValueError
    memory.registers[DEPTH] = depth


def _take(numbers: Iterator[int], wanted: int) -> list[int]:
    taken = list(islice(numbers, wanted))
    if len(taken) < wanted:
        raise ValueError
    return taken


def _little_endian(words: array[int]) -> array[int]:
    if sys.byteorder == "big":
        words = words[:]
        words.byteswap()
    return words
