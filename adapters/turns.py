"""Sharing an event loop among runs that compute.

If each busy run merely checkpointed, one round of the loop would take a slice from every one of
them, and a hundred would stall it for a tenth of a second. So they queue, and a round of the loop
holds one turn, however many are waiting for theirs.
"""

from __future__ import annotations

from typing import Protocol

SLICE_SECONDS = 0.001


class Lock(Protocol):
    async def acquire(self) -> None: ...
    def release(self) -> None: ...


async def wait_for_turn(queue: Lock) -> None:
    """Return when the caller may compute for one slice. `queue` must be first come, first served.

    Releasing hands the lock to the next in line, which wakes in the loop's next round.
    """
    await queue.acquire()
    queue.release()
