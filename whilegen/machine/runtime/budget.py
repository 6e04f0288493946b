"""How far a run may go, and when it owes its driver a Delay.

Silent steps pile up, and go out as one Delay when the quantum or the time slice is used, and before
any other event, failure or end.
"""

from __future__ import annotations

from collections.abc import Generator
from math import inf
from time import perf_counter

from ...semantics.events import Delay, Event
from .registers import NEVER, STEPS

Events = Generator[Event, int | None, None]

SLICE_SECONDS = 0.001

# Short delays are shared, since making one costs more than a step.
DELAYS = tuple(Delay(steps) for steps in range(256))


class Budget:
    """Of one call of `resume`."""

    __slots__ = ("_registers", "_slice", "deadline", "last", "quantum", "reported")

    def __init__(self, registers: list[int], max_steps: int | None, quantum: int | None) -> None:
        self._registers = registers
        self.reported = registers[STEPS]  # The step count that the driver has heard of.
        self.last = NEVER if max_steps is None else min(self.reported + max_steps, NEVER)
        self.quantum = quantum or NEVER
        self._slice = SLICE_SECONDS if quantum is None else inf
        self.deadline = inf

    def begin_slice(self) -> None:
        self.deadline = perf_counter() + self._slice

    def room(self) -> int:
        """The most steps that may be taken before the next Delay."""
        return min(self.last, self.reported + self.quantum) - self._registers[STEPS]

    def most_room(self) -> int:
        """The room that there would be just after a Delay."""
        return min(self.quantum, self.last - self._registers[STEPS])

    def is_due(self) -> bool:
        """Whether a faster tier should stop for a Delay. It cannot fill a quantum to the brim."""
        pending = self._registers[STEPS] - self.reported
        return 2 * pending >= self.quantum or perf_counter() >= self.deadline

    def take_delay(self) -> Delay:
        """The silent steps not yet reported."""
        now = self._registers[STEPS]
        steps, self.reported = now - self.reported, now
        return DELAYS[steps] if steps < len(DELAYS) else Delay(steps)

    def report(self) -> Events:
        """Yield the pending steps, if there are any."""
        if self._registers[STEPS] > self.reported:
            yield self.take_delay()
            self.begin_slice()
