"""How far a run may go, and when it owes its driver a Delay.

Silent steps pile up, and go out as one Delay when the quantum or the time slice is used, and before
any other event, failure or end.
"""

from __future__ import annotations

from collections.abc import Generator
from math import inf
from time import perf_counter

from ..semantics.events import Delay, Event
from .code import STEPS, Code
from .stepper import Stepper

Events = Generator[Event, int | None, None]

SLICE_SECONDS = 0.001
NEVER = 2**63 - 2**32  # A step count that no run reaches, and that still fits in a word.

# Short delays are shared, since making one costs more than a step.
DELAYS = tuple(Delay(steps) for steps in range(256))


class Progress(Stepper):
    __slots__ = ("_slice", "deadline", "last", "quantum", "told")

    def __init__(
        self,
        code: Code,
        registers: list[int],
        max_bits: float,
        max_steps: int | None,
        quantum: int | None,
    ) -> None:
        super().__init__(code, registers, max_bits)
        self.told = registers[STEPS]  # The step count that the driver has heard of.
        self.last = NEVER if max_steps is None else min(self.told + max_steps, NEVER)
        self.quantum = quantum or NEVER
        self._slice = SLICE_SECONDS if quantum is None else inf
        self.deadline = inf

    def begin_slice(self) -> None:
        self.deadline = perf_counter() + self._slice

    def room(self) -> int:
        """The most steps that may be taken before the next Delay."""
        return min(self.last, self.told + self.quantum) - self.registers[STEPS]

    def due(self) -> bool:
        """Whether a faster tier should stop for a Delay. It cannot fill a quantum to the brim."""
        untold = self.registers[STEPS] - self.told
        return 2 * untold >= self.quantum or perf_counter() >= self.deadline

    def take_delay(self) -> Delay:
        """The silent steps not yet reported."""
        steps, self.told = self.registers[STEPS] - self.told, self.registers[STEPS]
        return DELAYS[steps] if steps < len(DELAYS) else Delay(steps)

    def tell(self) -> Events:
        if self.registers[STEPS] > self.told:
            yield self.take_delay()
            self.begin_slice()
