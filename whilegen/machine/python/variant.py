"""One version of a region's Python code: what it is made for, and what comes of compiling it."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..runtime.buffers import Transport
from .growth import Growth


class Variant(NamedTuple):
    transport: Transport
    timed: bool  # Whether it reads the clock before each heavy instruction.
    signed: frozenset[int] | None  # The slots that may be negative on entry; None for all.
    shifted: frozenset[int]  # The arrays whose windows need not begin at 0.
    big: frozenset[int] | None  # The slots kept as GMP's integers; None if GMP is not used.


class Compiled(NamedTuple):
    """Plain data, since it may come from the helper process."""

    bytecode: bytes
    constants: dict[str, Any]  # The globals of the source.
    growth: Growth
    prices: dict[int, int]  # Of a tick, for each Python loop.
    native_calls: list[int]  # The silent loops that it can call native code for.
    slots: list[int]
    unsigned: list[int]  # The slots that must not be negative on entry.
    arrays: list[int]
    frame_slots: int
