"""Memory for machine code to write its results to. It is reused, since clearing new memory for
each call would take longer than a simple loop takes to fill it."""

from __future__ import annotations

import ctypes

SCRATCH_BYTES = 2**21


class Scratch:
    __slots__ = ("address", "view")

    def __init__(self, size: int) -> None:
        memory = (ctypes.c_char * size)()
        self.address, self.view = ctypes.addressof(memory), memoryview(memory).cast("B")


_spare: list[Scratch] = []  # For any thread.


def borrow(size: int = SCRATCH_BYTES) -> Scratch:
    try:
        return _spare.pop() if size <= SCRATCH_BYTES else Scratch(size)
    except IndexError:
        _keep_freed_memory()
        return Scratch(SCRATCH_BYTES)


def give_back(scratch: Scratch) -> None:
    if len(scratch.view) == SCRATCH_BYTES:
        _spare.append(scratch)


def _keep_freed_memory() -> None:
    """glibc returns free memory to the system once there is twice the largest block that it has
    ever freed. Each batch would then fault in its pages anew, which costs a third of the time."""
    bytes(2 * SCRATCH_BYTES)
